"""Names and types of results.h5 that its writer and its reader share. `docs/results-file.md` describes the layout."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

RESULTS_FILE = "results.h5"
JOURNAL_FILE = "unfinished.journal"
FORMAT = "imtsim results"
FORMAT_VERSION = 1


def dataset_name(key: str) -> str:
    """A swept key as the name of a dataset. A service's name may hold a slash, which HDF5 would take for a group."""
    return storable(key).replace("%", "%25").replace("/", "%2F")


def storable(text: str) -> str:
    """The text without what HDF5 cannot hold: NUL, and the stray bytes of a file name that is not UTF-8."""
    return text.encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00")


def checksum(texts: Iterable[str]) -> int:
    """For the studies, whose texts differ too much in length to be given one width."""
    return zlib.crc32("\n".join(texts).encode())


def encode(texts: Sequence[str] | NDArray[Any]) -> NDArray[np.bytes_]:
    """Text of one width in UTF-8, which HDF5 compresses and checksums, as it does not text of varying length."""
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    chosen = np.fromiter(map(places.__getitem__, texts), np.intp, len(texts))
    distinct = np.array([storable(text).encode() for text in places], "S")
    return distinct.astype(h5py.string_dtype("utf-8", distinct.itemsize))[chosen]


def decode(column: NDArray[Any]) -> NDArray[Any]:
    """Text as Python strings, equal ones shared. Numbers are left as they are."""
    if column.dtype.kind not in "SO":
        return column
    distinct, chosen = np.unique(column, return_inverse=True)
    return np.array([text.decode() for text in distinct], object)[chosen]
