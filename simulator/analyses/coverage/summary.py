"""What each service gets on a given grid, in sentences and tables."""

import math
from collections.abc import Sequence

import pandas as pd

from simulator.analyses.common.service_summary import best_cases, service_answers, service_caveats, service_spans
from simulator.analyses.coverage.listed.summary import (
    SINGLE_POINTS,
    area_of,
    area_sentences,
    cell_tables,
    load_texts,
    network_text,
)
from simulator.analyses.coverage.question import all_users_rows
from simulator.analyses.coverage.tables import SPARE_COLUMNS
from simulator.analyses.coverage.throughput_table import NO_UPLINK, missing_uplink, throughput_tables
from simulator.analyses.question import Summary
from simulator.results.cases import FEW_CASES, FinishedCase, Row, listed_cases, of_case, records
from simulator.results.columns import ALL
from simulator.results.results import Results
from simulator.results.setting import (
    INTERFERENCE_LIMITED_DB,
    NO_TERRAIN,
    NOTABLY_FEWER,
    class_text,
    layout_text,
    served_text,
)
from simulator.results.text_table import MISSING, PLUS_MINUS, Line, TextTable, decibels, longer_side, number
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE, channel_name, counted, joined, metres, percent
from simulator.study import radio

MOST_NAMED = 3
SAFE_SIDE = (
    "The loads err on the safe side. They have no scheduler gain or multi-user MIMO, and against simulated downloads "
    "they understate the traffic that a cell carries by 5 to 8 % at a high load, and by up to 20 % at a low one."
)
SPARE = (
    "SINR is what the wanted share (%) of users reaches, with the array and HARQ gains and less the implementation "
    "margin. Needs is the required SINR. Target is the power control's, in dBm. "
    f"Spare is the extra loss on every link that the service could bear; negative is a shortfall. "
    f"{PLUS_MINUS} is the longer side of the 95 % confidence interval."
)
OTHER_TARGET = "The target shown serves most users. The spare loss has the target that tolerates most loss."


def summarise(results: Results) -> Summary:
    """A table and a verdict for each case, and an overview if there are many."""
    rows, cases = all_users_rows(results), listed_cases(results, "coverage")
    verdicts, best = ((case, _answer(results, case)) for case in cases), _best(results, rows)
    many = len(results.cases) > FEW_CASES
    return Summary(
        answers=service_answers(results, verdicts, best, _met_counts(rows), wanted=True, traffic=True),
        tables=[table for case in cases for table in grid_tables(results, case)],
        overview=_coverage_spans(rows) if many and len(rows) else None,
        caveats=[
            *([SINGLE_POINTS] if len(results.cells) else []),
            *([SAFE_SIDE] if len(results.loads) else []),
            *service_caveats(results, rows),
            *([NO_UPLINK] if many and missing_uplink(records(rows)) else []),
        ],
    )


def grid_tables(results: Results, case: FinishedCase) -> list[TextTable]:
    """A case's coverage and throughput and, of a list, its worst cells."""
    cells = cell_tables(results, case) if case.study.layout.file else []
    return [_coverage_table(case), *throughput_tables(results, case), *cells]


def _answer(results: Results, case: FinishedCase) -> str:
    if case.study.layout.file:
        (overloads, loads), network = load_texts(results, case), network_text(area_of(results, case.index))
        return f"{overloads}With {network}, {_verdict(case)}{area_sentences(results, case)}{loads} {NO_TERRAIN}"
    overloads, loads = _grid_load_texts(results, case)
    return f"{overloads}At an inter-site distance of {metres(case.study.layout.isd_m)} m, {_verdict(case)}{loads}"


def _grid_load_texts(results: Results, case: FinishedCase) -> tuple[str, str]:
    """A sentence on any overload, which leads the answer, and one on the other loads that the traffic causes."""
    overloads, loads, most = [], [], case.study.traffic.max_load
    for row in records(of_case(results.loads, case.index)):
        word = DIRECTION_NAMES[row["direction"]]
        if row["offered_load"] > 1:
            overloads.append(f"The {word} is overloaded: its traffic is {row['offered_load']:.2f} times its capacity. ")
        else:
            above = f" (above the limit of {percent(most)})" if row["load"] > most else ""
            loads.append(f"the {word} to {100 * row['load']:.1f} %{above}")
    return "".join(overloads), f" The traffic loads {joined(loads)}." if loads else ""


