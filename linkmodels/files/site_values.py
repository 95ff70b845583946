"""The azimuths, heights, tilts, powers, gains and beamwidths of a site list."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from linkmodels.errors import ChoiceError
from linkmodels.files.choosing import column_names
from linkmodels.files.site_columns import POWERS, Column, Columns
from linkmodels.files.site_headings import squeezed
from linkmodels.files.site_numbers import LENGTHS_M, is_blank, measures
from linkmodels.files.site_rows import Chosen
from linkmodels.site_list import OMNI_DEG
from linkmodels.units import DIPOLE_DBI

_OMNI = re.compile(r"omni(?:directional)?|nd|nondirectional|isotropic|\u5168\u5411")
_SPELT = {"dbm": "dBm", "dbw": "dBW", "w": "W", "mw": "mW", "kw": "kW", "dbi": "dBi", "dbd": "dBd", "deg": "degrees"}

Numbers = list[float | None]  # by row


def _dbm(milliwatts: float) -> float:
    return 10 * math.log10(milliwatts) if milliwatts > 0 else -math.inf


_Units = Mapping[str, Callable[[float], float]]  # each with its conversion to the first
_DEGREES: _Units = {"deg": float, "rad": math.degrees}
_POWER: _Units = {
    "dbm": float,
    "dbw": lambda dbw: dbw + 30,
    "w": lambda watts: _dbm(1e3 * watts),
    "mw": _dbm,
    "kw": lambda kilowatts: _dbm(1e6 * kilowatts),
}


class PowerUnitError(ChoiceError):
    """A column of powers has no unit. Its argument is the name for dBm, and the message also gives the name for W."""

    def worded(self, key: str) -> str:
        watts_key = re.sub(r"_dbm\b", "_w", key)
        return f"{self.problem} Set {key} to {self.choices[0]!r} if they are dBm, or {watts_key} if they are W."


@dataclass(frozen=True)
class Quantity:
    """The units that a quantity may come in, and its plausible values in the first of them."""

    units: _Units
    least: float
    most: float
    otherwise: str = "The study's value applies there."


_TILT = Quantity(_DEGREES, -45, 45)
QUANTITIES = {
    "azimuth_deg": Quantity(_DEGREES, -180, 360, "Each such row is a site with the study's sectors."),
    "height_m": Quantity({"m": float, "ft": lambda feet: feet * LENGTHS_M["ft"]}, 1, 600),
    "tilt_deg": _TILT,
    "mechanical_tilt_deg": _TILT,
    "total_tilt": _TILT,
    "power": Quantity(_POWER, -10, 70),
    "rs_power": Quantity(_POWER, -40, 50),
    "eirp": Quantity(_POWER, -10, 100),
    "gain_dbi": Quantity({"dbi": float, "db": float, "dbd": lambda dbd: dbd + DIPOLE_DBI}, -10, 50),
    "beamwidth_deg": Quantity(_DEGREES, 1, OMNI_DEG),
}


def read_numbers(chosen: Chosen, columns: Columns, name: str, excused: Collection[int] = ()) -> Numbers:
    """A quantity by row, in its own unit. The rows that give no plausible value are noted, unless they are excused."""
    if name not in columns:
        return [None] * len(chosen.rows)
    column, quantity = columns[name], QUANTITIES[name]
    own_unit, heading = next(iter(quantity.units)), chosen.heading(column.number)
    default = column.unit if column.unit in quantity.units else own_unit
    values, units = {}, set()
    for cell, (number, unit) in measures(chosen, column.number, small=quantity.units is _DEGREES).items():
        if convert := quantity.units.get(unit or default):
            units.add(unit or default)
            if quantity.least <= (value := column.sign * convert(number)) <= quantity.most:
                values[cell] = value + 0.0  # not -0
    if others := sorted(_SPELT.get(unit, unit) for unit in units - {own_unit, "db"}):
        chosen.readings.append(f"{heading} was converted from {' and '.join(others)} to {_SPELT.get(own_unit, 'm')}.")
    if column.sign < 0:
        chosen.readings.append(f"The sign of {heading} was reversed.")
    cells = chosen.cells(column.number)
    lacking = [index for index, cell in enumerate(cells) if cell not in values and index not in excused]
    blanks = {cell for cell in {cells[index] for index in lacking} if is_blank(cell)}
    faults = []
    if blank := [index for index in lacking if cells[index] in blanks]:
        faults.append(f"is blank in {chosen.named(blank)}")
    if wrong := [index for index in lacking if cells[index] not in blanks]:
        allowed = f"{quantity.least:g} to {quantity.most:g} {_SPELT.get(own_unit, 'm')}"
        faults.append(f"is not one number from {allowed} in {chosen.named(wrong, column.number)}")
    if faults:
        chosen.notes.append(f"{heading} {', and '.join(faults)}. {quantity.otherwise}")
    return list(map(values.get, cells))


def read_heights(chosen: Chosen, columns: Columns) -> Numbers:
    """The heights. If most are too high, they are above sea level, and the plausible ones are no better."""
    if (column := columns.get("height_m")) and column.unit in ("", "m"):
        found, most_m = measures(chosen, column.number), QUANTITIES["height_m"].most
        metres = [found[cell][0] for cell in chosen.cells(column.number) if cell in found and found[cell][1] != "ft"]
        if 2 * sum(height > most_m for height in metres) > len(metres):
            chosen.notes.append(
                f"{chosen.heading(column.number)} is mostly over {most_m:g} m, so it is no height above ground. The "
                "study's value applies to every row."
            )
            return [None] * len(chosen.rows)
    return read_numbers(chosen, columns, "height_m")


def read_directions(chosen: Chosen, columns: Columns) -> tuple[Numbers, Numbers]:
    """The azimuths and the beamwidths. An omni has no azimuth."""
    omnis: set[int] = set()
    for name in columns.keys() & {"azimuth_deg", "beamwidth_deg", "antenna_model"}:
        cells = chosen.cells(columns[name].number)
        words = {cell for cell in set(cells) if _OMNI.fullmatch(squeezed(cell)) or "omni" in cell.casefold()}
        omnis.update(index for index, cell in enumerate(cells) if cell in words)
    beamwidths = read_numbers(chosen, columns, "beamwidth_deg", omnis)
    omnis.update(index for index, beamwidth in enumerate(beamwidths) if beamwidth == OMNI_DEG)
    azimuths = read_numbers(chosen, columns, "azimuth_deg", omnis)
    if {azimuth for azimuth in azimuths if azimuth is not None and azimuth < 0} == {-1.0}:
        marked = [index for index, azimuth in enumerate(azimuths) if azimuth == -1.0 and index not in omnis]
        chosen.notes += [f"an azimuth of -1 was read as an omni: {chosen.named(marked)}."] if marked else []
        omnis.update(marked)
    for index in omnis:
        azimuths[index], beamwidths[index] = None, OMNI_DEG
    if omnis:
        chosen.readings.append(f"The antenna is omnidirectional in {chosen.named(sorted(omnis))}.")
    if 360.0 in azimuths:
        chosen.readings.append("An azimuth of 360 was read as north, not as an omni.")
    if negative := [index for index, azimuth in enumerate(azimuths) if azimuth is not None and azimuth < 0]:
        named = chosen.named(negative, columns["azimuth_deg"].number)
        chosen.notes.append(f"the azimuth is negative in {named}. It was read as west of north.")
    return [None if azimuth is None else azimuth % 360.0 for azimuth in azimuths], beamwidths


def read_gains(chosen: Chosen, columns: Columns, beamwidths: Numbers) -> Numbers:
    """The gains. Registers write 0 for a gain that is not known, and only an omni can have so little."""
    gains = read_numbers(chosen, columns, "gain_dbi")
    if zeros := [index for index, gain in enumerate(gains) if gain == 0.0 and beamwidths[index] != OMNI_DEG]:
        heading = chosen.heading(columns["gain_dbi"].number)
        chosen.notes.append(f"{heading} is 0 for a sector in {chosen.named(zeros)}. The study's value applies there.")
    for index in zeros:
        gains[index] = None
    return gains


def read_tilts(chosen: Chosen, columns: Columns) -> tuple[Numbers, Numbers]:
    """The electrical and the mechanical tilts."""
    names = ("tilt_deg", "mechanical_tilt_deg")
    tilts = {name: read_numbers(chosen, columns, name) for name in (*names, "total_tilt")}
    for name in (name for name in tilts if name in columns):
        _note_upward(chosen, columns[name], name if name in names else "tilt_deg", tilts[name])
    if "total_tilt" in columns:
        given, derived = names if "tilt_deg" in columns else names[::-1]
        pairs = zip(tilts["total_tilt"], tilts[given], strict=True)
        tilts[derived] = [None if total is None or part is None else total - part for total, part in pairs]
        total, part = (chosen.heading(columns[name].number) for name in ("total_tilt", given))
        chosen.readings.append(f"{derived} is {total} less {part}.")
    return tilts["tilt_deg"], tilts["mechanical_tilt_deg"]


def _note_upward(chosen: Chosen, column: Column, name: str, tilts: Numbers) -> None:
    if upward := [index for index, tilt in enumerate(tilts) if tilt is not None and tilt < 0]:
        down = sum(tilt is not None and tilt > 0 for tilt in tilts)
        reversed_heading = ("-" if column.sign > 0 else "") + column_names(chosen.table.headings)[column.number]
        chosen.notes.append(
            f"{chosen.heading(column.number)} points up in {chosen.named(upward, column.number)}, and down in "
            f'{down:,}. To reverse the sign, set layout.file_columns = {{{name} = "{reversed_heading}"}}.'
        )


def read_powers(chosen: Chosen, columns: Columns) -> tuple[Numbers, str]:
    """The powers in dBm, and which of `POWERS` they are."""
    name = next((name for name in POWERS if name in columns), "power")
    if name not in columns:
        return [None] * len(chosen.rows), name
    column = columns[name]
    if not column.unit:
        columns = {name: column._replace(unit=_power_unit(chosen, column, name))}
    powers = read_numbers(chosen, columns, name)
    heading = chosen.table.headings[column.number]
    if name == "eirp" and re.search(r"(?i:(?<![a-z])erp|erp(?![a-z]))|ERP", heading):
        chosen.readings.append(f"{chosen.heading(column.number)} is an ERP, so {DIPOLE_DBI} dB was added for the EIRP.")
        powers = [None if power is None else power + DIPOLE_DBI for power in powers]
    return powers, name


def _power_unit(chosen: Chosen, column: Column, name: str) -> str:
    """The unit of a column whose heading gives none, if its cells allow only one."""
    found, heading = measures(chosen, column.number).values(), chosen.heading(column.number)
    bare = [number for number, unit in found if not unit]
    if not bare:
        return "dbm"
    if name == "rs_power":
        chosen.readings.append(f"{heading} has no unit, and was read in dBm, as 3GPP signals it.")
        return "dbm"
    raise PowerUnitError(
        f"{chosen.table.place}: {heading} has no unit, and its values, {min(bare):g} to {max(bare):g}, may be dBm or "
        "W.",
        f"columns.{name}_dbm",
        [column_names(chosen.table.headings)[column.number]],
    )
