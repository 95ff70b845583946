"""A study file as the list of its cases: each environment at each point of the sweep."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from linkmodels.errors import InputError
from linkmodels.files.documents import (
    Document,
    Overrides,
    Setting,
    Source,
    load_document,
    override_settings,
    preset_names,
)
from simulator.study.build import Settings, build_study, prepare
from simulator.study.keys import is_from_preset, is_stock
from simulator.study.schema import Study
from simulator.study.study_warnings import finders, worded
from simulator.study.sweep import PREFIX, Choice, Label, Sweep, read_sweep

KIND = "studies"
DEFAULT_STUDY = "imt-advanced"


@dataclass(frozen=True)
class Case:
    """One environment at one point of the sweep."""

    index: int
    study: Study
    swept: dict[str, Label]
    warnings: tuple[str, ...]
    settings: Settings  # those that the study was built from


@dataclass(frozen=True)
class Plan:
    """Cases are built and checked as they are asked for, so a large plan takes no memory."""

    name: str
    environments: tuple[Settings, ...]
    sweep: Sweep
    budgets: bool  # whether the cases' services count, as they do not for `cdf`
    own_isd: bool = False  # whether they are judged at the study's own inter-site distance, as by `coverage`

    def __len__(self) -> int:
        return len(self.environments) * len(self.sweep)

    def __iter__(self) -> Iterator[Case]:
        return map(self.case, range(len(self)))

    def case(self, index: int) -> Case:
        """Built and checked from nothing. `QuickPlan` gives the same in less time a case."""
        environment, place = divmod(index, len(self.sweep))
        point = self.sweep.point(place)
        settings = self.settings(environment, point)
        used = in_force(settings)
        study = build_study(used, budgets=self.budgets)
        given = [key for key in own_keys(settings) if settings[key].value is not None]
        findings = [find(study) for find in finders(given, budgets=self.budgets, own_isd=self.own_isd)]
        warnings = worded(findings, given, budgets=self.budgets, own_isd=self.own_isd)
        return Case(index, study, {key: choice.label for key, choice in point.items()}, warnings, used)

    def settings(self, environment: int, point: Mapping[str, Choice]) -> Settings:
        """Those of an environment, with the swept values on top."""
        return {**self.environments[environment], **{key: choice.setting for key, choice in point.items()}}


def load_plan(
    source: Source = DEFAULT_STUDY, overrides: Overrides | None = None, *, budgets: bool = True, own_isd: bool = False
) -> Plan:
    """A preset or a study file, with overrides on top. Going through its cases checks each of them."""
    document, given = _marked(load_document(source, KIND)), override_settings(overrides)
    # A key given on top takes the place of the file's sweep over it.
    settings = {key: value for key, value in document.settings.items() if key.removeprefix(PREFIX) not in given} | given
    listed = settings.pop("environments", None)
    own = {key: prepare(key, setting) for key, setting in settings.items() if not key.startswith(PREFIX)}
    if listed is None:
        environments = [_named(document) | own]
    else:
        if "environment" in own and is_from_preset(own["environment"]):  # one environment's keys must not spill
            own = {key: setting for key, setting in own.items() if not is_from_preset(setting)}
        environments = [base | own for base in _listed(listed)]
        names = [str(base["environment"].value) for base in environments]
        if len({name.casefold() for name in names}) < len(names):
            reason = f"each needs its own `environment` name, but they are {', '.join(names)}."
            raise listed.error("environments", reason)
    return Plan(
        document.name, tuple(map(_own_words, environments)), read_sweep(settings, len(environments)), budgets, own_isd
    )


def load_study(source: Source, overrides: Overrides | None = None) -> Study:
    """The checked, frozen study of a preset or a file that has one environment and no sweep."""
    plan = load_plan(source, overrides, budgets=False)
    if len(plan) > 1:
        raise InputError(f"{source}: this has {len(plan)} cases; give one environment and no sweep.")
    return next(iter(plan)).study


def _marked(document: Document) -> Document:
    """In an edited copy of a preset, marks the values that were left as they were."""
    if document.preset is not None:
        return document

    def same(preset: Settings) -> set[str]:
        return {key for key, own in document.settings.items() if key in preset and preset[key].value == own.value}

    left = max(map(same, _presets()), key=len)
    return replace(document, settings={key: replace(own, copied=key in left) for key, own in document.settings.items()})


@cache
def _presets() -> list[Settings]:
    return [load_document(name, KIND).settings for name in preset_names(KIND)]


def _own_words(settings: Settings) -> Settings:
    """An environment that the user has named anew is no longer the one that its preset describes."""
    renamed = "description" in settings and is_stock(settings["description"]) and not is_stock(settings["environment"])
    return {key: setting for key, setting in settings.items() if not (renamed and key == "description")}


def own_keys(settings: Settings) -> list[str]:
    """Those that the user has given."""
    return [key for key, setting in settings.items() if not is_stock(setting)]


def in_force(settings: Settings) -> Settings:
    """Without the preset's keys that give way to the user's."""
    own = set(own_keys(settings))
    dropped = _superseded(own) - own
    return {key: setting for key, setting in settings.items() if key not in dropped}


def _superseded(own: set[str]) -> set[str]:
    """It sees no values, and so holds for a whole sweep."""
    # A required SINR that the user gives is no longer the preset's example, and a tilt replaces its rule for one.
    examples = {f"{key.removesuffix('sinr_db')}example" for key in own if key.endswith(".sinr_db")}
    return examples | ({"antenna.tilt_range_share"} if "antenna.tilt_deg" in own else set())


def _named(document: Document) -> dict[str, Setting]:
    return {"environment": Setting(document.name[:80], document.name, Path())}


def _listed(listed: Setting) -> Iterator[dict[str, Setting]]:
    sources = listed.value if isinstance(listed.value, list | tuple) else [listed.value]
    if not 0 < len(sources) <= 100 or not all(isinstance(source, str | Path) for source in sources):
        raise listed.error("environments", 'give a list of 1 to 100 presets or files, such as ["uma", "rma"].')
    for source in sources:
        document = _marked(load_document(source, KIND, listed.folder, listed.origin))
        if any(key == "environments" or key.startswith(PREFIX) for key in document.settings):
            raise listed.error("environments", f"{source} must have one environment and no sweep.")
        yield _named(document) | {key: prepare(key, setting) for key, setting in document.settings.items()}