def _best(results: Results, rows: pd.DataFrame) -> dict[str, str]:
    """Where interference limits every case of an environment, its best case is that with most SINR in hand."""
    in_hand_db, half_db = rows["edge_sinr_db"] - rows["threshold_sinr_db"], rows["edge_sinr_half_width_db"].fillna(0)
    rows = rows.assign(in_hand_db=in_hand_db, low_db=in_hand_db - half_db, high_db=in_hand_db + half_db)
    measured = rows[(rows["direction"] == "dl") | rows["p0_dbm"].notna()]
    by_case = ["environment", "case"]
    gaps_db = rows.groupby(by_case)["spare_db"].min() - measured.groupby(by_case)["in_hand_db"].min()
    limited = (gaps_db > INTERFERENCE_LIMITED_DB).groupby(level=0).all()
    measured = measured[measured["environment"].isin(limited.index[limited])]
    by_sinr = best_cases(results, measured, ("in_hand_db", "low_db", "high_db"), _in_hand_text)
    return best_cases(results, rows, SPARE_COLUMNS, _spare_text) | by_sinr


def _in_hand_text(in_hand_db: float) -> str:
    return f"under interference, every service has {in_hand_db:.1f} dB or more of SINR in hand"


def _spare_text(spare_db: float) -> str:
    if spare_db < 0:
        return f"the tightest service is {-spare_db:.1f} dB short"
    return f"every service has {spare_db:.1f} dB or more to spare"


def _met_counts(rows: pd.DataFrame) -> dict[str, str]:
    met = (rows["spare_db"] >= 0).groupby([rows["environment"], rows["case"]], sort=False).all()
    return {
        str(name): f"Every service is met in {cases.sum():,} of {counted(len(cases), 'case')}."
        for name, cases in met.groupby(level=0, sort=False)
    }


def _verdict(case: FinishedCase) -> str:
    """Whether the network carries every service, and which is the tightest."""
    rows = sorted((row for row in case.rows if row["user_class"] == ALL), key=_least_spare_db)
    tightest = rows[0]
    missed = [row for row in rows if not row["spare_high_db"] >= 0]
    if missed:
        named = "; ".join(map(_shortfall, missed[:MOST_NAMED])) + ("; and others" if len(missed) > MOST_NAMED else "")
        verb = "is" if len(missed) == 1 else "are"
        answer = f"{len(missed)} of {counted(len(rows), 'service')} {verb} not met: {named}."
    elif tightest["spare_low_db"] < 0:
        answer = f"{channel_name(tightest)} is just at its limit, and no service is clearly short."
    elif limited := _interference_limited(case, rows):
        spare = f"More power would gain little, and {tightest['spare_db']:.0f} dB more loss could be tolerated."
        in_hand = f"{channel_name(limited)} has only {_in_hand_db(limited):.1f} dB of SINR in hand"
        answer = f"every service is met, but interference limits: {in_hand}. {spare}"
    else:
        spare = f"{tightest['spare_db']:.1f} dB to spare"
        answer = f"every service is met. The tightest is {channel_name(tightest)}, with {spare}."
    return answer + worst_off_text(case, tightest)


def _in_hand_db(row: Row) -> float:
    return float(row["edge_sinr_db"] - row["threshold_sinr_db"])


def _interference_limited(case: FinishedCase, rows: Sequence[Row]) -> Row | None:
    """The service with the least SINR in hand, if every service has far more loss to spare than that.

    A target that is found for a service leaves it just at its required SINR, so such a service is left out.
    """
    measured = [row for row in rows if row["direction"] == "dl" or not radio.adapts_target(case.study)]
    least = min(measured, key=_in_hand_db, default=None)
    return least if least and min(map(_least_spare_db, rows)) > _in_hand_db(least) + INTERFERENCE_LIMITED_DB else None


