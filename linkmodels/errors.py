"""The errors and the warning for bad input, and helpers for their messages."""

import difflib
from collections.abc import Iterable, Sequence

MOST_LISTED = 30


class InputError(ValueError):
    """The error for bad input, in both `linkmodels` and `simulator`.

    It is a `ValueError`. The message names the file, the key or line, the value and what is allowed.

    References
    ----------
    The manual's page on input files.

    Examples
    --------
    >>> import linkmodels as lm
    >>> try:
    ...     lm.edge_margin_db(95, sigma_db=8)
    ... except lm.InputError as error:
    ...     print(error)
    reliability = 95: it must be above 0 and below 1.
    """


class ValidityWarning(UserWarning):
    """The warning for doubtful input, such as a model used outside the range that its source gives.

    It is a `UserWarning`. The value is still computed.

    References
    ----------
    The manual's page on models gives the valid range of each model.

    Examples
    --------
    >>> import warnings
    >>> import linkmodels as lm
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", lm.ValidityWarning)
    ...     loss_db = lm.path_loss_db("cost231-hata", 2000, fc_ghz=2.6, h_bs_m=30, h_ut_m=1.5)
    >>> print(caught[0].message)
    cost231-hata is used at a carrier of 2.6 GHz; it is valid for 1.5 to 2 GHz.
    """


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
