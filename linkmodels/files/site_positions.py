"""The positions of a site list, and the rows whose positions cannot be right."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from statistics import median_low

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.choosing import column_names
from linkmodels.files.degrees import coordinates, degrees
from linkmodels.files.site_columns import Columns
from linkmodels.files.site_headings import squeezed
from linkmodels.files.site_numbers import LENGTHS_M, measures
from linkmodels.files.site_rows import VALID_POSITIONS, Chosen
from linkmodels.units import EARTH_RADIUS_M

Point = tuple[float, float]  # east, north
_MOST_M = 1e8
_SWAPPED = "latitude and longitude seem swapped"
# Common slips, each with what undoes it.
_SLIPS: tuple[tuple[str, Callable[[float, float], Point]], ...] = (
    (_SWAPPED, lambda east, north: (north, east)),
    ("the longitude seems to have the wrong sign", lambda east, north: (-east, north)),
    ("the latitude seems to have the wrong sign", lambda east, north: (east, -north)),
    ("both coordinates seem to have the wrong sign", lambda east, north: (-east, -north)),
    ("the longitude seems ten times too small", lambda east, north: (10 * east, north)),
    ("the latitude seems ten times too small", lambda east, north: (east, 10 * north)),
    ("the longitude seems ten times too large", lambda east, north: (east / 10, north)),
    ("the latitude seems ten times too large", lambda east, north: (east, north / 10)),
)


class PositionError(ChoiceError):
    """Some rows have positions that cannot be right. The only choice is the filter that leaves them out."""

    def worded(self, key: str) -> str:
        return f"{self.problem} Correct the file, or set {key} to {self.choices[0]!r} to leave these rows out."


def read_positions(chosen: Chosen, columns: Columns) -> list[Point]:
    """The position of each row. Rows with a bad one are refused, or left out if the filter asks for that."""
    geographic = "latitude" in columns
    shown = position_columns(columns)
    found = _in_degrees(chosen, columns) if geographic else _in_metres(chosen, columns)
    strays, lonely = _strays({point for point in found if not isinstance(point, str)}, geographic)
    faults = defaultdict(list)
    for index, point in enumerate(found):
        if fault := point if isinstance(point, str) else strays.get(point):
            faults[fault].append(index)
    said = "; ".join(f"{fault} in {chosen.named(rows, *shown)}" for fault, rows in faults.items())
    bad = {index for rows in faults.values() for index in rows}
    if len(bad) == len(found):
        raise _no_positions(chosen, columns, said, swapped=set(faults) == {_SWAPPED})
    if bad and not chosen.wants_valid_positions():
        raise PositionError(f"{chosen.table.place}: {said}.", "rows", [chosen.narrowed(VALID_POSITIONS)])
    if bad:
        chosen.notes.append(f"rows without a valid position were left out: {said}.")
    if far := [index for index, point in enumerate(found) if point in lonely]:
        chosen.notes.append(f"the position is far from most sites in {chosen.named(far, *shown)}. Check it.")
    chosen.rows = [row for index, row in enumerate(chosen.rows) if index not in bad]
    return [point for index, point in enumerate(found) if index not in bad and not isinstance(point, str)]


def distance_km(first: Point, second: Point, geographic: bool) -> float:
    """On a sphere, or on the plane for positions in metres."""
    if not geographic:
        return math.dist(first, second) / 1e3
    east, north, other_east, other_north = map(math.radians, (*first, *second))
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    haversine = math.sin((north - other_north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_M / 1e3 * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


def position_columns(columns: Columns) -> list[int]:
    """The columns of the position, in the order in which it is spoken."""
    names = ("latitude", "longitude") if "latitude" in columns else ("x_m", "y_m")
    return list(dict.fromkeys(columns[name].number for name in names))


def _in_degrees(chosen: Chosen, columns: Columns) -> list[Point | str]:
    """Each row's position, or what is wrong with it."""
    east, north = columns["longitude"], columns["latitude"]
    pairs = list(zip(chosen.cells(east.number), chosen.cells(north.number), strict=True))
    if east.number == north.number:
        pairs = [coordinates(cell) for cell, _ in pairs]
        first = f"latitude {pairs[0][1]} and longitude {pairs[0][0]}"
        chosen.readings.append(f"{chosen.heading(east.number)} holds both coordinates, such as {first}.")
    found = {pair: _point(*pair, east.sign, north.sign) for pair in set(pairs)}
    parted = any(re.fullmatch("lat(?:itude)?(?:min|sec).*", squeezed(heading)) for heading in chosen.table.headings)
    if parted and all(isinstance(point, str) or point[1].is_integer() for point in found.values()):
        raise InputError(
            f"{chosen.table.place}: degrees, minutes and seconds are in separate columns. Join them in one column for "
            "the latitude and one for the longitude."
        )
    for name, column in (("latitude", north), ("longitude", east)):
        if column.sign < 0:
            chosen.readings.append(f"The sign of the {name} was reversed.")
    return [found[pair] for pair in pairs]