def _least_spare_db(row: Row) -> float:
    """For sorting: where no power would do, nothing is to spare."""
    return -math.inf if math.isnan(row["spare_db"]) else float(row["spare_db"])


def _shortfall(row: Row) -> str:
    served, wanted = (
        f"{channel_name(row)} serves {100 * row['served_share']:.1f} %",
        percent(row["service_reliability"]),
    )
    if math.isnan(row["spare_db"]):
        return f"{served}, and no power would give {wanted}"
    return f"{served}, {-row['spare_db']:.1f} dB short of {wanted}"


def worst_off_text(case: FinishedCase, service: Row) -> str:
    """A sentence on the class of users that this service serves notably less, if there is one."""
    rows = [row for row in case.rows if channel_name(row) == channel_name(service) and row["served_share"] >= 0]
    worst = min(rows, key=lambda row: row["served_share"])
    if 1 - worst["served_share"] <= NOTABLY_FEWER * (1 - min(service["served_share"], service["service_reliability"])):
        return ""
    share, whom = served_text(worst["served_share"]), class_text(worst["user_class"])
    return f" {channel_name(service)} serves only {share} % of the {whom}."


def _coverage_table(case: FinishedCase) -> TextTable:
    """A row for each service and, if there are several classes, for each class."""
    header = ["Service", "Wanted", "Served, %", "Spare, dB", "SINR", "Needs", "Blocks", "Target"]
    mixed = len({row["user_class"] for row in case.rows}) > 2
    lines = [_line(row, mixed) for row in case.rows if mixed or row["user_class"] == ALL]
    notes = [SPARE]
    if "ul" in case.study.directions and radio.adapts_target(case.study):
        notes.append(OTHER_TARGET)
    if any(row["status"] == UNREACHABLE for row in case.rows):
        notes.append("None: no power would do, as interference or the power control target limits.")
    if any(row["status"] == "extrapolated" for row in case.rows):
        subject = "part of the area" if case.study.layout.file else "the cell range"
        notes.append(f"Extrapolated: {subject} is outside the distances that the propagation model is stated for.")
    if missing_uplink(case.rows):
        notes.append(NO_UPLINK)
    title = f"{case.heading}: {layout_text(case.study, case.rows[0]['isd_m'])}"
    return TextTable(title, header, "w" + "r" * 7, lines, notes)


def _line(row: Row, mixed: bool) -> Line:
    served = _with_interval(*(100 * row[key] for key in ("served_share", "served_low", "served_high")), decimals=2)
    spare = _with_interval(row["spare_db"], row["spare_low_db"], row["spare_high_db"], decimals=1)
    spare = {UNREACHABLE: "none", "too few users": "too few"}.get(row["status"], spare)
    blocks = MISSING if math.isnan(row["resource_blocks"]) else f"{row['resource_blocks']:.4g}"
    cells = [served, spare, number(row["required_sinr_db"] + _in_hand_db(row), 1)]
    if row["user_class"] != ALL:
        return Line([f" {row['user_class']}", "", *cells, "", "", ""])
    wanted, needs = f"{100 * row['service_reliability']:.6g}", number(row["required_sinr_db"], 1)
    return Line(
        [channel_name(row), wanted, *cells, needs, blocks, number(row["target_dbm"], 1)], "strong" if mixed else "plain"
    )


def _with_interval(value: float, low: float, high: float, *, decimals: int) -> str:
    if math.isnan(value):
        return MISSING
    if math.isinf(low):
        return f"{high:z.1f} or less"
    return f"{value:z.{decimals}f} {PLUS_MINUS}{longer_side(value, low, high, decimals):.{decimals}f}"


def _coverage_spans(coverage: pd.DataFrame) -> TextTable:
    lines = service_spans(coverage, {"served_share": lambda share: number(100 * share, 1), "spare_db": decibels})
    header = ["Service", "Served, %", "Spare, dB", "Cases", "Extrap.", "No power"]
    note = "The last columns count the extrapolated cases, and those in which no power would do. coverage.csv has each."
    return TextTable("Least and greatest share served and spare loss over the cases", header, "wrrrrr", lines, [note])
