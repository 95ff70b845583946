"""The checks and the warnings of a study that has a list of cells."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from linkmodels.errors import InputError
from linkmodels.plaintext import km2_text
from linkmodels.site_list import OMNI_DEG
from linkmodels.units import EARTH_RADIUS_M, Floats
from simulator.study import radio
from simulator.study.checks import LEAST_FREE_SHARE, check_exposure
from simulator.study.listed.cells import Cells, listed_cells
from simulator.study.listed.pixels import check_pixels
from simulator.study.listed.reach import MANY_MASTS, view_masts
from simulator.study.population import at_height, user_classes
from simulator.study.schema import Study
from simulator.study.services import KeyedError, requirements

MOST_NAMED = 3
MOST_CELLS = 300_000
NOTABLE_STRETCH = 0.01  # of distances; it moves a path loss by about 0.15 dB


def check_list(study: Study) -> None:
    """Raises a KeyedError if the list cannot be simulated with this study."""
    cells = listed_cells(study)
    if len(cells) > MOST_CELLS:
        reason = f"it makes {len(cells):,} cells, and the limit is {MOST_CELLS:,}. Choose some with layout.file_rows."
        raise KeyedError(reason, "layout.file")
    _check_heights(study, cells)
    _check_room(study, cells)
    if study.map.enabled:
        check_pixels(study)


def _check_heights(study: Study, cells: Cells) -> None:
    users = user_classes(study, radio.path_loss_model(study))
    for height_m in cells.height_m.min(), cells.height_m.max():
        for user in users:
            try:
                check_exposure(at_height(user.exposure, float(height_m)))
            except InputError as error:
                raise KeyedError(f"{_named(cells, cells.height_m == height_m)}: {error}", "layout.file") from None


def _check_room(study: Study, cells: Cells) -> None:
    area, radius_m = cells.ground.area, study.layout.min_distance_m
    if len(cells.ground.sites_m) * np.pi * radius_m**2 < (1 - LEAST_FREE_SHARE) * area.area:
        return
    discs = np.asarray(shapely.buffer(shapely.points(cells.ground.sites_m), radius_m))
    if area.difference(shapely.union_all(discs[shapely.intersects(area, discs)])).area < LEAST_FREE_SHARE * area.area:
        reason = (
            f"the area of {area.area:,.0f} m2 has no room for users {radius_m:g} m from each site. Give a smaller "
            "layout.min_distance_m, or a larger layout.area_file."
        )
        raise KeyedError(reason, "layout.min_distance_m", "layout.area_file", "layout.file")


def _named(cells: Cells, chosen: NDArray[np.bool_]) -> str:
    """Such as "5 cells ('A', 'B', 'C', ...)"."""
    places = np.flatnonzero(chosen)
    names = [repr(cells.names[place]) for place in places[:MOST_NAMED]] + ["..."] * (len(places) > MOST_NAMED)
    return f"{len(places):,} cell{'s' * (len(places) > 1)} ({', '.join(names)})"


def list_warnings(study: Study) -> Iterator[str]:
    """What in the list may not suit the study, and then what the readers doubted, which concerns fewer cells."""
    cells, rows, area = listed_cells(study), study.layout.file, study.layout.area_file
    assert rows
    yield from _carrier_warnings(study, [(rows.name, rows.carrier_mhz)])
    yield from _carrier_warnings(study, [(file.name, file.frequency_mhz) for file in rows.antennas])
    yield from _height_warnings(study, cells)
    yield from _antenna_warnings(study, cells)
    yield from _area_warnings(study, cells)
    if view_masts(study) == MANY_MASTS < len(cells.ground.sites_m):
        yield (
            f"The path loss rises so slowly that very far sites matter. Beyond about {MANY_MASTS} they are sampled, so "
            "the lowest SINRs may be half a decibel too low."
        )
    yield from rows.notes
    yield from area.notes if area else ()
    yield from (note for antenna in rows.antennas for note in antenna.notes)
    yield from cells.rounding


def _carrier_warnings(study: Study, frequencies_mhz: Sequence[tuple[str, float | None]]) -> Iterator[str]:
    for name, mhz in frequencies_mhz:
        if mhz and not radio.is_near_carrier(study, mhz):
            yield f"{name} is for {mhz:g} MHz, but the study is simulated at carrier_ghz = {study.carrier_ghz:g}."


def _height_warnings(study: Study, cells: Cells) -> Iterator[str]:
    model = radio.path_loss_model(study)
    low_m, high_m = model.ranges_of_validity().get("h_bs_m", (0.0, np.inf))
    outside = (cells.height_m < low_m) | (cells.height_m > high_m)
    if (outside := outside & (cells.height_m != study.bs.height_m)).any():
        yield (
            f"{model.name} is valid for a base station height of {span_text([low_m, high_m])} m, but is used at "
            f"{span_text(cells.height_m[outside])} m for {_named(cells, outside)}."
        )


def span_text(values: Sequence[float] | Floats) -> str:
    """Such as "10 to 40"."""
    return " to ".join(dict.fromkeys(f"{value:z.4g}" for value in (np.min(values), np.max(values))))


def _antenna_warnings(study: Study, cells: Cells) -> Iterator[str]:
    rows = study.layout.file
    assert rows

    def given(values: Sequence[float | None]) -> NDArray[np.bool_]:
        return np.array([bool(value) for value in values])[cells.row]

    from_file = np.array([kind.file is not None for kind in cells.kinds])[cells.antenna]
    if study.antenna.pattern == "2d":
        if (tilted := (given(rows.tilt_deg) | given(rows.mechanical_tilt_deg)) & ~from_file).any():
            yield f'The tilts of {_named(cells, tilted)} have no effect, as antenna.pattern is "2d". Set it to "3d".'
    elif (study.antenna.beams or study.antenna.fan_tilts_deg) and (tilted := given(rows.tilt_deg)).any():
        yield f"The electrical tilts of {_named(cells, tilted)} have no effect, as each beam has its own tilt."
    services = [service for direction in study.directions for service in requirements(study, direction)]
    array_db = max((service.resources.array_gain_db for service in services), default=0.0)
    if array_db and (any(rows.gain_dbi) or rows.antennas):
        yield (
            f"The list gives its antennas' gains, and the study adds up to {array_db:.1f} dB of array gain to them. "
            'For passive antennas, or gains that hold the beam, set antenna.ports = "none" and no array_gain_db.'
        )
    omni = np.array([width == OMNI_DEG for width in rows.beamwidth_deg])[cells.row] & ~from_file
    ungained = omni & np.array([gain is None for gain in rows.gain_dbi])[cells.row]
    if study.layout.sectors > 1 and ungained.any():
        yield (
            f"No gain is given for the omni antennas of {_named(cells, ungained)}, so they have the sector antenna's "
            f"{cells.gain_dbi[ungained][0]:.3g} dBi, which is too much. Give them a gain_dbi."
        )


def _area_warnings(study: Study, cells: Cells) -> Iterator[str]:
    ground, declared_km2 = cells.ground, study.traffic.area_km2
    if (gap_m := ground.area.distance(shapely.MultiPoint(ground.sites_m))) > np.sqrt(ground.area.area):
        yield f"No site is in the area: the nearest is {gap_m / 1e3:,.1f} km from it."
    if study.traffic.subscribers and declared_km2 and not 0.9 < declared_km2 / ground.area_km2 < 1.1:
        yield (
            f"The subscribers are spread over traffic.area_km2 = {declared_km2:g}, but the list's area is "
            f"{km2_text(ground.area_km2)}. Leave that key out to put them all in the list's area."
        )
    angle = np.hypot(*shapely.get_coordinates(ground.area).T).max() / EARTH_RADIUS_M
    if ground.crs and (stretch := 1 / np.sinc(angle / np.pi) - 1) > NOTABLE_STRETCH:
        yield f"The area is so wide that distances at its rim are up to {100 * stretch:.1f} % too long. Split the list."
