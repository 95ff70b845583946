"""One budget table with all the channels of a case."""

import math
from collections.abc import Callable, Iterator, Sequence

from simulator.analyses.budget.bottleneck import reached
from simulator.analyses.budget.terms import is_split, table_terms, with_shown_columns
from simulator.results.cases import FinishedCase, Row
from simulator.results.setting import penetration_text
from simulator.results.text_table import MISSING, PLUS_MINUS, Line, TextTable, chunks, longer_side, number
from simulator.results.wording import metres
from simulator.study.services import EXAMPLE, is_rate_name

CHANNELS_PER_TABLE = 7
EXTRAPOLATED = "* Extrapolated: the range is outside the distances that the propagation model is stated for."
MAPL = (
    "MAPL is the maximum allowed path loss: the median without line of sight at the cell range, which is from a site "
    "to its farthest corner. Power and noise are those in the allocated bandwidth."
)
SPLIT = (
    "The fading margin covers shadowing, walls and place, on the nearest site without line of sight. The rest arises "
    "as the edge users are those of lowest SINR, and not of highest loss."
)


def channel_tables(case: FinishedCase) -> Iterator[TextTable]:
    """The terms that add up to each channel's MAPL. Many channels take several tables."""
    split = any(map(is_split, case.rows))
    for rows in chunks(case.rows, CHANNELS_PER_TABLE):
        header = ["", "", *map(_short_name, rows)]
        lines = [*_demand_lines(rows), *_term_lines(rows, split=split), *_result_lines(rows)]
        notes = [f"{MAPL} {SPLIT if split else penetration_text(case.study)}".strip()]
        if any(row["required_sinr_from"] == EXAMPLE for row in rows):
            notes.append("Where the required SINR is only an example, give your own sinr_db or link_curve.")
        if any(row["status"] == "extrapolated" for row in rows):
            notes.append(EXTRAPOLATED)
        yield TextTable("Link budget, each channel at its own range", header, "wl" + "r" * len(rows), lines, notes)


def half_width_db(row: Row) -> float:
    """The longer side of the MAPL's interval."""
    return longer_side(row["mapl_db"], row["mapl_low_db"], row["mapl_high_db"], 2)


def range_text(row: Row) -> str:
    """The cell range, with a star if it is extrapolated."""
    return f"{'*' if row['status'] == 'extrapolated' else ''}{metres(row['range_m'])}" if reached(row) else MISSING


def _short_name(row: Row) -> str:
    """The table has a line for the rate."""
    return f"{row['direction'].upper()} {'data' if is_rate_name(row['service']) else row['service']}"


def _line(label: str, unit: str, rows: Sequence[Row], text: Callable[[Row], str], *, strong: bool = False) -> Line:
    return Line([label, unit, *map(text, rows)], "strong" if strong else "plain")


def _demand_lines(rows: Sequence[Row]) -> Iterator[Line]:
    unit, scale = ("kbit/s", 1e3) if any(row["rate_mbps"] < 0.1 for row in rows) else ("Mbit/s", 1.0)
    yield _line(
        "  Bit rate at the edge",
        unit,
        rows,
        lambda row: f"{scale * row['rate_mbps']:g}" if row["rate_mbps"] > 0 else MISSING,
    )
    yield _line("  Allocated bandwidth", "MHz", rows, lambda row: f"{row['bandwidth_hz'] / 1e6:.4g}")
    yield _line("  Users to be served", "%", rows, lambda row: f"{100 * row['service_reliability']:.6g}")
    if any(row["required_sinr_from"] == EXAMPLE for row in rows):
        yield _line("  Required SINR is", "", rows, lambda row: row["required_sinr_from"].replace("study", "given"))


def _term_lines(rows: Sequence[Row], *, split: bool) -> Iterator[Line]:
    shown = [with_shown_columns(row) for row in rows]
    for key, term in table_terms(shown, split=split).items():
        yield Line([term.signed_label, term.unit, *(number(row[key]) for row in shown)])


def _result_lines(rows: Sequence[Row]) -> Iterator[Line]:
    yield _line("= MAPL", "dB", rows, lambda row: number(row["mapl_db"]) if reached(row) else "none", strong=True)
    yield _line(
        "  Sampling error, 95 %",
        "dB",
        rows,
        lambda row: f"{PLUS_MINUS}{half_width_db(row):.2f}" if reached(row) else MISSING,
    )
    yield _line("  Cell range", "m", rows, range_text, strong=True)
    if any(not math.isnan(row["min_rsrp_dbm"]) for row in rows):
        yield _line("  RSRP threshold", "dBm", rows, lambda row: number(row["min_rsrp_dbm"], 1))
