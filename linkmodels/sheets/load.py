"""A sheet from a preset or a file, with overrides."""

import warnings
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from linkmodels.errors import InputError, ValidityWarning, nearest_hint
from linkmodels.files.documents import Document, Overrides, Source, load_document, override_settings
from linkmodels.files.text import locate
from linkmodels.plaintext import writable
from linkmodels.sheets.bypassed import with_bypassed_noted
from linkmodels.sheets.evaluate import Evaluation
from linkmodels.sheets.forms import lte, template, wcdma, wimax
from linkmodels.sheets.idle import Name, idle_warnings
from linkmodels.sheets.keys import Entry, given_values, text_value
from linkmodels.sheets.plausible import implausible, leftover_walls
from linkmodels.sheets.preset_gains import with_preset_gains
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import Form

FORMS = {form.name: form for form in (lte.LTE, wcdma.WCDMA, wimax.WIMAX, template.IMT2020, template.ITU)}
SWEEP = "sweep."
PRESET, EXTENDED, FILE, SIMULATION, OVERRIDES, SWEPT = range(6)  # the ranks of an `Entry`: a later one wins


@dataclass(frozen=True)
class Sheet:
    """A form and its settings, not yet computed. `sweep` holds the keys of the [sweep] table."""

    form: Form
    title: str
    origin: str
    entries: tuple[Entry, ...]
    sweep: tuple[Entry, ...] = ()
    checks: tuple[Callable[[Budget], Iterable[str]], ...] = ()  # each gives more warnings
    checked_keys: tuple[str, ...] = ()  # these matter to a check, even if they change no result
    is_copy: bool = False  # whether its file repeats the preset, rather than extends it

    def plus(self, entries: Iterable[Entry]) -> "Sheet":
        """The sheet with more settings."""
        return replace(self, entries=(*self.entries, *entries))

    def budget(self) -> Budget:
        """The computed budget with its warnings. The sweep is ignored."""
        budget, idle = self.examined()
        return budget.warned(idle.values())

    def examined(self, skip: Container[Name] = ()) -> tuple[Budget, dict[Name, str]]:
        """The budget and, separately, the `idle_warnings` for all keys that are not in `skip`."""
        given = given_values(self.form, self.entries)
        evaluation = Evaluation(self.form, given, self.origin)
        budget = with_bypassed_noted(evaluation.budget(self.title), given)
        chosen_rank = SIMULATION if self.is_copy else EXTENDED
        budget = with_preset_gains(budget, self.form, given, chosen_rank)
        budget = budget.warned(leftover_walls(budget, given, chosen_rank))
        budget = budget.warned(
            [*implausible(budget, given), *(text for check in self.checks for text in check(budget))]
        )
        return budget, idle_warnings(evaluation, self.entries, skip=skip, exempt=self.checked_keys)


def load_sheet(source: Source, overrides: Overrides | None = None) -> Sheet:
    """Read a sheet. A key that a file leaves out has its preset's value."""
    document = load_document(source, "sheets")
    kind = _kind(document, source)
    preset = document if document.is_preset else load_document(kind, "sheets")
    entries = [Entry(key, setting, PRESET) for key, setting in preset.settings.items() if key != "sheet"]
    for key, setting in document.settings.items():
        entry = Entry(key, setting, EXTENDED)
        if key != "sheet" and entry.source != f"preset {kind}":
            entries.append(replace(entry, rank=FILE) if Path(entry.source) == locate(source) else entry)
    entries += [Entry(key, setting, OVERRIDES) for key, setting in override_settings(overrides).items()]
    name = [entry for entry in entries if entry.key == "name"][-1]
    return Sheet(
        FORMS[kind],
        text_value(name) if name.rank > PRESET or document.is_preset else writable(document.name),
        f"preset {kind}" if document.is_preset else str(source),
        tuple(entry for entry in entries if entry.key != "name" and not entry.key.startswith(SWEEP)),
        tuple(entry for entry in entries if entry.key.startswith(SWEEP)),
        is_copy=document.preset is None,
    )


def _kind(document: Document, source: Source) -> str:
    setting = document.settings.get("sheet")
    if setting is None:
        raise InputError(f'{source}: say which sheet this is, with a line such as extends = "lte" at the top.')
    kind = str(setting.value).strip().lower()
    if kind not in FORMS:
        raise setting.error("sheet", f"give one of {', '.join(FORMS)}.{nearest_hint(kind, FORMS)}")
    if document.preset not in (None, kind):
        raise setting.error("sheet", f"the file extends {document.preset}, which is another sheet.")
    return kind


def warn(messages: Iterable[str]) -> None:
    """Issue a budget's warnings to the caller of a public function."""
    for message in messages:
        warnings.warn(message, ValidityWarning, stacklevel=3)


def budget(source: Source, overrides: Overrides | None = None) -> Budget:
    """Compute a closed-form link budget, as `imtsim budget` does.

    Parameters
    ----------
    source : str or path-like
        A sheet's TOML file, or one of the presets "lte", "wcdma", "wimax", "imt2020" and "itu". A `[sweep]` table is
        ignored: use `budget_sweep` for it.
    overrides : mapping or iterable of str, optional
        Values that replace the sheet's, as `{"uplink.load": 0.5}` or `["uplink.load=0.5"]`. A key without a direction
        sets both directions. The unit is part of the key, as in `bs_height_m`.

    Returns
    -------
    Budget
        Every row of the budget, in both directions.

    Raises
    ------
    InputError
        If a key or a value is not allowed, or if the link cannot be closed.

    Warns
    -----
    ValidityWarning
        For each of the result's `warnings`.

    References
    ----------
    The manual's page on closed-form budgets. The "itu" sheet is the template of Report ITU-R M.2133.

    Examples
    --------
    >>> import linkmodels as lm
    >>> result = lm.budget("itu", {"bs_height_m": 30})
    >>> print(result.limiting, round(result.uplink["mapl_db"], 1), round(result.uplink["range_m"]))
    uplink 139.5 1387
    """
    result = load_sheet(source, overrides).budget()
    warn(result.warnings)
    return result
