"""A sheet computed for every combination of the swept inputs. Some inputs may change together."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from linkmodels.errors import InputError
from linkmodels.files.documents import Overrides, Source
from linkmodels.files.together import TOGETHER, keys_in_step
from linkmodels.notebook import MOST_ROWS, html_table
from linkmodels.sheets.idle import Name
from linkmodels.sheets.keys import Entry, given_values, places
from linkmodels.sheets.load import SWEEP, SWEPT, Sheet, load_sheet, warn
from linkmodels.sheets.output.text import exact_text, models_remark
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import DIRECTIONS

if TYPE_CHECKING:
    import pandas as pd

MAX_CASES = 2000
BY_DIRECTION = ("mapl_db", "range_m")
OVERALL = ("limiting", "cell_range_m", "site_area_km2", "sites")
TEXT_COLUMNS = {
    "downlink_mapl_db": ("MAPL DL dB", "z.2f"),
    "uplink_mapl_db": ("MAPL UL dB", "z.2f"),
    "downlink_range_m": ("Range DL m", ".0f"),
    "uplink_range_m": ("Range UL m", ".0f"),
    "limiting": ("Limiting", ""),
    "sites": ("Sites", ".0f"),
    "status": ("Status", ""),
}


@dataclass(frozen=True)
class SweepCase:
    """One combination of swept values. If the link cannot be closed, `budget` is None and `refusal` says why."""

    inputs: Mapping[str, Any]
    budget: Budget | None
    refusal: str = ""

    def record(self) -> dict[str, Any]:
        """The inputs, the main results and a status: "ok", "extrapolated" or "refused"."""
        values = {direction: self.budget.values(direction) if self.budget else {} for direction in DIRECTIONS}
        results = {f"{side}_{key}": column.get(key) for key in BY_DIRECTION for side, column in values.items()}
        results |= {key: values["downlink"].get(key) for key in OVERALL}
        outside = any(column.get("range_status") == "extrapolated" for column in values.values())
        status = "refused" if self.refusal else "extrapolated" if outside else "ok"
        return {**self.inputs, **results, "status": status, "refusal": self.refusal}


@dataclass(frozen=True)
class BudgetSweep:
    """The closed-form budgets of a sweep, as `budget_sweep` returns them.

    A notebook shows it as a table, and `simulator.plot.sweep` draws it.

    Attributes
    ----------
    title : str
        Name of the sheet.
    labels : mapping of str to str
        Axis label of each swept key.
    cases : tuple
        A case for each combination, with the last key changing fastest. Each has its `inputs` by key and its `budget`.
        If the link cannot be closed, `budget` is None and `refusal` says why.
    in_step : tuple of str
        Keys that change together with the first key.
    budgets : tuple of Budget
        Budgets of the cases that were not refused.
    warnings : tuple of str
        Warnings of all cases, each once. An extrapolated range is shown by the case's status instead.

    References
    ----------
    The manual's page on closed-form budgets.

    Examples
    --------
    >>> import linkmodels as lm
    >>> sweep = lm.budget_sweep("itu", {"sweep.bs_height_m": [30, 50]})
    >>> [round(budget.uplink["range_m"]) for budget in sweep.budgets]
    [1387, 2100]
    """

    title: str
    labels: Mapping[str, str]
    cases: tuple[SweepCase, ...]
    in_step: tuple[str, ...] = ()

    @property
    def budgets(self) -> tuple[Budget, ...]:
        """The budgets of the cases that were not refused."""
        return tuple(case.budget for case in self.cases if case.budget)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every case's warnings, each once. For ranges outside the model's validity see the status."""
        all_warnings = (warning for budget in self.budgets for warning in budget.warnings)
        return tuple(dict.fromkeys(warning for warning in all_warnings if " range is extrapolated: " not in warning))

    def records(self) -> list[dict[str, Any]]:
        """The sensitivity table as plain data.

        Returns
        -------
        list of dict
            A dict for each case, with the columns of `to_frame` as its keys.
        """
        return [case.record() for case in self.cases]

    def to_frame(self) -> "pd.DataFrame":
        """The sensitivity table, with a row for each case.

        Returns
        -------
        pandas.DataFrame
            The swept keys, then `downlink_mapl_db`, `uplink_mapl_db`, `downlink_range_m`, `uplink_range_m`, `limiting`,
            `cell_range_m`, `site_area_km2`, `sites`, `status` and `refusal`. The status is "ok", "extrapolated" or
            "refused".
        """
        import pandas as pd

        return pd.DataFrame(self.records())

    def _repr_html_(self) -> str:
        """The sensitivity table as HTML for a notebook, with the path loss model, refusals and warnings."""
        header, *rows = sweep_rows(self)
        notes = [models_remark(self.budgets), *(f"Refused: {case.refusal}" for case in self.cases if case.refusal)]
        notes += [f"Warning: {text}" for text in self.warnings]
        return html_table(self.title, header, rows[:MOST_ROWS], notes, len(rows))


def sweep_rows(sweep: BudgetSweep) -> list[list[str]]:
    """The sensitivity table as text: the header, then a row per case, rounded for reading."""
    rows = [[*sweep.labels, *(name for name, _ in TEXT_COLUMNS.values())]]
    for case in sweep.cases:
        record = case.record()
        results = ["" if record[key] is None else format(record[key], spec) for key, (_, spec) in TEXT_COLUMNS.items()]
        rows.append([*map(exact_text, case.inputs.values()), *results])
    return rows


