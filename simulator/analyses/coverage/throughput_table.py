"""The users' throughput as a text table."""

import math
from collections.abc import Iterable

from simulator.analyses.coverage.question import throughput_directions
from simulator.results.cases import FinishedCase, Row, of_case, records
from simulator.results.columns import ALL
from simulator.results.results import Results
from simulator.results.text_table import MISSING, Line, TextTable, number
from simulator.results.wording import DIRECTION_NAMES, counted, percent
from simulator.study import Direction, Study

NO_UPLINK = "The uplink's throughput is left out: it needs open-loop power control. Set ul.p0_dbm and ul.alpha."


def throughput_tables(results: Results, case: FinishedCase) -> list[TextTable]:
    """One table, or none if the case has no throughput."""
    rows, study = records(of_case(results.throughput, case.index)), case.study
    if not rows:
        return []
    mixed = len({row["user_class"] for row in rows}) > 2
    lines = [_line(row, mixed) for row in rows if mixed or row["user_class"] == ALL]
    models = "; ".join(_model_text(study, direction) for direction in throughput_directions(study))
    notes = [f"Each user is alone in its cell. The edge is what {percent(study.reliability)} of users reach. {models}."]
    if "dl" in study.directions:
        notes.append("The downlink's mean is the cell's throughput under round robin.")
    loads = dict.fromkeys(f"{100 * row['load']:.3g} %" for row in rows)
    title = f"{case.title}: user throughput in Mbit/s, at {' load down and '.join(loads)} load"
    title += " up" if len(loads) > 1 else ""
    title += " on average" if study.layout.file and len(of_case(results.loads, case.index)) else ""
    return [TextTable(title, ["Users", "Edge", "Median", "Mean", "No data, %"], "wrrrr", lines, [" ".join(notes)])]


def missing_uplink(coverage: Iterable[Row]) -> bool:
    """Whether these rows of the coverage have an uplink without throughput."""
    return any(row["direction"] == "ul" and math.isnan(row["p0_dbm"]) for row in coverage)


def _model_text(study: Study, direction: Direction) -> str:
    channel = study.channel(direction)
    if channel.link_curve and channel.link_curve.kind != "bler":
        return f"{direction.upper()} by {channel.link_curve.name}"
    bits = channel.max_bits_per_element
    ceiling = f"of at most {bits:g} bits an element" if bits else f"with no ceiling ({direction}.max_bits_per_element)"
    ideal = ", ignoring interference between layers" if channel.layers > 1 else ""
    return f"{direction.upper()} on {counted(channel.layers, 'layer')} {ceiling}{ideal}"


def _line(row: Row, mixed: bool) -> Line:
    cells = [
        *(_rate_text(row[f"{name}_mbps"]) for name in ("edge", "median", "mean")),
        number(100 * row["no_data_share"], 1),
    ]
    if row["user_class"] != ALL:
        return Line([f" {row['user_class']}", *cells])
    return Line([DIRECTION_NAMES[row["direction"]].capitalize(), *cells], "strong" if mixed else "plain")


def _rate_text(rate_mbps: float) -> str:
    return MISSING if math.isnan(rate_mbps) else f"{rate_mbps:,.0f}" if rate_mbps >= 99.95 else f"{rate_mbps:.3g}"
