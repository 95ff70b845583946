"""A curve of error rates holds for one allocation and bit rate. This finds where a study has moved away from them.

A curve file does not state them. They are taken from the study as it stands in the file, or in the overrides, that
names the curve. A file that extends it, an override or a sweep may then change them.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from linkmodels.errors import InputError
from linkmodels.files.documents import Setting
from simulator.study import radio
from simulator.study.build import build_study, prepare
from simulator.study.keys import find_key
from simulator.study.replacements import Settings, in_force
from simulator.study.resources import resources, service_curve
from simulator.study.schema import Direction, Study
from simulator.study.services import CONTROL, named_services
from simulator.study.use import ANY_USE

CurveBases = Mapping[str, Study]  # by the dotted key of the table that names the curve


def curve_bases(layers: Sequence[Settings], swept_keys: Collection[str]) -> CurveBases:
    """For each curve that is not swept, the study of the layers up to the last one that chooses it."""
    bases: dict[str, Study] = {}
    merged: dict[str, Setting] = {}
    for layer in layers:
        merged |= {key: setting for key, setting in layer.items() if find_key(key)}
        for table in _curve_tables(layer) - _curve_tables(swept_keys):
            bases.pop(table, None)
            with suppress(InputError):  # a later layer may complete the study
                prepared = {key: prepare(key, setting) for key, setting in merged.items()}
                bases[table] = build_study(in_force(prepared), ANY_USE)
    return bases


def _curve_tables(keys: Collection[str]) -> set[str]:
    return {key.rpartition(".")[0] for key in keys if key.rpartition(".")[2].startswith("link_curve")}


def moved_curve_warnings(study: Study, bases: CurveBases) -> Iterator[str]:
    """A sentence for each service whose curve of error rates was given for other blocks or another bit rate."""
    for direction in study.directions if bases else ():
        for table, (name, curve_name, in_use) in _uses(study, direction).items():
            before = _uses(bases[table], direction).get(table) if table in bases else None
            if before and before[2] != in_use:
                yield (
                    f"{direction} {name}: {curve_name} was given for {before[2]}, but is now used for {in_use}. "
                    "A curve of error rates holds for one allocation and bit rate."
                )


def _uses(study: Study, direction: Direction) -> dict[str, tuple[str, str, str]]:
    """By the table that names a curve of error rates: its service, its name, and its rate and allocation in words."""
    channel, found = study.channel(direction), {}
    for name, service in named_services(study, direction).items():
        if (curve := service_curve(channel, service)) and curve.kind == "bler":
            allocation = resources(study, direction, service)
            width_mhz = radio.bandwidth_hz(study, direction, allocation.blocks) / 1e6
            text = f"{allocation.blocks:g} blocks ({width_mhz:g} MHz)"
            if service.rate_mbps:
                text = f"{service.rate_mbps:g} Mbit/s in {text}"
                if not math.isclose(allocation.time_share, 1):
                    text += f" and {100 * allocation.time_share:.3g} % of the time"
            table = f"{direction}.{CONTROL}" if service is channel.control else f"{direction}.services.{name}"
            found[table if service.link_curve else direction] = name, curve.name, text
    return found
