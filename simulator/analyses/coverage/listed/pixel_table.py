"""The maps of a list: what the study's users would get at the centre of each pixel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from linkmodels.units import Floats, floats
from simulator.analyses.common.edge_sampler import OTHER_USERS
from simulator.analyses.common.user_rates import UserRates
from simulator.analyses.coverage.listed.services_met import ServicesMet
from simulator.analyses.coverage.listed.tables import PIXELS
from simulator.analyses.coverage.services import MeasuredService
from simulator.engine.batches import BATCH_USERS
from simulator.engine.lanes import WIDTH
from simulator.engine.listed.sampler import ListSampler
from simulator.engine.tables import Singles
from simulator.parallel.threads import Workers
from simulator.results.columns import Table
from simulator.study import Study, radio
from simulator.study.listed.frame import WGS84, transformed
from simulator.study.listed.ground import Ground, neighbour_distances_m
from simulator.study.listed.pixels import pixel_m, pixel_ranges, users_per_pixel
from simulator.study.rsrp import rsrp_at_no_loss_dbm

BATCH = OTHER_USERS + 2**22
MOST_SNAPSHOTS = 256
WEAK_AREA_SHARE = 0.15  # of the usual distance between sites: the sigma over which the weakest area is averaged
WIDEST_SIGMA_PIXELS = 50


def pixel_table(
    sampler: ListSampler, services: Sequence[MeasuredService], workers: Workers
) -> tuple[Table, dict[str, Any]]:
    """A row for each pixel whose centre is in the area, and the columns about the maps in `site_area`."""
    study, ground = sampler.study, sampler.cells.ground
    users, pixels = users_per_pixel(study), _pixels_in(study, ground)
    places_m, met = (
        (pixels + 0.5) * pixel_m(study),
        ServicesMet(study, services, ["dl"] if "dl" in study.directions else []),
    )
    squares, rise = sampler.places.squares.holding(places_m), _noise_rises(sampler, met, users, workers)
    at_no_loss_dbm = (sampler.cells.power_dbm + rsrp_at_no_loss_dbm(study) - study.bs.power_dbm).astype(np.float32)
    rates, step = UserRates(study, "dl"), BATCH_USERS // users

    def measure(first: int) -> dict[str, NDArray[Any]]:
        some = slice(first, first + step)
        drop = sampler.places.at_points(places_m[some], squares[some], pixels[some], users)
        batch = sampler.sample(BATCH, drop, met.conditions, rise=rise)
        rsrp_dbm = np.sort((batch.coupling_gain_db + at_no_loss_dbm.take(batch.cell)).reshape(-1, users))
        sinr_db = rate_mbps = np.full(len(rsrp_dbm), np.nan)
        if "dl" in batch.links:
            sinr_db = _middle(np.sort(batch.links["dl"].sinr_db[0].reshape(-1, users)))
            rate_mbps = np.multiply(
                *rates.allocations(sinr_db, sinr_db, sinr_db)
            )  # a downlink rate takes the SINR alone
        spread = round(math.sqrt(users) / 2)  # the sigma of the median's rank
        return {
            "best_server": _most_common(batch.cell.reshape(-1, users)),
            "rsrp_dbm": _middle(rsrp_dbm),
            "sinr_db": sinr_db,
            "dl_rate_mbps": rate_mbps,
            "served_share": met.everything(batch).reshape(-1, users).mean(axis=1),
            "sigma_db": (rsrp_dbm[:, users // 2 + spread] - rsrp_dbm[:, users // 2 - spread]) / 2,
        }

    parts = workers.map(measure, range(0, len(pixels), step), "Maps")
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    about = {"pixel_m": pixel_m(study), "users_per_pixel": users, "pixel_sigma_db": float(columns["sigma_db"].mean())}
    about |= _weakest_area(ground, pixels, pixel_m(study), columns["served_share"])
    return PIXELS.from_columns(columns | {"x_m": places_m[:, 0], "y_m": places_m[:, 1]}), about


def _pixels_in(study: Study, ground: Ground) -> NDArray[np.intp]:
    """As (pixel, [column, row])."""
    columns, rows = (np.array(span) for span in pixel_ranges(study))
    shapely.prepare(ground.area)
    inside = shapely.contains_xy(ground.area, (columns + 0.5) * pixel_m(study), (rows[:, None] + 0.5) * pixel_m(study))
    if not inside.any():
        raise ValueError("no pixel's centre lies in the area. Give a smaller map.pixel_m")
    row, column = np.nonzero(inside)
    return np.column_stack([columns[column], rows[row]])


def _noise_rises(sampler: ListSampler, met: ServicesMet, users: int, workers: Workers) -> Singles | None:
    """One set of uplink snapshots for all pixels."""
    if not met.uplink:
        return None
    snapshots = max(min(users, MOST_SNAPSHOTS), len(radio.beam_directions_deg(sampler.study, 0.0)))
    groups = range(math.ceil(snapshots / WIDTH))
    return np.concatenate(workers.map(lambda group: sampler.group_rises(BATCH, group, met.uplink), groups))


def _middle(ordered: NDArray[np.floating]) -> Floats:
    """The median of each sorted row of even length."""
    half = ordered.shape[1] // 2
    return floats(ordered[:, half - 1 : half + 1].mean(axis=1))


def _most_common(values: NDArray[np.integer]) -> NDArray[np.integer]:
    """In each row."""
    ordered, place = np.sort(values), np.arange(values.shape[1], dtype=np.int16)
    starts = np.ones(values.shape, bool)
    starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    run_lengths = place - np.maximum.accumulate(place * starts, axis=1)
    return np.asarray(ordered[np.arange(len(values)), run_lengths.argmax(axis=1)])


def _weakest_area(ground: Ground, pixels: NDArray[np.intp], side_m: float, chances: Floats) -> dict[str, float]:
    """Where most users lack a service, over about the size of a cell."""
    spacing_m = float(np.median(neighbour_distances_m(ground.sites_m, ground.sites_m, 2)))
    sigma = min(max(WEAK_AREA_SHARE * spacing_m / side_m, 1.0), WIDEST_SIGMA_PIXELS)
    index = tuple((pixels - pixels.min(axis=0)).T)
    inside, unserved = np.zeros((2, *(np.ptp(pixels, axis=0) + 1)), np.float32)
    inside[index], unserved[index] = 1, 1 - chances
    inside, unserved = (gaussian_filter(layer, sigma, mode="constant")[index] for layer in (inside, unserved))
    weakest = int(unserved.argmax())
    place_m = (pixels[[weakest]] + 0.5) * side_m
    [(east, north)] = transformed(place_m, ground.crs, WGS84) if ground.crs else place_m
    return {
        "weakest_east": east,
        "weakest_north": north,
        "weakest_served_share": 1 - unserved[weakest] / inside[weakest],
    }
