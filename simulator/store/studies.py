"""The resolved studies of many cases, with each distinct value held once."""

import itertools
import json
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Studies(Sequence[dict[str, Any]]):
    """`choices[case, k]` is the place in `values` of the JSON text of the top-level key `keys[k]`."""

    keys: Sequence[str]
    values: Sequence[str]
    choices: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.choices)

    @overload
    def __getitem__(self, case: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, case: slice) -> "Studies": ...
    def __getitem__(self, case: int | slice) -> "dict[str, Any] | Studies":
        if isinstance(case, slice):
            return Studies(self.keys, self.values, self.choices[case])
        return {key: json.loads(self.values[index]) for key, index in zip(self.keys, self.choices[case], strict=True)}

    def __repr__(self) -> str:
        return f"<{len(self)} studies>"


class StudyPool:
    """Collects studies, case by case."""

    def __init__(self) -> None:
        self._keys: list[str] = []
        self._places: dict[str, int] = defaultdict(itertools.count().__next__)  # a new text takes the next place
        self._choices = array("i")

    def add(self, record: dict[str, Any]) -> str:
        """Takes a study as plain data, and returns one text that only an equal study has."""
        self._keys, texts = list(record), [json.dumps(value) for value in record.values()]
        self._choices.fromlist([self._places[text] for text in texts])
        return "\n".join(self._keys + texts)

    def studies(self) -> Studies:
        """All that were added."""
        return Studies(self._keys, list(self._places), np.array(self._choices, np.int32).reshape(-1, len(self._keys)))
