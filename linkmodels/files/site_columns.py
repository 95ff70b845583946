"""Which column of a site list gives which quantity."""

import itertools
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from linkmodels.errors import ChoiceError, InputError, nearest_hint
from linkmodels.files.choosing import column_names, find_column
from linkmodels.files.degrees import coordinates, degrees
from linkmodels.files.site_headings import LIST_COLUMNS, POWER_NAMES, meaning, quantity_of, squeezed, unit_of
from linkmodels.files.site_rows import Chosen
from linkmodels.files.site_table import HEAD_ROWS, SiteTable
from linkmodels.files.tables import TableRow
from linkmodels.files.text import folded, quoted

POWERS = ("power", "rs_power", "eirp")  # in order of preference
_SIGNED = ("tilt_deg", "mechanical_tilt_deg", "latitude", "longitude")
_PATTERN_FILE = re.compile(r"(?i).+\.(?:msi|pln|pafx|adf|ant)")
_STAND_INS = {"height_m": ("structure_height",), "tilt_deg": ("total_tilt", "plain_tilt")}
# What a heading that is not understood may still hint at.
_HINTS = {
    "azimuth_deg": "azim|azym|bearing",
    "height_m": "height",
    "tilt_deg": "tilt",
    "carrier": "arfcn|freq|band(?!w)",
    "power_dbm": "power|eirp",
}


class Column(NamedTuple):
    """A column that is read."""

    number: int  # from 0
    unit: str  # of the numbers that have none of their own; empty if that is not known
    rank: int = 0
    sign: float = 1.0
    named: bool = False  # by the user


Columns = dict[str, Column]  # by quantity
_Offers = defaultdict[str, list[Column]]  # the recognised columns by quantity, the clearest first


def checked_names(columns: Mapping[str, str] | None, file: object) -> dict[str, str]:
    """The user's mapping from names in `LIST_COLUMNS` to headings."""
    given = {str(name).strip().lower(): str(heading).strip() for name, heading in (columns or {}).items()}
    for name in given:
        if name not in LIST_COLUMNS:
            raise InputError(
                f"{file}: {quoted(name)} is not a column of a site list.{nearest_hint(name[:100], LIST_COLUMNS)} "
                f"The names are {', '.join(LIST_COLUMNS)}."
            )
    return given


def chosen_columns(chosen: Chosen, given: Mapping[str, str]) -> tuple[Columns, list[int]]:
    """The columns that are read, and all that tell the carrier. Choices between columns go into the readings."""
    table = chosen.table
    columns, ignored = _named_columns(table, given)
    offers = _offers(chosen, columns, ignored)
    _choose_position(chosen, columns, offers)
    if "site" in columns or offers["site"]:  # a database's key is a worse name than the site's
        offers["name"] = [offer for offer in offers["name"] if squeezed(table.headings[offer.number]) != "id"]
    for quantity in ("name", "site", "antenna_model", "carrier"):  # a tie does no harm here
        if quantity not in columns and offers[quantity]:
            columns[quantity] = offers[quantity][0]
    for quantity in ("azimuth_deg", "height_m", "gain_dbi", "beamwidth_deg", "antenna_file"):
        _choose(chosen, columns, offers, quantity)
    _choose_height(chosen, columns, offers)
    _choose_tilts(chosen, columns, offers, ignored)
    _choose_power(chosen, columns, offers)
    _note_hints(chosen, columns, ignored)
    if (carrier := columns.get("carrier")) is None or carrier.named:
        return columns, [carrier.number] if carrier else []
    return columns, [offer.number for offer in offers["carrier"] if offer.rank == carrier.rank]


def likely_positions(table: SiteTable) -> list[int]:
    """The columns whose first cells look like the latitudes or the longitudes of one region."""
    rows, likely = list(itertools.islice(table.rows(), HEAD_ROWS)), []
    for column in range(len(table.headings)):
        cells = [row.cell(column) for row in rows if row.cell(column)]
        angles = [angle for cell in cells if (angle := degrees(cell)) and abs(angle[0]) <= 180.0]
        if angles and len(angles) >= 0.9 * len(cells):
            precise = sum(bool(re.search(r"[1-9]\d*[.,]\d{4}|\d[\u00b0'NSEW] ?\d", cell)) for cell in cells)
            if 2 * precise > len(cells) and max(angles)[0] - min(angles)[0] < 20.0:
                likely.append(column)
    return likely


