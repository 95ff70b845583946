"""A planner's list of cells, from CSV, xlsx or GeoJSON points."""

import itertools
import os
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.curve_headings import names_sinr
from linkmodels.files.patterns import read_pattern
from linkmodels.files.site_carriers import choose_carrier
from linkmodels.files.site_columns import Columns, checked_names, chosen_columns, joint_positions, likely_positions
from linkmodels.files.site_headings import LIST_COLUMNS as LIST_COLUMNS
from linkmodels.files.site_headings import meaning
from linkmodels.files.site_mixtures import first_of_each, note_mixtures
from linkmodels.files.site_numbers import is_blank
from linkmodels.files.site_positions import position_columns, read_positions
from linkmodels.files.site_rows import Chosen, chosen_rows, drop_remarks
from linkmodels.files.site_table import SiteTable, chosen_table, read_tables
from linkmodels.files.site_values import read_directions, read_gains, read_heights, read_powers, read_tilts
from linkmodels.files.text import expand_home, locate, quoted
from linkmodels.plaintext import one_line
from linkmodels.site_list import OMNI_DEG, SiteList

MOST_ANTENNAS = 1000
_POWER_KINDS: dict[str, Literal["total", "reference signal", "eirp"]] = {
    "power": "total",
    "rs_power": "reference signal",
    "eirp": "eirp",
}
_SPOKEN = {"power": "total power", "rs_power": "reference signal power", "eirp": "EIRP", "total_tilt": "total tilt"}

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Survey:
    """A list, and how it was found in its file."""

    site_list: SiteList
    headings: dict[str, str]  # by the quantity that each gives
    unused: list[str]
    offers: dict[str, list[str]]  # for the arguments `sheet` and `rows`


def read_site_list(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    rows: str | None = None,
    sheet: str | None = None,
) -> SiteList:
    """The cells in a CSV, xlsx or GeoJSON file.

    `columns` maps names in `LIST_COLUMNS` to headings that are not recognised, or to "none". `rows` is a filter such
    as "EARFCN=38400, type!=indoor", and `sheet` a worksheet's name. A `ChoiceError` names the argument that is needed:
    "rows", "sheet" or "columns.NAME".
    """
    return survey_site_list(path, columns=columns, rows=rows, sheet=sheet).site_list


def survey_site_list(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    rows: str | None = None,
    sheet: str | None = None,
) -> Survey:
    """What `read_site_list` gives, with the columns that it used and the choices that are left."""
    file = locate(path)
    given = checked_names(columns, file)
    tables = read_tables(file, given.values())
    table = chosen_table(tables, None if sheet is None else str(sheet).strip() or None, file)
    chosen = chosen_rows(table, rows)
    found, carrier_columns = chosen_columns(chosen, given)
    drop_remarks(chosen, position_columns(found))
    carrier_mhz = choose_carrier(chosen, carrier_columns) if carrier_columns else None
    read = {quantity: column.number for quantity, column in found.items() if quantity != "antenna_model"}
    read = dict(sorted(read.items(), key=lambda item: item[1]))
    # A heading that is the column's own name needs no explaining.
    renamed = {name: number for name, number in read.items() if table.headings[number] not in (name, f"{name}_dbm")}
    mapping = ", ".join(f"{chosen.heading(number)} as {_SPOKEN.get(name, name)}" for name, number in renamed.items())
    if renamed:
        chosen.readings.insert(0, f"{file.name} was read with {mapping}.")
    site_list, filters = _site_list(chosen, found, file, carrier_mhz)
    sheets = [other.sheet for other in tables if other.sheet and len(tables) > 1]
    return Survey(
        site_list,
        {quantity: table.headings[number] for quantity, number in read.items()},
        [heading for number, heading in enumerate(table.headings) if heading and number not in read.values()],
        {argument: choices for argument, choices in (("sheet", sheets), ("rows", filters)) if choices},
    )


def is_site_list(path: str | os.PathLike[str], *, surely: bool = False) -> bool:
    """Whether the content looks like a site list, and not like a link curve. `surely` needs a position's headings."""
    if Path(path).suffix.lower() == ".geojson":
        return True
    try:
        tables = read_tables(locate(path), head_only=True)
        return any(_looks_like_list(table) for table in tables if table.has_position or not surely)
    except InputError:
        return False


def _looks_like_list(table: SiteTable) -> bool:
    named = {known.quantity: known for heading in table.headings if (known := meaning(heading))}
    if table.crs is not None or (table.has_position and "azimuth_deg" in named):
        return True
    if any(map(names_sinr, table.headings)):
        return False
    if named.keys() & {"latitude", "longitude", "site"}:
        return True
    if len(table.headings) > 2 and any(joint_positions(row) for row in itertools.islice(table.rows(), 1)):
        return True
    bare_axes = {heading.casefold() for heading in table.headings} == {"x", "y"}
    return not bare_axes and (table.has_position or (len(table.headings) > 2 and len(likely_positions(table)) == 2))


