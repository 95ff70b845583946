"""Each cell of a list, with the study's value wherever the list gives none."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from linkmodels.antennas.base import Antenna
from linkmodels.site_list import OMNI_DEG, SiteList, Values
from linkmodels.units import Floats, floats, to_db
from simulator.study import radio
from simulator.study.geometry import geometry, isd_per_range
from simulator.study.listed.antennas import AntennaKind, antenna_kinds, beams_of
from simulator.study.listed.frame import bearings_deg
from simulator.study.listed.ground import Ground, ground
from simulator.study.schema import Study

MOST_HEIGHTS = 200  # each has its own tables of path loss
HEIGHT_RATIO = 1.03  # more are rounded to its powers, which moves a loss by under 0.15 dB


@dataclass(frozen=True, eq=False)
class Cells:
    """An item for each cell, in the list's order. A row without an azimuth has become the study's sectors."""

    ground: Ground
    row: NDArray[np.intp]
    names: list[str]
    azimuth_deg: Floats  # clockwise from true north
    bearing_deg: Floats  # in the frame, counter-clockwise from x
    height_m: Floats
    power_dbm: Floats
    gain_dbi: Floats  # the peak
    antenna: NDArray[np.intp]  # an index in the next two
    kinds: list[AntennaKind]
    antennas: list[tuple[Antenna, ...]]  # the beams of each kind
    rounding: tuple[str, ...]  # what was rounded, in sentences

    def __len__(self) -> int:
        return len(self.row)

    @property
    def places_m(self) -> Floats:
        """As (cell, xy)."""
        return self.ground.places_m[self.row]

    @property
    def site(self) -> NDArray[np.intp]:
        """Each cell's site."""
        return self.ground.site[self.row]

    @property
    def is_omni(self) -> NDArray[np.bool_]:
        """Whether each cell has no direction."""
        return np.array([kind.beamwidth_deg == OMNI_DEG for kind in self.kinds])[self.antenna]


def listed_cells(study: Study) -> Cells:
    """The cells of a study that has a `layout.file`."""
    sections = tuple((name, getattr(study, name)) for name in ("layout", "bs", "antenna", "ue", "scattering"))
    return _cells(sections, study.dl.resource_blocks)


def study_tilts_deg(study: Study) -> tuple[float, float]:
    """The electrical and the mechanical tilt that the study's antenna has at `layout.isd_m`."""
    tilt_deg = radio.tilt_deg(study, study.layout.isd_m / isd_per_range(study.layout)) or 0.0
    return (0.0, tilt_deg) if study.antenna.file or study.antenna.tilt_kind == "mechanical" else (tilt_deg, 0.0)


@lru_cache(maxsize=4)
def _cells(sections: tuple[tuple[str, object], ...], carrier_blocks: int) -> Cells:
    """A whole study cannot be a cache's key, so this takes the tables that matter."""
    study = Study().model_copy(update=dict(sections))
    rows, site_ground = study.layout.file, ground(study.layout)
    assert rows
    row, names, azimuth_deg = _sectors(study, rows)
    tilts_deg = study_tilts_deg(study)
    given = [_kind(study, rows, index, *tilts_deg) for index in range(len(rows.names))]
    kinds, antenna, rounding = antenna_kinds(study, given)
    antennas = [beams_of(study, kind) for kind in kinds]
    gain_dbi = _filled(rows.gain_dbi, floats([beams[0].peak_gain_dbi for beams in antennas])[antenna])
    to_total_db: dict[str, float | Floats] = {
        "total": 0.0,
        "reference signal": to_db(radio.SUBCARRIERS_PER_BLOCK * carrier_blocks),
        "eirp": study.bs.feeder_loss_db - gain_dbi,
    }
    power_dbm = _filled(_filled(rows.power_dbm, np.nan) + to_total_db[rows.power_kind], study.bs.power_dbm)
    height_m = _filled(rows.height_m, study.bs.height_m)
    if len(np.unique(height_m)) > MOST_HEIGHTS:
        height_m = HEIGHT_RATIO ** np.round(np.log(height_m) / np.log(HEIGHT_RATIO))
        rounding += (f"The list has over {MOST_HEIGHTS} different heights, so each is rounded by up to 1.5 %.",)
    bearing_deg = bearings_deg(site_ground.places_m[row], azimuth_deg, site_ground.crs)
    by_row = height_m[row], power_dbm[row], gain_dbi[row], antenna[row]
    return Cells(site_ground, row, names, azimuth_deg, bearing_deg, *by_row, kinds, antennas, rounding)


def _filled(values: Values | Floats, default: float | Floats) -> Floats:
    given = np.array(values, float)
    return floats(np.where(np.isnan(given), default, given))


def _sectors(study: Study, rows: SiteList) -> tuple[NDArray[np.intp], list[str], Floats]:
    """Each cell's row, name and azimuth."""
    sector_azimuths_deg = np.sort((90 - geometry(study.layout, 1.0).azimuths_deg) % 360).tolist()
    cells = []
    for row, name in enumerate(rows.names):
        if rows.is_whole_site(row) and study.layout.sectors > 1:
            cells += [(row, f"{name}/{sector}", deg) for sector, deg in enumerate(sector_azimuths_deg, 1)]
        else:
            azimuth_deg = rows.azimuth_deg[row]
            cells.append((row, name, sector_azimuths_deg[0] if azimuth_deg is None else azimuth_deg))
    row_numbers, names, azimuths_deg = zip(*cells, strict=True)
    return np.array(row_numbers), list(names), floats(azimuths_deg)


def _kind(study: Study, rows: SiteList, row: int, study_deg: float, study_mechanical_deg: float) -> AntennaKind:
    beamwidth_deg, index = rows.beamwidth_deg[row], rows.antenna[row]
    file = rows.antennas[index] if index is not None else study.antenna.file if beamwidth_deg != OMNI_DEG else None
    if file or beamwidth_deg is None:
        omni = rows.is_whole_site(row) and radio.is_omni(study) and not file
        beamwidth_deg = OMNI_DEG if omni or beamwidth_deg == OMNI_DEG else study.antenna.azimuth_beamwidth_deg
    tilt_deg, mechanical_deg = rows.tilt_deg[row], rows.mechanical_tilt_deg[row]
    if mechanical_deg is None:  # the study's mounting is no addition to the row's own tilt or antenna
        mechanical_deg = study_mechanical_deg if tilt_deg is None and index is None else 0.0
    if tilt_deg is None and not file:
        tilt_deg = study_deg
    return AntennaKind(file, beamwidth_deg, tilt_deg, mechanical_deg)