def _named_columns(table: SiteTable, given: Mapping[str, str]) -> tuple[Columns, set[str]]:
    """The columns that the user names, and the quantities that the user wants left out."""
    columns: Columns = {}
    ignored = {quantity_of(name) for name, heading in given.items() if folded(heading) == "none"}
    named = {name: heading for name, heading in given.items() if folded(heading) != "none"}
    if len(powers := [name for name in named if name in POWER_NAMES]) > 1:
        raise InputError(f"{table.place}: {' and '.join(powers)} are both named. Name one column of power.")
    for name, heading in named.items():
        number, sign = find_column(table.headings, heading), 1.0
        if number is None and heading.startswith("-") and name in _SIGNED:
            number, sign = find_column(table.headings, heading[1:]), -1.0
        if number is None:
            problem = f"{table.place}: no single column has the heading {quoted(heading)}.{_encoding_hint(table)}"
            raise ChoiceError(problem, f"columns.{name}", [*column_names(table.headings), "none"])
        unit = unit_of(table.headings[number])
        if name in POWER_NAMES and unit not in ("dbm", "dbw", "w", "mw", "kw"):
            unit = POWER_NAMES[name][1]
        columns[quantity_of(name)] = Column(number, unit, sign=sign, named=True)
    return columns, ignored


def _offers(chosen: Chosen, columns: Columns, ignored: set[str]) -> _Offers:
    taken = {column.number for column in columns.values()}
    ignored = ignored.union(*(_STAND_INS.get(quantity, ()) for quantity in ignored))
    offers: _Offers = defaultdict(list)
    for number, heading in enumerate(chosen.table.headings):
        if number in taken or not (known := meaning(heading)):
            continue
        quantity, first = known.quantity, next((cell for row in chosen.rows if (cell := row.cell(number))), "")
        if quantity == "antenna_model" and _PATTERN_FILE.fullmatch(first):
            quantity = "antenna_file"
        is_position = quantity in ("latitude", "longitude", "x_m", "y_m")
        if quantity not in ignored and (first or is_position):
            offers[quantity].append(Column(number, known.unit, known.rank if first else 99))
    for offered in offers.values():
        offered.sort(key=lambda column: column.rank)
    return offers


def _choose(chosen: Chosen, columns: Columns, offers: _Offers, quantity: str, name: str = "") -> None:
    """Take the clearest column of a quantity. `name` is the one by which the user settles a tie."""
    if quantity in columns or not offers[quantity]:
        return
    best, *others = offers[quantity]
    if tied := [other for other in others if other.rank == best.rank]:
        names = [column_names(chosen.table.headings)[column.number] for column in (best, *tied)]
        problem = f"{chosen.table.place}: any of {len(names)} columns could give {name or quantity}."
        raise ChoiceError(problem, f"columns.{name or quantity}", names)
    columns[quantity] = best
    _say_preferred(chosen, best, others)


def _say_preferred(chosen: Chosen, taken: Column, others: list[Column]) -> None:
    if others and not taken.named:
        passed = " and ".join(chosen.heading(other.number) for other in others)
        chosen.readings.append(f"{chosen.heading(taken.number)} was preferred to {passed}.")


def _choose_position(chosen: Chosen, columns: Columns, offers: _Offers) -> None:
    table, in_degrees, in_metres = chosen.table, ("longitude", "latitude"), ("x_m", "y_m")
    named = [pair for pair in (in_degrees, in_metres) if not columns.keys().isdisjoint(pair)]
    if len(named) > 1:
        raise InputError(f"{table.place}: name either latitude and longitude, or x_m and y_m, but not both.")
    if table.crs is not None and not named:
        projected = table.crs and not re.search(r"CRS:?8[34]|\b4\d{3}$", table.crs)  # EPSG 4xxx are in degrees
        east, north = in_metres if projected else in_degrees
        columns |= {east: Column(0, "m" if projected else ""), north: Column(1, "m" if projected else "")}
        if projected:
            chosen.readings.append(f"The file's coordinates are in {quoted(table.crs)}, and were read as metres.")
        if passed := offers["latitude"] + offers["longitude"]:
            properties = " and ".join(chosen.heading(column.number) for column in passed)
            chosen.readings.append(f"The points' geometry was preferred to {properties}.")
        return
    whole = [pair for pair in (in_degrees, in_metres) if all(offers[quantity] for quantity in pair)]
    pair = (named or whole or [in_degrees])[0]
    for quantity in reversed(pair):
        _choose(chosen, columns, offers, quantity)
    if missing := [quantity for quantity in reversed(pair) if quantity not in columns]:
        names, likely = column_names(table.headings), likely_positions(table)
        problem = f"{table.place}: no heading was recognised as {' or '.join(missing)}.{_encoding_hint(table)}"
        if likely:
            problem += f" The cells under {' and '.join(map(chosen.heading, likely[:4]))} look like positions."
        elif joint := joint_positions(chosen.rows[0]):
            likely = joint
            problem += f" The cells under {chosen.heading(joint[0])} seem to hold both, so name that column twice."
        problem += " Name the columns latitude and longitude, or x_m and y_m."
        order = sorted(range(len(names)), key=lambda number: number not in likely)
        raise ChoiceError(problem, f"columns.{missing[0]}", [names[number] for number in order])


