"""The `[sweep]` table: every combination of lists of values, some of them in step."""

import math
from dataclasses import dataclass

import numpy as np

from linkmodels.errors import InputError
from linkmodels.files.documents import Setting
from linkmodels.files.together import TOGETHER, keys_in_step
from simulator.study.build import prepare
from simulator.study.replacements import Settings

PREFIX = "sweep."
MAX_CASES = 100_000

Label = float | int | bool | str


@dataclass(frozen=True)
class Choice:
    """One value of a swept key: as the schema takes it, and as tables show it."""

    setting: Setting
    label: Label


@dataclass(frozen=True)
class Sweep:
    """Axes whose product is the sweep. The keys of one axis move in step."""

    axes: tuple[dict[str, tuple[Choice, ...]], ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        """The swept keys."""
        return tuple(key for axis in self.axes for key in axis)

    @property
    def shape(self) -> list[int]:
        """The number of values on each axis."""
        return [len(next(iter(axis.values()))) for axis in self.axes]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def point(self, index: int) -> dict[str, Choice]:
        """Each key's value at this index of the sweep. The last axis moves fastest."""
        steps = np.unravel_index(index, self.shape) if self.axes else ()
        return {key: axis[key][step] for axis, step in zip(self.axes, steps, strict=True) for key in axis}

    def places_of_each_value(self) -> list[int]:
        """Indices at which all axes advance together, so that a few cases hold many different values."""
        steps = np.arange(max(self.shape))
        return [int(index) for index in np.ravel_multi_index([steps] * len(self.axes), self.shape, mode="wrap")]


def read_sweep(settings: Settings, environments: int) -> Sweep:
    """The sweep in these settings. Too many cases are refused before any value is looked at."""
    lists = {key.removeprefix(PREFIX): setting for key, setting in settings.items() if key.startswith(PREFIX)}
    together = lists.pop(TOGETHER, None)
    for key, setting in lists.items():
        if key in ("environment", "environments"):
            raise setting.error(PREFIX + key, 'list them above the table, as environments = ["uma", "rma"].')
        if not isinstance(setting.value, list | tuple | range | np.ndarray) or len(setting.value) == 0:
            raise setting.error(PREFIX + key, "give a list of one or more values, such as [0.1, 0.5].")
    groups = keys_in_step(lists, together)
    count = environments * math.prod(len(lists[group[0]].value) for group in groups)
    if count > MAX_CASES:
        sizes = " x ".join(f"{len(lists[group[0]].value)} {group[0]}" for group in groups)
        raise InputError(
            f"{lists[groups[0][0]].origin}: the sweep has {count:,} cases ({environments} environments x {sizes}); "
            f"the limit is {MAX_CASES:,}. Split it, or sweep fewer values."
        )
    axes = tuple({key: _choices(key, lists[key]) for key in group} for group in groups)
    for axis in axes:
        steps = list(zip(*([choice.label for choice in choices] for choices in axis.values()), strict=True))
        if len(set(steps)) < len(steps):
            key = next(iter(axis))
            raise lists[key].error(PREFIX + key, "give each value once.")
    return Sweep(axes)


def _choices(key: str, setting: Setting) -> tuple[Choice, ...]:
    choices, origin = [], f"{setting.origin}, [sweep]"
    for value in setting.value:
        prepared = prepare(key, Setting(value, origin, setting.folder, setting.copied))
        label = prepared.value
        if isinstance(label, tuple):
            label = ", ".join(map(str, label))
        elif not isinstance(label, Label):
            label = "none" if label is None else str(getattr(value, "name", value))
        choices.append(Choice(prepared, label))
    return tuple(choices)
