"""Reads results.h5, and says what is wrong with a file that cannot be read."""

import os
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from linkmodels.errors import InputError
from linkmodels.files.text import expand_home
from simulator.analyses.registry import TABLES
from simulator.results.columns import Table
from simulator.results.outcome import Job, Outcome
from simulator.results.results import Results
from simulator.store.file_format import FORMAT, FORMAT_VERSION, JOURNAL_FILE, RESULTS_FILE, checksum, decode
from simulator.store.frames import as_results
from simulator.store.journal import Journal, Provenance
from simulator.store.studies import Studies
from simulator.version import __version__

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BLOCK_CASES = 256
_BLOCK_ROWS = 1 << 18


@dataclass(frozen=True)
class FileSummary:
    """What a results file holds, without its tables."""

    provenance: Provenance
    name: str
    digest: str
    done: frozenset[str]
    complete: bool  # no case failed


@contextmanager
def _opened(source: BinaryIO, name: object) -> Iterator[h5py.File]:
    foreign = f"{name} is not an imtsim results file"
    source.seek(0)
    start = source.read(64)
    if not _SIGNATURE.startswith(start[:8]):
        raise InputError(f"{foreign}: it is not HDF5.")
    try:
        with h5py.File(source, "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise InputError(f"{foreign}: it is HDF5 from another program.")
            if (found := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{name} has the newer format {found}, from imtsim {file.attrs.get('version', '(unknown)')}. "
                    f"This is imtsim {__version__}, which reads up to format {FORMAT_VERSION}: upgrade it."
                )
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        if "truncated" in str(error) or len(start) < 64:
            size = source.seek(0, os.SEEK_END)
            raise InputError(f"{name} is truncated: it ends after {size:,} bytes. Copy it again, or rerun.") from None
        raise InputError(f"{name} is damaged: {error.args[0] if isinstance(error, KeyError) else error}.") from None


@contextmanager
def _opened_path(path: Path) -> Iterator[h5py.File]:
    # Through a Python file, HDF5 takes no lock and does not mind who else has it open.
    try:
        source = path.open("rb")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    with source, _opened(source, path) as file:
        yield file


def read_summary(path: Path) -> FileSummary:
    """Quick, whatever the file's size."""
    with _opened_path(path) as file:
        job = Job(file.attrs["kind"], bool(file.attrs["maps"]), bool(file.attrs["per_user"]))
        done = file["cases/status"][:] == b"done"
        provenance = Provenance(file.attrs["engine"], job, file["command"][()].decode())
        keys = frozenset(decode(file["cases/key"][:])[done])
        return FileSummary(provenance, file.attrs["name"], file.attrs["digest"], keys, bool(done.all()))


def read_outcomes(path: Path, wanted: Container[str]) -> Iterator[tuple[str, Outcome]]:
    """The wanted cases, by key, as the simulation gave them."""
    with _opened_path(path) as file:
        keys = decode(file["cases/key"][:])
        groups = {name: file[name] for name in (*TABLES, "warnings") if name in file and "case" in file[name]}
        starts = {name: np.searchsorted(group["case"][:], np.arange(len(keys) + 1)) for name, group in groups.items()}
        for first in range(0, len(keys), _BLOCK_CASES):
            last = min(first + _BLOCK_CASES, len(keys))
            blocks = {
                name: _columns(groups[name], slice(offsets[first], offsets[last])) for name, offsets in starts.items()
            }
            for case in (case for case in range(first, last) if keys[case] in wanted):
                spans = {name: slice(*(offsets[case : case + 2] - offsets[first])) for name, offsets in starts.items()}
                yield keys[case], _outcome({name: _part(name, blocks[name], spans[name]) for name in blocks})


def _part(name: str, block: Table, rows: slice) -> Table:
    part = {key: column[rows] for key, column in block.items() if key != "case"}
    if name in TABLES and TABLES[name].sparse:  # a direction that only other cases simulated is NaN throughout
        return {key: column for key, column in part.items() if not pd.isna(column).all()}
    return part


def _outcome(tables: dict[str, Table]) -> Outcome:
    warnings = tables.pop("warnings", None)
    return Outcome(tables, tuple(warnings["message"][warnings["source"] == "simulation"]) if warnings else ())


def _columns(group: h5py.Group, rows: slice = slice(None)) -> Table:
    return {name: _column(group[name], rows) for name in group.attrs["columns"]}


def _column(dataset: h5py.Dataset, rows: slice) -> NDArray[Any]:
    start, stop, _ = rows.indices(len(dataset))
    if dataset.dtype.kind != "S" or stop - start <= _BLOCK_ROWS:
        return decode(dataset[rows])
    return np.concatenate(
        [decode(dataset[first : min(first + _BLOCK_ROWS, stop)]) for first in range(start, stop, _BLOCK_ROWS)]
    )


def results_path(source: str | os.PathLike[str]) -> Path:
    """The results file of an output folder, or the file itself."""
    path = expand_home(source)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that no file can have
        if not (path / RESULTS_FILE).exists() and (provenances := Journal(path / JOURNAL_FILE).provenances):
            command = next(reversed(provenances.values())).command
            raise InputError(f"{path} holds an unfinished run. To finish it, run this again on that folder: {command}")
        return path / RESULTS_FILE
    return path


def load_results(source: str | os.PathLike[str]) -> Results:
    """Read the results of an earlier call or command.

    Parameters
    ----------
    source : str or path-like
        An output folder, or a results.h5 file.

    Returns
    -------
    Results
        All tables, as DataFrames.

    Raises
    ------
    InputError
        If there are no results that can be read.

    References
    ----------
    The manual's page on the results file.

    Examples
    --------
    >>> import simulator
    >>> _ = simulator.cdf("uma", {"users": 2000, "directions": ["dl"]}, out="uma", case_figures=False)
    >>> results = simulator.load_results("uma")
    >>> results.kind, len(results.cdf)
    ('cdf', 99)
    """
    return read_results(results_path(source))


def read_results(path: Path) -> Results:
    """All that a results file holds."""
    with _opened_path(path) as file:
        return as_results(
            _columns(file["cases"]),
            {unquote(name): column for name, column in _columns(file["sweep"]).items()},
            {name: _columns(file[name]) for name in (*TABLES, "warnings") if name in file},
            **{name: file.attrs[name] for name in ("kind", "name", "version")},
            command=file["command"][()].decode(),
            studies=_studies(file["studies"]),
        )


def _studies(group: h5py.Group) -> Studies:
    keys, values = list(decode(group["keys"][:])), list(group["values"].asstr()[:])
    if checksum(keys + values) != group.attrs["crc32"]:
        raise ValueError("the studies do not match their checksum")
    return Studies(keys, values, group["choices"][:])
