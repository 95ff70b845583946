"""Writes results.h5 from start to end, a block of rows at a time."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
import pandas as pd

from simulator.analyses.registry import QUESTIONS, TABLES
from simulator.results.columns import Column, Table
from simulator.store.file_format import FORMAT, FORMAT_VERSION, checksum, dataset_name, encode, storable
from simulator.store.frames import Header, Rows, joined
from simulator.study.keys import find_key
from simulator.version import __version__

BLOCK_ROWS = 8192
BLOCK_CASES = 256
_FILTERS = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
_CASE = Column("", "The case's row in /cases.", np.int32)
_CASES = {
    "environment": "The environment's name.",
    "seed": "Seed of all random draws.",
    "status": "`done` or `failed`.",
    "error": "Why the case failed.",
    "key": "A digest of the resolved study.",
}
_WARNINGS = {
    "message": Column("", "The warning.", object),
    "source": Column("", "`study` if it was known before the run, else `simulation`.", object),
}


class _Guarded(io.RawIOBase):
    """Keeps a failed write from HDF5, which cannot close a file after one and may then crash the process."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._failure: OSError | None = None

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        memoryview(buffer)[: len(data)] = data
        return len(data)

    def write(self, buffer: Any) -> int:
        left = memoryview(bytes(buffer))
        try:
            while left and not self._failure:
                left = left[self._file.write(left) :]
        except OSError as error:
            self._failure = error.with_traceback(None)
        return len(buffer)

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._failure = self._failure or error.with_traceback(None)
            return 0

    def check(self) -> None:
        if self._failure:
            raise self._failure


class _TableWriter:
    """A group with a dataset per column. A column that some cases lack is NaN in their rows."""

    def __init__(self, file: h5py.File, name: str, columns: Mapping[str, Column]) -> None:
        self._group, self._columns = file.create_group(name), {"case": _CASE, **columns}
        self._waiting: list[Table] = []
        self._rows = self._written = 0

    def add(self, table: Table) -> None:
        self._waiting.append(table)
        self._rows += len(table["case"])
        if self._rows - self._written >= BLOCK_ROWS or len(self._waiting) >= BLOCK_CASES:
            self._flush(last=False)

    def close(self) -> None:
        self._flush(last=True)
        _name_columns(self._group, [name for name in self._columns if name in self._group])

    def _flush(self, last: bool) -> None:
        for name, column in self._columns.items():
            if self._waiting and (name in self._group or any(name in table for table in self._waiting)):
                values = joined(self._waiting, name)
                values = (
                    encode(np.where(pd.isna(values), "", values.astype(object))) if column.dtype is object else values
                )
                dataset = self._dataset(name, values.dtype, min(self._rows, BLOCK_ROWS) if last else BLOCK_ROWS)
                dataset.resize((self._rows,))
                dataset[self._written :] = values
        self._waiting, self._written = [], self._rows

    def _dataset(self, name: str, dtype: np.dtype[Any], chunk: int) -> h5py.Dataset:
        old = self._group.get(name)
        if old is not None and old.dtype.itemsize >= dtype.itemsize:
            return old
        fill = np.nan if dtype.kind == "f" else None
        shape = {"shape": (self._written,), "maxshape": (None,), "chunks": (chunk,)}
        new = self._group.create_dataset(None, dtype=dtype, fillvalue=fill, **shape, **_FILTERS)
        if old is not None:  # longer text has come than the column has room for
            for start in range(0, self._written, BLOCK_ROWS):
                new[start : start + BLOCK_ROWS] = old[start : start + BLOCK_ROWS]
            del self._group[name]
        self._group[name] = new
        new.attrs.update(unit=self._columns[name].unit, meaning=self._columns[name].meaning)
        return new


def write_results(target: BinaryIO, header: Header, rows: Rows) -> None:
    """Fills an empty, unbuffered file."""
    guarded = _Guarded(target)
    try:
        with h5py.File(guarded, "w", libver=("v110", "v110")) as file:
            _write_header(file, header)
            job = header.provenance.job
            names = [name for name in QUESTIONS[job.kind].tables if job.asks_for(name)]
            tables = {name: _TableWriter(file, name, TABLES[name].columns) for name in names}
            tables["warnings"] = _TableWriter(file, "warnings", _WARNINGS)
            for name, table in rows:
                if job.asks_for(name):  # a reused case may hold more
                    if name not in tables:
                        tables[name] = _TableWriter(file, name, TABLES[name].columns)
                    tables[name].add(table)
                    guarded.check()
            for writer in tables.values():
                writer.close()
    finally:
        guarded.check()


def _write_header(file: h5py.File, header: Header) -> None:
    job = header.provenance.job
    file.attrs.update(
        format=FORMAT, format_version=FORMAT_VERSION, version=__version__, engine=header.provenance.engine
    )
    file.attrs.update(kind=job.kind, maps=int(job.maps), per_user=int(job.per_user), digest=header.digest)
    file.attrs.update(name=storable(header.name))
    file["command"] = storable(header.provenance.command)
    cases = {name: (column, _CASES[name]) for name, column in header.cases.items()}
    sweep = {
        dataset_name(key): (column, getattr(find_key(key), "description", "")) for key, column in header.swept.items()
    }
    for name, columns in (("cases", cases), ("sweep", sweep)):
        group = file.create_group(name)
        _name_columns(group, list(columns))
        for column, (values, meaning) in columns.items():
            stored = encode(values) if values.dtype == object else values
            group.create_dataset(column, data=stored, **_FILTERS).attrs.update(unit=_unit(column), meaning=meaning)
    studies = file.create_group("studies")  # one that is made on the way to a dataset would hold the time of day
    studies["keys"] = encode(header.studies.keys)
    studies["values"] = np.array(header.studies.values, h5py.string_dtype())
    studies.attrs["crc32"] = checksum([*header.studies.keys, *header.studies.values])
    studies.create_dataset("choices", data=header.studies.choices, **_FILTERS)


def _name_columns(group: h5py.Group, names: Sequence[str]) -> None:
    group.attrs["columns"] = np.array(names, h5py.string_dtype())


def _unit(key: str) -> str:
    """A study key's name ends in its unit."""
    units = {"db_per_m": "dB/m", "dbm_hz": "dBm/Hz", "m": "m", "db": "dB", "dbm": "dBm", "dbi": "dBi", "deg": "deg"}
    units |= {"ghz": "GHz", "khz": "kHz", "mbps": "Mbit/s", "kmh": "km/h", "wavelengths": "wavelengths"}
    return next((unit for ending, unit in units.items() if key.endswith(f"_{ending}")), "")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of the old one only when it is whole and on disk."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w+b", buffering=0) as file:
            yield file
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
