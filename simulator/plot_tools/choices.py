"""Which part of the results a figure shows. A choice that is missing or wrong is refused, with what there is."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from linkmodels.errors import InputError
from simulator.results.cases import FinishedCase, case_title, finished_cases, records
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES

Option = TypeVar("Option")
Names = str | Sequence[str] | None
Numbers = int | Sequence[int] | None

MOST_LISTED = 30


def choose(name: str, given: Any, options: Iterable[Option]) -> Option:
    """The option that was given, or the only one."""
    known = list(dict.fromkeys(options))
    if given is None and len(known) == 1:
        return known[0]
    if np.isscalar(given) and given in known:
        return known[known.index(given)]  # type: ignore[arg-type]
    fault = f"{name} is needed" if given is None else f"{name} = {given!r}"
    raise InputError(f"{fault}: give one of {_listed([repr(option) for option in known])}.")


def choose_some(name: str, given: Any, options: Iterable[Option]) -> list[Option]:
    """The option or options that were given, or all."""
    known = list(dict.fromkeys(options))
    return known if given is None else [choose(name, choice, known) for choice in np.ravel(given).tolist() or [given]]


def choose_directions(given: str | None, options: Iterable[str]) -> list[str]:
    """ "dl" or "ul", which may be given in words; or all that there are."""
    short = next((short for short, word in DIRECTION_NAMES.items() if word == given), given)
    return choose_some("direction", short, options)


def done_cases(results: Results, kind: str | None = None) -> pd.DataFrame:
    """The rows of the cases that did not fail. `kind` is the call whose results the figure needs."""
    if not isinstance(results, Results):
        raise InputError(
            f"results is a {type(results).__name__}: give what simulator.run, cdf, coverage or load_results gives."
        )
    if kind not in (None, results.kind):
        raise InputError(f"This figure needs the results of simulator.{kind}. These are of simulator.{results.kind}.")
    if (done := results.cases[results.cases["status"] == "done"]).empty:
        raise InputError("Every case failed, so there is nothing to draw: see results.cases.")
    return done


def choose_cases(
    results: Results, kind: str | None, table: str, environment: Names, case: Numbers, most: int = 1
) -> list[FinishedCase]:
    """The finished cases of these environments and numbers, with their rows of `table`. The figure can hold `most`."""
    rows = done_cases(results, kind)
    choose_names = choose_some if most > 1 or results.swept_keys or case is not None else choose
    rows = rows[rows["environment"].isin(np.ravel(choose_names("environment", environment, rows["environment"])))]
    if case is not None:
        rows = rows[rows["case"].isin(choose_some("case", case, rows["case"].tolist()))]
    if len(rows) > most:
        cases = _listed([f"{row['case']} ({case_title(results, row)})" for row in records(rows)])
        raise InputError(f"case is needed: give {'one' if most == 1 else f'a list of up to {most}'} of {cases}.")
    return list(finished_cases(results, table, rows))


def _listed(texts: Sequence[str]) -> str:
    return ", ".join(texts[:MOST_LISTED]) + (
        f" and {len(texts) - MOST_LISTED:,} more" if len(texts) > MOST_LISTED else ""
    )


def refuse_choices(subject: str, **choices: object) -> None:
    """For a figure to which none of these choices applies."""
    for name, value in choices.items():
        if value is not None:
            raise InputError(f"{name} = {value!r}: {subject} has no such choice. Leave it out.")