def joint_positions(row: TableRow) -> list[int]:
    """The columns whose cell in this row holds a latitude and a longitude."""
    pairs = enumerate(map(coordinates, row.cells))
    return [column for column, pair in pairs if all("." in part and degrees(part) for part in pair)]


def _encoding_hint(table: SiteTable) -> str:
    garbled = table.code_page and not all(heading.isascii() for heading in table.headings)
    return " If the headings look wrong, save the file as UTF-8, or give columns by number." if garbled else ""


def _choose_height(chosen: Chosen, columns: Columns, offers: _Offers) -> None:
    if "height_m" in columns:
        _say_preferred(chosen, columns["height_m"], offers["structure_height"])
    elif offers["structure_height"]:
        _choose(chosen, columns, offers, "structure_height", "height_m")
        columns["height_m"] = columns.pop("structure_height")
        chosen.notes.append(
            f"no antenna height was found, so {chosen.heading(columns['height_m'].number)} stands in for it. Antennas "
            'are often lower. To use the study\'s height, set layout.file_columns = {height_m = "none"}.'
        )


def _choose_tilts(chosen: Chosen, columns: Columns, offers: _Offers, ignored: set[str]) -> None:
    """Afterwards, a total tilt is among the columns only if exactly one of its parts is."""
    electrical, mechanical, total = "tilt_deg", "mechanical_tilt_deg", "total_tilt"
    known = meaning(chosen.table.headings[columns[electrical].number]) if electrical in columns else None
    if known and known.quantity == total:  # otherwise the mechanical tilt would count twice
        columns[total] = columns.pop(electrical)
    else:
        _choose(chosen, columns, offers, electrical)
    _choose(chosen, columns, offers, mechanical)
    vague = offers[total] + offers["plain_tilt"]
    if electrical in columns and (mechanical in columns or mechanical in ignored or columns[electrical].named):
        if vague and mechanical in columns:
            chosen.readings.append(f"The two parts of the tilt were preferred to {chosen.heading(vague[0].number)}.")
        return
    _choose(chosen, columns, offers, total, electrical)
    if total not in columns and offers["plain_tilt"]:
        if electrical in columns:
            number = offers["plain_tilt"][0].number
            problem = f"{chosen.table.place}: {chosen.heading(number)} may be the mechanical tilt, or the total."
            raise ChoiceError(problem, f"columns.{mechanical}", [column_names(chosen.table.headings)[number], "none"])
        _choose(chosen, columns, offers, "plain_tilt", electrical)
        columns[electrical] = columns.pop("plain_tilt")
        if mechanical in columns:
            heading = chosen.heading(columns[electrical].number)
            chosen.readings.append(f"{heading} was read as the electrical tilt, not as the total.")
    elif total in columns and electrical not in columns and mechanical not in columns:
        columns[electrical] = columns.pop(total)


def _choose_power(chosen: Chosen, columns: Columns, offers: _Offers) -> None:
    offered = [quantity for quantity in POWERS if offers[quantity]]
    if offered and columns.keys().isdisjoint(POWERS):
        _choose(chosen, columns, offers, offered[0], f"{offered[0]}_dbm")
        _say_preferred(chosen, columns[offered[0]], [offers[quantity][0] for quantity in offered[1:]])


def _note_hints(chosen: Chosen, columns: Columns, ignored: set[str]) -> None:
    """Point out a heading that was not recognised, but may give what the list lacks otherwise."""
    used = {column.number for column in columns.values()}
    settled = {"power" if quantity in POWERS else quantity for quantity in (*columns, *ignored)}
    settled |= {"tilt_deg"} if "total_tilt" in columns else set()
    for name, hint in _HINTS.items():
        for number, heading in enumerate(chosen.table.headings if quantity_of(name) not in settled else ()):
            if number not in used and not meaning(heading) and re.search(hint, squeezed(heading)):
                chosen.notes.append(
                    f"the column {quoted(heading)} was not recognised. If it gives {name}, set "
                    f'layout.file_columns = {{{name} = "{heading}"}}.'
                )
                break