def _point(east_text: str, north_text: str, east_sign: float, north_sign: float) -> Point | str:
    if not east_text or not north_text:
        return "the position is blank"
    east, north = degrees(east_text), degrees(north_text)
    if east is None or north is None:
        return "the position cannot be read as degrees"
    if east[1] in ("N", "S") or north[1] in ("E", "W") or abs(east[0]) <= 90.0 < abs(north[0]) <= 180.0:
        return _SWAPPED
    if abs(north[0]) > 90.0 or abs(east[0]) > 180.0:
        return "the latitude is beyond 90 degrees or the longitude beyond 180"
    if east[0] == north[0] == 0.0:
        return "the position is (0, 0)"
    return east_sign * east[0] + 0.0, north_sign * north[0] + 0.0


def _in_metres(chosen: Chosen, columns: Columns) -> list[Point | str]:
    """Each row's position, or what is wrong with it."""
    axes = []
    for column in (columns["x_m"], columns["y_m"]):
        unit = column.unit if column.unit in LENGTHS_M else "m"
        if unit != "m":
            chosen.readings.append(f"{chosen.heading(column.number)} was converted from {unit} to metres.")
        cells, found = chosen.cells(column.number), measures(chosen, column.number)
        metres = {cell: value * LENGTHS_M.get(own or unit, math.inf) for cell, (value, own) in found.items()}
        axes.append([metres.get(cell, math.inf) for cell in cells])
    points: list[Point | str] = [
        (x, y) if abs(x) < _MOST_M and abs(y) < _MOST_M else "the position is blank, or is no number of metres"
        for x, y in zip(*axes, strict=True)
    ]
    valid = [point for point in points if not isinstance(point, str)]
    small = sum(abs(x) <= 180.0 and abs(y) <= 180.0 and not (x.is_integer() and y.is_integer()) for x, y in valid)
    if 2 * small > len(valid) and not (columns["x_m"].unit or columns["x_m"].named):
        number = columns["x_m"].number
        raise ChoiceError(
            f"{chosen.table.place}: {chosen.heading(number)} and {chosen.heading(columns['y_m'].number)} may be "
            "degrees or metres. Name them as longitude and latitude, or as x_m and y_m.",
            "columns.longitude",
            [column_names(chosen.table.headings)[number]],
        )
    return points


def _strays(points: set[Point], geographic: bool) -> tuple[dict[Point, str], set[Point]]:
    """The points that cannot belong to the list, each with the reason, and those that are merely far away.

    Distances count in the list's own radius, so that a country's islands pass. A point is refused if undoing a slip
    brings it back among the others, or if it is one of very few that lie a continent away from a compact list.
    """
    if len(points) < 2:
        return {}, set()
    centre = median_low(east for east, _ in points), median_low(north for _, north in points)
    centre = min(sorted(points), key=lambda point: math.dist(point, centre))  # a real site, even across 180 degrees
    distances_km = {point: distance_km(point, centre, geographic) for point in points}
    radius_km = median_low(distances_km.values())
    strays = {}
    for point in (point for point, away_km in distances_km.items() if geographic and away_km > 4 * radius_km + 50):
        for slip, undo in _SLIPS:
            east, north = undo(*point)
            on_earth = abs(east) <= 180.0 and abs(north) <= 90.0
            if on_earth and distance_km((east, north), centre, geographic) < 2.5 * radius_km + 20:
                strays[point] = slip
                break
    remote = [point for point, away_km in distances_km.items() if away_km > max(100 * radius_km, 2000)]
    if len(remote) <= max(1, len(points) / 20):
        strays = dict.fromkeys(remote, "the position is over 2,000 km from the other sites") | strays
    lonely = {point for point, away_km in distances_km.items() if away_km > 10 * radius_km + 50}
    return strays, lonely - strays.keys()


def _no_positions(chosen: Chosen, columns: Columns, said: str, *, swapped: bool) -> InputError:
    problem, names = f"{chosen.table.place}: no row has a valid position: {said}.", column_names(chosen.table.headings)
    if swapped:
        problem += " Name both columns the other way round."
        return ChoiceError(problem, "columns.latitude", [names[columns["longitude"].number]])
    if "longitude" in columns and "beyond" in said:
        both = " and ".join(chosen.heading(columns[name].number) for name in ("longitude", "latitude"))
        problem += f" If {both} are metres, name them as x_m and y_m."
    return InputError(problem)
