"""The pixels of a list's maps. Their edges lie on multiples of their size, so that two lists share them."""

import math

from linkmodels.plaintext import significant
from simulator.study.listed.ground import ground
from simulator.study.schema import Study
from simulator.study.services import KeyedError

USUAL_PIXELS = 60_000
MOST_PIXELS = 25_000_000  # of the rectangle round the area
USUAL_USERS, FEWEST_USERS = 256, 64  # of a pixel
USUAL_TOTAL_USERS = 2**26


def pixel_m(study: Study) -> float:
    """The side of a pixel."""
    if study.map.pixel_m:
        return study.map.pixel_m
    area = ground(study.layout).area
    return _round_size_m(max(area.area, area.envelope.area / 20) / USUAL_PIXELS)


def _round_size_m(pixel_m2: float) -> float:
    """The round size that is nearest to that of a pixel of this area."""
    power = 10.0 ** math.floor(math.log10(pixel_m2) / 2)
    return min((step * power for step in (1, 1.5, 2, 2.5, 4, 5, 7.5, 10)), key=lambda size: abs(size - pixel_m2**0.5))


def pixel_ranges(study: Study) -> tuple[range, range]:
    """The columns from the west and the rows from the south that cover the area. Column 0 begins at x = 0."""
    west, south, east, north = (edge_m / pixel_m(study) for edge_m in ground(study.layout).area.bounds)
    return range(math.floor(west), math.ceil(east)), range(math.floor(south), math.ceil(north))


def pixel_count(study: Study) -> float:
    """About how many pixels lie in the area."""
    return ground(study.layout).area.area / pixel_m(study) ** 2


def users_per_pixel(study: Study) -> int:
    """A power of two."""
    affordable = 2 ** round(math.log2(USUAL_TOTAL_USERS / pixel_count(study)))
    return study.map.users_per_pixel or int(min(max(affordable, FEWEST_USERS), USUAL_USERS))


def check_pixels(study: Study) -> None:
    """Refuses a map that is too large, or whose pixel is larger than the area."""
    columns, rows = map(len, pixel_ranges(study))
    if columns * rows > MOST_PIXELS:
        least_m = pixel_m(study) * math.sqrt(columns * rows / MOST_PIXELS)
        reason = (
            f"the map would have {columns:,} by {rows:,} pixels, and the limit is {MOST_PIXELS:,} in all. "
            f"Set map.pixel_m to {significant(1.05 * least_m, 2):g} or more."
        )
        raise KeyedError(reason, "map.pixel_m")
    if pixel_count(study) < 4:
        most_m = math.sqrt(ground(study.layout).area.area / 4)
        raise KeyedError(
            f"the area holds hardly a pixel. Set map.pixel_m to {significant(0.95 * most_m, 2):g} or less.",
            "map.pixel_m",
        )
