"""The one carrier of a site list's rows, and its frequency."""

import re

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.site_headings import squeezed, unit_of
from linkmodels.files.site_numbers import is_blank, measures
from linkmodels.files.site_rows import Chosen

# Common LTE bands: the downlink's lower edge in MHz, its first EARFCN, and its width in MHz (TS 36.101, 5.7.3).
_LTE_BANDS = {
    1: (2110, 0, 60),
    2: (1930, 600, 60),
    3: (1805, 1200, 75),
    4: (2110, 1950, 45),
    5: (869, 2400, 25),
    7: (2620, 2750, 70),
    8: (925, 3450, 35),
    12: (729, 5010, 17),
    13: (746, 5180, 10),
    14: (758, 5280, 10),
    17: (734, 5730, 12),
    20: (791, 6150, 30),
    25: (1930, 8040, 65),
    26: (859, 8690, 35),
    28: (758, 9210, 45),
    31: (462.5, 9870, 5),
    32: (1452, 9920, 44),
    34: (2010, 36200, 15),
    38: (2570, 37750, 50),
    39: (1880, 38250, 40),
    40: (2300, 38650, 100),
    41: (2496, 39650, 194),
    42: (3400, 41590, 200),
    43: (3600, 43590, 200),
    48: (3550, 55240, 150),
    66: (2110, 66436, 90),
    71: (617, 68586, 35),
}
# The middles of NR bands that LTE does not have (TS 38.104, 5.2).
_NR_BANDS_MHZ = {77: 3750.0, 78: 3550.0, 79: 4700.0, 257: 28000.0, 258: 25875.0, 260: 38500.0, 261: 27925.0}
# The NR raster: the first NR-ARFCN of each range, its frequency in MHz, and its step in kHz (TS 38.104, 5.4.2.1).
_NR_RASTER = ((2_016_667, 24250.08, 60), (600_000, 3000.0, 15), (0, 0.0, 5))
_NR_ARFCNS = (80_000, 3_279_165)  # from 400 MHz, which is above every downlink EARFCN
_MHZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_MOST_OFFERED = 1000


def choose_carrier(chosen: Chosen, columns: list[int]) -> float | None:
    """The frequency in MHz, if it can be told. Rows on several carriers are refused."""
    groups = [(count, column, cell) for column in columns for cell, count in chosen.groups(column)]
    carriers = [group for group in groups if not is_blank(group[2])]
    blank = [index for index, row in enumerate(chosen.rows) if all(is_blank(row.cell(column)) for column in columns)]
    # Two columns, such as EARFCN and NR-ARFCN, name one carrier if the same rows fill both.
    if any(count + len(blank) < len(chosen.rows) for count, _, _ in carriers):
        carriers.sort(key=lambda group: -group[0])
        raise ChoiceError(
            f"{chosen.table.place}: the rows are on {len(carriers):,} carriers, and cells on different carriers do not "
            "interfere. Choose one. To take all as one carrier, name the column carrier as 'none'.",
            "rows",
            [chosen.condition(column, "=", cell) for _, column, cell in carriers[:_MOST_OFFERED]],
        )
    if not carriers:
        return None
    _, column, cell = carriers[0]
    if blank:
        chosen.notes.append(f"{chosen.heading(column)} is blank in {chosen.named(blank)}, taken as the same carrier.")
    frequency_mhz = _frequency_mhz(chosen, column, cell)
    return round(frequency_mhz, 3) if frequency_mhz and 30.0 <= frequency_mhz <= 300_000.0 else None


def _frequency_mhz(chosen: Chosen, column: int, cell: str) -> float | None:
    heading = chosen.table.headings[column]
    words = squeezed(heading)
    if band := re.fullmatch(r"(?:lte|nr)?(?:b|n|band)(\d{1,3})", squeezed(cell)):
        return _band_mhz(int(band[1]))
    if layer := re.fullmatch(r"(?:l|n|u|g|lte|nr|umts|gsm|dcs)(\d{3,4})", squeezed(cell)):
        return float(layer[1])
    try:
        value, unit = measures(chosen, column)[cell]
    except (KeyError, InputError):  # it is no number, or is ambiguous, like 2,140
        return None
    if (unit := unit or unit_of(heading)) in _MHZ:
        return value * _MHZ[unit]
    if unit:
        return None
    if "arfcn" in words:
        return _nr_mhz(value) or (_lte_mhz(value) if "earfcn" in words else None)
    if "band" in words and value.is_integer() and value < 300:
        return _band_mhz(int(value))
    # Above this, and in a column of channels, a bare number may be a channel number.
    return value if re.search("freq|band", words) and 300 <= value <= 7125 else None


def _band_mhz(band: int) -> float | None:
    if band not in _LTE_BANDS:
        return _NR_BANDS_MHZ.get(band)
    low_mhz, _, width_mhz = _LTE_BANDS[band]
    return low_mhz + width_mhz / 2


def _lte_mhz(earfcn: float) -> float | None:
    for low_mhz, first, width_mhz in _LTE_BANDS.values():
        if first <= earfcn < first + 10 * width_mhz:
            return low_mhz + (earfcn - first) / 10
    return None


def _nr_mhz(arfcn: float) -> float | None:
    if not _NR_ARFCNS[0] <= arfcn <= _NR_ARFCNS[1]:
        return None
    return next(low_mhz + (arfcn - first) * step_khz / 1e3 for first, low_mhz, step_khz in _NR_RASTER if arfcn >= first)
