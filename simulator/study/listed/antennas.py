"""The different antennas of a list. The engine has tables for each, so very many are rounded to fewer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.antennas.base import Antenna
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.antennas.tilt import ElectricallyTilted, MechanicallyTilted
from linkmodels.site_list import OMNI_DEG
from simulator.study import radio
from simulator.study.schema import Study
from simulator.study.services import KeyedError

MOST_BEAMS = {True: 200, False: 4000}  # of all kinds together, with and without scattering
STEPS_DEG = ((0.5, 1.0), (1.0, 5.0), (2.0, 10.0))  # of tilts and of beamwidths, tried in turn


class AntennaKind(NamedTuple):
    """All that decides a cell's pattern. The gain does not."""

    file: TabulatedAntenna | None
    beamwidth_deg: float
    tilt_deg: float | None  # electrical; None for the tilt that a file holds
    mechanical_tilt_deg: float

    def rounded(self, tilt_step_deg: float, width_step_deg: float) -> "AntennaKind":
        """The nearest kind on these steps."""
        return AntennaKind(
            self.file,
            max(_rounded(self.beamwidth_deg, width_step_deg), width_step_deg),
            self.tilt_deg and _rounded(self.tilt_deg, tilt_step_deg),
            _rounded(self.mechanical_tilt_deg, tilt_step_deg),
        )


def _rounded(value: float, step: float) -> float:
    return step * round(value / step)


def antenna_kinds(
    study: Study, given: Sequence[AntennaKind]
) -> tuple[list[AntennaKind], NDArray[np.intp], tuple[str, ...]]:
    """The different kinds, the index of each given one among them, and a sentence if they were rounded."""
    if radio.has_panel(study) and any(kind.file for kind in given):
        reason = 'its antenna files cannot form the study\'s beams. Set layout.file_columns.antenna_file = "none".'
        raise KeyedError(reason, "layout.file")
    if study.antenna.pattern == "2d":
        given = [kind if kind.file else kind._replace(tilt_deg=0.0, mechanical_tilt_deg=0.0) for kind in given]
    distinct, index = _distinct(given)
    most = MOST_BEAMS[study.scattering.enabled] // len(radio.beam_directions_deg(study, 0.0))
    if len(distinct) <= most:
        return distinct, index, ()
    for tilt_step_deg, width_step_deg in STEPS_DEG:
        kinds, places = _distinct([kind.rounded(tilt_step_deg, width_step_deg) for kind in distinct])
        if len(kinds) <= most:
            note = (
                f"The list has {len(distinct):,} different antennas, and this study can hold {most:,}. So tilts are "
                f"rounded to steps of {tilt_step_deg:g} degrees, and beamwidths to steps of {width_step_deg:g}."
            )
            return kinds, places[index], (note,)
    reason = (
        f"its files, beamwidths and tilts make {len(kinds):,} different antennas even when rounded, and this study can "
        f'hold {most:,}. Choose fewer rows, leave a column out, as with layout.file_columns.beamwidth_deg = "none", '
        "or set scattering.enabled = false."
    )
    raise KeyedError(reason, "layout.file")


def _distinct(kinds: Sequence[AntennaKind]) -> tuple[list[AntennaKind], NDArray[np.intp]]:
    keys = [(id(kind.file), *kind[1:]) for kind in kinds]  # a file's hash would be taken over its cuts for each row
    found = dict(zip(keys, kinds, strict=True))
    places = {key: place for place, key in enumerate(found)}
    return list(found.values()), np.array([places[key] for key in keys], np.intp)


def beams_of(study: Study, kind: AntennaKind) -> tuple[Antenna, ...]:
    """The beams of this kind of cell. Without a file they are the study's, with the kind's beamwidth and tilts."""
    beams: tuple[Antenna, ...]
    if kind.file and kind.tilt_deg is None:
        return (replace(kind.file, mechanical_tilt_deg=kind.mechanical_tilt_deg),)
    if kind.file and kind.tilt_deg is not None:
        beams = (ElectricallyTilted(kind.file, kind.tilt_deg - kind.file.beam_elevation_deg),)
    else:
        keys = {"file": None, "tilt_range_share": None, "tilt_kind": "electrical", "tilt_deg": kind.tilt_deg}
        antenna = study.antenna.model_copy(update=keys | {"azimuth_beamwidth_deg": kind.beamwidth_deg})
        layout = study.layout.model_copy(update={"sectors": 1 if kind.beamwidth_deg == OMNI_DEG else 3})
        beams = radio.beams(study.model_copy(update={"antenna": antenna, "layout": layout}), 1.0)
    tilt_deg = kind.mechanical_tilt_deg
    return tuple(MechanicallyTilted(beam, tilt_deg) for beam in beams) if tilt_deg else beams
