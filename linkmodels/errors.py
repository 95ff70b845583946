"""The errors and the warning for bad input, and helpers for their messages."""

import difflib
from collections.abc import Iterable, Sequence

MOST_LISTED = 30


class InputError(ValueError):
    """Bad input. The message names the file, the key or line, the value and what is allowed."""


class ValidityWarning(UserWarning):
    """A model was used outside the range that its source gives. The value is still computed."""


def nearest_hint(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests the closest known word; empty if none is close."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.6)
    close = close or [name for name in names if name.rpartition(".")[2].startswith(word.rpartition(".")[2])][:1]
    return f" Did you mean {close[0]!r}?" if close and word.strip() else ""


class ChoiceError(InputError):
    """A file holds several items or has several meanings, and an argument of its reader must choose one."""

    def __init__(self, problem: str, argument: str, choices: Sequence[str]) -> None:
        super().__init__(problem, argument, choices)
        self.problem, self.argument, self.choices = problem, argument, choices

    def worded(self, key: str) -> str:
        """The message, for a caller whose name for the argument is `key`."""
        listed = ", ".join(map(repr, self.choices[:MOST_LISTED]))
        if len(self.choices) > MOST_LISTED:
            listed += f" and {len(self.choices) - MOST_LISTED:,} more"
        return f"{self.problem} Set {key} to one of {listed}."

    def __str__(self) -> str:
        return self.worded(self.argument)