def _axes(sheet: Sheet) -> list[dict[str, list[Entry]]]:
    """The sweep's axes, each with the values of its keys. The keys of one axis change together."""
    lists = {entry.key.removeprefix(SWEEP): entry for entry in sheet.sweep}
    together = lists.pop(TOGETHER, None)
    swept = {}
    for key, entry in lists.items():
        values = entry.setting.value
        listed = isinstance(values, list | tuple | range) or (isinstance(values, np.ndarray) and values.ndim == 1)
        if not listed or not 0 < len(values) <= MAX_CASES:
            raise entry.error(f"give a list of 1 to {MAX_CASES} values, such as [0.5, 0.8].")
        # A value given later, as with --set, fixes a key that the file sweeps.
        fixed = {place for other in sheet.entries if other.rank > entry.rank for place in places(sheet.form, other)}
        if not fixed.issuperset(places(sheet.form, replace(entry, key=key))):
            origin = f"{entry.setting.origin}, [sweep]"
            swept[key] = [Entry(key, replace(entry.setting, value=value, origin=origin), SWEPT) for value in values]
    settings = {key: entry.setting for key, entry in lists.items()}
    groups = keys_in_step(settings, together.setting if together else None)
    return [axis for group in groups if (axis := {key: swept[key] for key in group if key in swept})]


def _label(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str) else str(getattr(value, "name", value))


def _axis_label(sheet: Sheet, entry: Entry) -> str:
    cells = places(sheet.form, entry)
    keys = tuple(dict.fromkeys(key for _, key in cells))
    row = next((row for row in sheet.form.rows() if (row.sets or (row.key,)) == keys), None)
    if row is None:
        return entry.key
    direction = f", {cells[0][0]}" if len(cells) < len(row.columns) * len(keys) else ""
    return f"{row.label}{direction}" + (f" ({row.unit})" if row.unit else "")


def _cases(sheet: Sheet, points: list[list[Entry]]) -> list[SweepCase]:
    """A case for each point. A key is reported as idle only if it has no effect in any case."""
    cases = []
    idle: dict[Name, str] = {}
    for entries in points:
        inputs = {entry.key: _label(entry.setting.value) for entry in entries}
        title = f"{', '.join(f'{key}={value}' for key, value in inputs.items())} ({sheet.title})"
        effective = {name for name, warning in idle.items() if not warning}
        try:
            budget, found = replace(sheet.plus(entries), title=title).examined(skip=effective)
        except InputError as error:
            cases.append(SweepCase(inputs, None, str(error).removeprefix(f"{sheet.origin}: ")))
        else:
            cases.append(SweepCase(inputs, budget))
            idle |= found
    return [replace(case, budget=case.budget.warned(idle.values())) if case.budget else case for case in cases]


def run_sweep(sheet: Sheet) -> BudgetSweep | None:
    """Compute the sheet's sweep; None if it has none. A bad value is refused before any case is computed."""
    axes = _axes(sheet)
    if not axes:
        return None
    steps = [list(zip(*axis.values(), strict=True)) for axis in axes]
    count = math.prod(map(len, steps))
    if count > MAX_CASES:
        raise InputError(f"{sheet.origin}: the sweep has {count:,} cases; the limit is {MAX_CASES:,}.")
    firsts = {key: entries[0] for axis in axes for key, entries in axis.items()}
    for step in itertools.chain(*steps):
        given_values(sheet.form, (*sheet.entries, *(firsts | {entry.key: entry for entry in step}).values()))
    cases = _cases(sheet, [list(itertools.chain(*point)) for point in itertools.product(*steps)])
    if all(case.budget is None for case in cases):
        raise InputError(f"{sheet.origin}: every case of the sweep is refused. The first: {cases[0].refusal}")
    labels = {key: _axis_label(sheet, entry) for key, entry in firsts.items()}
    return BudgetSweep(sheet.title, labels, tuple(cases), tuple(axes[0])[1:])


def budget_sweep(source: Source, overrides: Overrides | None = None) -> BudgetSweep:
    """Compute a closed-form link budget for every combination of the swept values.

    Parameters
    ----------
    source : str or path-like
        A preset's name or a sheet's TOML file, as for `budget`. The file may have a `[sweep]` table.
    overrides : mapping or iterable of str, optional
        Values that replace the sheet's. A key that starts with `sweep.` takes a list of values.

    Returns
    -------
    BudgetSweep
        A case for each combination. A case whose link cannot be closed has the status "refused".

    Raises
    ------
    InputError
        If nothing is swept, a value is not allowed, there are more than 2,000 cases, or every case is refused.

    Warns
    -----
    ValidityWarning
        For each of the result's `warnings`.

    References
    ----------
    The manual's page on closed-form budgets.

    Examples
    --------
    >>> import linkmodels as lm
    >>> sweep = lm.budget_sweep("itu", {"sweep.reliability": [0.9, 0.95, 0.99]})
    >>> print(sweep.to_frame()[["reliability", "uplink_mapl_db"]].round(2))
       reliability  uplink_mapl_db
    0         0.90          142.78
    1         0.95          139.55
    2         0.99          133.66
    """
    sweep = run_sweep(load_sheet(source, overrides))
    if sweep is None:
        raise InputError(f"{source}: nothing is swept. Give a [sweep] table, or sweep.KEY = [values].")
    warn(sweep.warnings)
    return sweep
