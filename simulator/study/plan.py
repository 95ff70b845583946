"""A study file as the list of its cases: each environment at each point of the sweep."""

from collections.abc import Iterator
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
from simulator.study.build import build_study, prepare
from simulator.study.curve_basis import CurveBases, curve_bases, moved_curve_warnings
from simulator.study.keys import is_from_preset, is_preset_value
from simulator.study.replacements import Settings, in_force, is_replaceable, keys_set_by_user
from simulator.study.schema import Study
from simulator.study.study_warnings import study_warnings
from simulator.study.sweep import PREFIX, Label, Sweep, read_sweep
from simulator.study.use import ANY_USE, StudyUse

KIND = "studies"
DEFAULT_STUDY = "imt-advanced"
TRIAL_CASES = 1000


@dataclass(frozen=True)
class Case:
    """One environment at one point of the sweep."""

    index: int
    study: Study
    swept: dict[str, Label]
    settings: Settings  # those that the study was built from
    use: StudyUse
    curve_bases: CurveBases

    @property
    def warnings(self) -> tuple[str, ...]:
        """The case's warnings. They are found on demand, as that takes twice as long as building the study."""
        given = [key for key in keys_set_by_user(self.settings) if self.settings[key].value is not None]
        return *study_warnings(self.study, given, self.use), *moved_curve_warnings(self.study, self.curve_bases)


@dataclass(frozen=True)
class Plan:
    """Cases are built and checked as they are asked for, so a large plan takes no memory."""

    name: str
    environments: tuple[Settings, ...]
    sweep: Sweep
    use: StudyUse
    curve_bases: tuple[CurveBases, ...]  # by environment

    def __len__(self) -> int:
        return len(self.environments) * len(self.sweep)

    def __iter__(self) -> Iterator[Case]:
        return map(self.case, range(len(self)))

    def case(self, index: int) -> Case:
        """Builds and checks one case, or raises an InputError."""
        environment, place = divmod(index, len(self.sweep))
        point = self.sweep.point(place)
        settings = in_force({**self.environments[environment], **{key: point[key].setting for key in point}})
        labels = {key: choice.label for key, choice in point.items()}
        return Case(index, build_study(settings, self.use), labels, settings, self.use, self.curve_bases[environment])

    @property
    def has_list(self) -> bool:
        """Whether any case may have a `layout.file`."""
        given = (settings.get("layout.file") for settings in self.environments)
        return "layout.file" in self.sweep.keys or any(setting and setting.value is not None for setting in given)

    def trial_cases(self) -> list[int]:
        """The cases to look at first: all of a small plan, and else a few that hold each swept value."""
        if len(self) <= TRIAL_CASES:
            return list(range(len(self)))
        firsts = range(0, len(self), len(self.sweep))
        return [first + place for place in self.sweep.places_of_each_value() for first in firsts][:TRIAL_CASES]


def load_plan(source: Source = DEFAULT_STUDY, overrides: Overrides | None = None, use: StudyUse = ANY_USE) -> Plan:
    """A preset or a study file, with overrides on top. Going through its cases checks each of them."""
    document, given = _with_copied_values_marked(load_document(source, KIND)), override_settings(overrides)
    # A key given on top takes the place of the file's sweep over it.
    settings = {key: value for key, value in document.settings.items() if key.removeprefix(PREFIX) not in given} | given
    listed = settings.pop("environments", None)
    common = _prepared(settings)
    top_layers = [*document.layers, given]
    if listed is None:
        environments, layers = [_named(document) | common], [top_layers]
    else:
        if "environment" in common and is_from_preset(common["environment"]):  # one environment's keys must not spill
            common = {key: setting for key, setting in common.items() if not is_from_preset(setting)}
        documents = list(_listed(listed))
        environments = [_named(base) | _prepared(base.settings) | common for base in documents]
        layers = [[*base.layers, *top_layers] for base in documents]
        names = [str(base["environment"].value) for base in environments]
        if len({name.casefold() for name in names}) < len(names):
            reason = f"each needs its own `environment` name, but they are {', '.join(names)}."
            raise listed.error("environments", reason)
    sweep = read_sweep(settings, len(environments))
    bases = tuple(curve_bases(environment_layers, sweep.keys) for environment_layers in layers)
    return Plan(document.name, tuple(map(_without_stale_description, environments)), sweep, use, bases)


def load_study(source: Source, overrides: Overrides | None = None) -> Study:
    """Read and check a study of one case, without simulating it.

    Parameters
    ----------
    source : str or path-like
        A preset's name or a study's TOML file, with one environment and no sweep.
    overrides : mapping or iterable of str, optional
        Study keys that replace those of the study, as for `run`.

    Returns
    -------
    Study
        The study, with a value for every key.

    Raises
    ------
    InputError
        If a key or a value is not allowed, or if the study has several cases.

    References
    ----------
    The manual's page on study keys.

    Examples
    --------
    >>> import simulator
    >>> study = simulator.load_study("uma", {"bs.height_m": 30})
    >>> study.carrier_ghz, study.bs.height_m, study.propagation.model
    (2.0, 30.0, 'm2135-uma')
    """
    plan = load_plan(source, overrides)
    if len(plan) > 1:
        raise InputError(f"{source}: this has {len(plan)} cases; give one environment and no sweep.")
    return next(iter(plan)).study


def _with_copied_values_marked(document: Document) -> Document:
    """In an edited copy of a preset, marks the values that were left as they were."""
    if document.preset is not None:
        return document

    def same(preset: Settings) -> set[str]:
        return {key for key, given in document.settings.items() if key in preset and preset[key].value == given.value}

    original = max(_presets(), key=lambda preset: len(same(preset)))
    unchanged = same(original)
    if len(unchanged) < len(original) / 2:  # it is no copy, so a value that a preset has too must not give way
        unchanged = {key for key in unchanged if not is_replaceable(key)}

    def marked(settings: Settings) -> dict[str, Setting]:
        return {key: replace(setting, copied=key in unchanged) for key, setting in settings.items()}

    return replace(document, settings=marked(document.settings), layers=tuple(map(marked, document.layers)))


@cache
def _presets() -> list[Settings]:
    return [load_document(name, KIND).settings for name in preset_names(KIND)]


def _without_stale_description(settings: Settings) -> Settings:
    """Drops the preset's description if the user has renamed the environment."""
    renamed = (
        "description" in settings
        and is_preset_value(settings["description"])
        and not is_preset_value(settings["environment"])
    )
    return {key: setting for key, setting in settings.items() if not (renamed and key == "description")}


def _named(document: Document) -> dict[str, Setting]:
    return {"environment": Setting(document.name[:80], document.name, Path())}


def _prepared(settings: Settings) -> dict[str, Setting]:
    return {key: prepare(key, setting) for key, setting in settings.items() if not key.startswith(PREFIX)}


def _listed(listed: Setting) -> Iterator[Document]:
    sources = listed.value if isinstance(listed.value, list | tuple) else [listed.value]
    if not 0 < len(sources) <= 100 or not all(isinstance(source, str | Path) for source in sources):
        raise listed.error("environments", 'give a list of 1 to 100 presets or files, such as ["uma", "rma"].')
    for source in sources:
        document = _with_copied_values_marked(load_document(source, KIND, listed.folder, listed.origin))
        if any(key == "environments" or key.startswith(PREFIX) for key in document.settings):
            raise listed.error("environments", f"{source} must have one environment and no sweep.")
        yield document
