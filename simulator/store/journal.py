"""Finished cases, appended to one file as they come. A record that is cut short or damaged ends the journal.

A record is its two lengths and a CRC-32, then JSON, then the raw bytes of its numeric columns. Nothing is unpickled.
"""

import json
import os
import struct
import time
import zlib
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from simulator.errors import RunError
from simulator.results.columns import Table
from simulator.results.outcome import Job, Outcome

_FRAME = struct.Struct("<4sIQI")
_MARK = b"IMT1"
_JOIN_BYTES = 1 << 20  # a smaller record is written in one call, and a larger one without a copy
_SYNC_EVERY_S = 2.0  # a killed process loses nothing that was written; this bounds what a power cut loses


@dataclass(frozen=True)
class Provenance:
    """What computed a stored case."""

    engine: str
    job: Job
    command: str


class Journal:
    """Reading needs no lock. Only the holder of the folder's lock may add."""

    def __init__(self, path: Path) -> None:
        self.provenances: dict[str, Provenance] = {}
        self._path, self._end, self._synced = path, 0, time.monotonic()
        self._places: dict[str, int] = {}
        self._file: BinaryIO | None = None
        if path.exists():
            with path.open("rb") as file:
                self._scan(file, os.fstat(file.fileno()).st_size)

    def _scan(self, file: BinaryIO, size: int) -> None:
        known: dict[Provenance, Provenance] = {}
        while record := _read_record(file, size):
            head = record[0]
            provenance = Provenance(head["engine"], Job(*head["job"]), head["command"])
            self.provenances[head["key"]], self._places[head["key"]] = (
                known.setdefault(provenance, provenance),
                self._end,
            )
            self._end = file.tell()

    def _opened(self) -> BinaryIO:
        if self._file is None:
            self._file = self._path.open("a+b", buffering=0)
            self._file.truncate(self._end)
        return self._file

    def add(self, key: str, provenance: Provenance, outcome: Outcome) -> None:
        """On return the case survives the death of this process."""
        columns = (column for table in outcome.tables.values() for column in table.values())
        body = [np.ascontiguousarray(column).view(np.uint8).data for column in columns if column.dtype != object]
        tables = {
            name: {key: c.tolist() if c.dtype == object else {c.dtype.str: len(c)} for key, c in table.items()}
            for name, table in outcome.tables.items()
        }
        made = {"engine": provenance.engine, "job": astuple(provenance.job), "command": provenance.command}
        head = json.dumps({"key": key, **made, "warnings": outcome.warnings, "tables": tables}).encode()
        size, checksum = sum(map(len, body)), zlib.crc32(head)
        for part in body:
            checksum = zlib.crc32(part, checksum)
        parts = [memoryview(_FRAME.pack(_MARK, len(head), size, checksum) + head), *body]
        file = self._opened()
        file.seek(self._end)
        for left in parts if size > _JOIN_BYTES else [memoryview(b"".join(parts))]:
            while left:
                left = left[file.write(left) :]
        self.provenances[key], self._places[key], self._end = provenance, self._end, file.tell()
        if time.monotonic() - self._synced > _SYNC_EVERY_S:
            os.fsync(file.fileno())
            self._synced = time.monotonic()

    def outcome(self, key: str) -> Outcome:
        """A case that was added, by this process or an earlier one."""
        file = self._opened()
        file.seek(self._places[key])
        record = _read_record(file, self._end)
        if record is None:
            raise RunError(f"{self._path} has changed under this run.")
        (head, body), offset = record, 0
        tables: dict[str, Table] = {name: {} for name in head["tables"]}
        for name, table in head["tables"].items():
            for column, described in table.items():
                if isinstance(described, list):
                    tables[name][column] = np.array(described, object)
                else:
                    [(dtype, count)] = described.items()
                    tables[name][column] = np.frombuffer(body, dtype, count, offset)
                    offset += tables[name][column].nbytes
        return Outcome(tables, tuple(head["warnings"]))

    def close(self) -> None:
        """Leaves the file as it is."""
        if self._file:
            self._file.close()


def _read_record(file: BinaryIO, size: int) -> tuple[dict[str, Any], bytes] | None:
    frame = file.read(_FRAME.size)
    if len(frame) < _FRAME.size:
        return None
    mark, head_size, body_size, checksum = _FRAME.unpack(frame)
    if mark != _MARK or file.tell() + head_size + body_size > size:
        return None
    head, body = file.read(head_size), file.read(body_size)
    return (json.loads(head), body) if head and zlib.crc32(body, zlib.crc32(head)) == checksum else None
