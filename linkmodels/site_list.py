"""A planner's list of cells, and the area to serve, as their files give them. No study's value is filled in."""

from dataclasses import dataclass, fields
from typing import Literal

from linkmodels.antennas.cuts import TabulatedAntenna

OMNI_DEG = 360.0  # the beamwidth of an omnidirectional cell

Values = tuple[float | None, ...]  # by row; None where the row gives none
Ring = tuple[tuple[float, float], ...]  # (east, north) corners; the last repeats the first


@dataclass(frozen=True)
class SiteList:
    """The chosen rows of a list. Every tuple but `antennas`, `readings` and `notes` has an item for each row."""

    name: str  # of the file
    geographic: bool  # positions are WGS 84 longitudes and latitudes, and otherwise metres
    east: tuple[float, ...]
    north: tuple[float, ...]
    names: tuple[str, ...]  # none is empty, and no two are equal
    sites: tuple[str, ...]  # empty where the row names no site
    azimuth_deg: Values  # clockwise from true north; a row without one that is not omni is a whole site
    height_m: Values
    tilt_deg: Values  # electrical; positive is down
    mechanical_tilt_deg: Values
    power_dbm: Values
    gain_dbi: Values
    beamwidth_deg: Values
    antenna: tuple[int | None, ...]  # an index in `antennas`
    antennas: tuple[TabulatedAntenna, ...] = ()
    power_kind: Literal["total", "reference signal", "eirp"] = "total"
    carrier_mhz: float | None = None  # if the list tells the downlink's frequency
    readings: tuple[str, ...] = ()  # how the columns were read, in sentences
    notes: tuple[str, ...] = ()  # the rows that were left out, doubted, or left to the study's value

    def __post_init__(self) -> None:
        for field in fields(self):  # stored results give lists and dicts back
            if isinstance(value := getattr(self, field.name), list):
                object.__setattr__(self, field.name, tuple(value))
        antennas = (TabulatedAntenna(**given) if isinstance(given, dict) else given for given in self.antennas)
        object.__setattr__(self, "antennas", tuple(antennas))

    def is_whole_site(self, row: int) -> bool:
        """Whether the row stands for a site with the study's sectors."""
        return self.azimuth_deg[row] is None and self.beamwidth_deg[row] != OMNI_DEG


@dataclass(frozen=True)
class Area:
    """Polygons, in the coordinates of their file. Each is its outline, followed by its holes."""

    name: str  # of the file
    polygons: tuple[tuple[Ring, ...], ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        polygons = tuple(tuple(tuple((x, y) for x, y in ring) for ring in rings) for rings in self.polygons)
        object.__setattr__(self, "polygons", polygons)  # stored results give lists back
        object.__setattr__(self, "notes", tuple(self.notes))