def _site_list(chosen: Chosen, columns: Columns, file: Path, carrier_mhz: float | None) -> tuple[SiteList, list[str]]:
    """The list, and filters for the parts of it that may not belong together."""
    points = read_positions(chosen, columns)
    one_carrier = "carrier" in columns
    used = {column.number for quantity, column in columns.items() if quantity != "antenna_model"}
    filters = note_mixtures(chosen, used, one_carrier=one_carrier)
    azimuths, beamwidths = read_directions(chosen, columns)
    heights = read_heights(chosen, columns)
    tilts, mechanical_tilts = read_tilts(chosen, columns)
    powers, power_name = read_powers(chosen, columns)
    gains = read_gains(chosen, columns, beamwidths)
    indices, antennas = _antennas(chosen, columns, file.parent)

    is_site = [azimuth is None and width != OMNI_DEG for azimuth, width in zip(azimuths, beamwidths, strict=True)]
    directions = list(zip(points, azimuths, is_site, strict=True))
    others = [heights] if one_carrier else [heights, tilts, mechanical_tilts, powers, gains, beamwidths, indices]
    identities: list[Hashable] = [
        direction if whole else (direction, *values)
        for whole, direction, *values in zip(is_site, directions, *others, strict=True)
    ]
    kept = first_of_each(chosen, identities, directions)

    def of_kept(values: Sequence[_Item]) -> tuple[_Item, ...]:
        return tuple(values[index] for index in kept)

    names, sites = of_kept(_texts(chosen, columns, "name")), of_kept(_texts(chosen, columns, "site"))
    if chosen.table.code_page and not "".join(names + sites).isascii():
        chosen.notes.append("the file was read as Western European text. If names look wrong, save it as UTF-8.")
    places = [row.place for row in of_kept(chosen.rows)]
    site_list = SiteList(
        name=file.name,
        geographic="latitude" in columns,
        east=tuple(east for east, _ in of_kept(points)),
        north=tuple(north for _, north in of_kept(points)),
        names=_unique(_cell_names(names, sites, of_kept(is_site), places)),
        sites=sites,
        azimuth_deg=of_kept(azimuths),
        height_m=of_kept(heights),
        tilt_deg=of_kept(tilts),
        mechanical_tilt_deg=of_kept(mechanical_tilts),
        power_dbm=of_kept(powers),
        gain_dbi=of_kept(gains),
        beamwidth_deg=of_kept(beamwidths),
        antenna=of_kept(indices),
        antennas=tuple(antennas),
        power_kind=_POWER_KINDS[power_name],
        carrier_mhz=carrier_mhz,
        readings=tuple(chosen.readings),
        notes=tuple(f"{file.name}: {note}" for note in chosen.notes),
    )
    return site_list, filters


def _antennas(chosen: Chosen, columns: Columns, folder: Path) -> tuple[list[int | None], list[TabulatedAntenna]]:
    """Each row's index among the patterns, and the patterns."""
    if "antenna_file" not in columns:
        return [None] * len(chosen.rows), []
    number = columns["antenna_file"].number
    cells = chosen.cells(number)
    paths = {cell: locate(folder / expand_home(cell)) for cell in dict.fromkeys(cells) if not is_blank(cell)}
    if len(set(paths.values())) > MOST_ANTENNAS:
        raise InputError(f"{chosen.table.place}: the rows name more than the limit of {MOST_ANTENNAS:,} antenna files.")
    indices: dict[Path, int] = {}
    antennas: list[TabulatedAntenna] = []
    for cell, path in paths.items():
        if path in indices:
            continue
        indices[path] = len(antennas)
        try:
            antennas.append(read_pattern(path))
        except InputError as error:
            why = f"{error.problem} A list needs one in each file." if isinstance(error, ChoiceError) else error
            place = f"{chosen.table.place}, {chosen.rows[cells.index(cell)].place}"
            raise InputError(f"{place}: {chosen.heading(number)} is {quoted(cell)}: {why}") from None
    if blank := [index for index, cell in enumerate(cells) if cell not in paths]:
        chosen.notes.append(f"{chosen.heading(number)} is blank in {chosen.named(blank)}, which have no pattern file.")
    return [indices[paths[cell]] if cell in paths else None for cell in cells], antennas


def _texts(chosen: Chosen, columns: Columns, quantity: str) -> list[str]:
    """The text of each row, with single plain spaces, so that names that look equal are equal."""
    cells = chosen.cells(columns[quantity].number if quantity in columns else None)
    return [" ".join(one_line(cell).split()) for cell in cells]


def _cell_names(names: Sequence[str], sites: Sequence[str], is_site: Sequence[bool], places: list[str]) -> list[str]:
    """A name for each row. Names that recur at other sites, such as 1, 2 and 3, get their site's name in front."""
    pairs = {(name, site) for name, site in zip(names, sites, strict=True) if name}
    are_local = 2 * len({name for name, _ in pairs}) <= len(pairs)
    counts: Counter[str] = Counter()
    found = []
    for name, site, whole, place in zip(names, sites, is_site, places, strict=True):
        counts[site] += 1
        if name:
            found.append(f"{site}-{name}" if site and are_local else name)
        elif site:
            found.append(site if whole else f"{site}-{counts[site]}")
        else:
            found.append(place)
    return found


def _unique(names: list[str]) -> tuple[str, ...]:
    """The names, with "(2)" and so on after those that came before."""
    taken, unique = set(names), []
    copies: Counter[str] = Counter()
    for name in names:
        copies[name] += 1
        while copies[name] > 1 and f"{name} ({copies[name]})" in taken:
            copies[name] += 1
        unique.append(name if copies[name] == 1 else f"{name} ({copies[name]})")
        taken.add(unique[-1])
    return tuple(unique)
