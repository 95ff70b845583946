"""The answer in words, and what the comparison itself has to add."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import pandas as pd

from simulator.analyses.compare.changes import AT_LIMIT, HIGHER, LOWER, MET, NO_FIGURE, SAME, TERM_LABELS, WITHIN
from simulator.analyses.compare.comparison import Pair, acting_terms, of_all_users, row_name, status_text
from simulator.results.cases import Row, records
from simulator.results.wording import DIRECTION_NAMES, joined, metres
from simulator.study.keys import has_tag
from simulator.study.sections import Tag

FEW_PAIRS = 10
MOST_LISTED = 20
NOTABLE_SHARE = 0.1  # of the change

PairAnswer = Callable[[Pair, Sequence[Row], str], str]  # from the rows of all users, and the word for the services


def answer_lines(quantity: str, answer: PairAnswer, pairs: Sequence[Pair], *, partial: bool) -> list[str]:
    """For one pair its answer; for more an overview, and the answer of each of a few. `partial`: not all matched."""
    if len(pairs) == 1:
        return [_pair_answer(answer, pairs[0], partial)]
    each = [f"{pair.title}: {_pair_answer(answer, pair, partial)}" for pair in pairs] if len(pairs) <= FEW_PAIRS else []
    return [_overview(quantity, pairs), *each]


def _pair_answer(answer: PairAnswer, pair: Pair, partial: bool) -> str:
    """What a planner gets in B against A, and then why."""
    rows, services = list(filter(of_all_users, pair.rows)), "service that both have" if partial else "service"
    if all(_unchanged(row) for row in pair.rows):
        lacking = "".join(f" {row_name(row)} is {status_text(row)}." for row in rows if row["verdict"] == NO_FIGURE)
        why = "the studies are the same" if not pair.keys else "the keys that differ have no effect there"
        return f"Nothing changes in any {services}: {why}.{lacking}"
    return answer(pair, rows, services)


def _unchanged(row: Row) -> bool:
    lacking = row["verdict"] == NO_FIGURE and row["a_status"] == row["b_status"]
    same = row["verdict"] == SAME and _layout_text(row, "a") == _layout_text(row, "b")
    return (same or lacking) and row.get("served_verdict", SAME) in (SAME, NO_FIGURE)


def _layout_text(row: Row, side: str) -> str:
    """A list has no inter-site distance."""
    return "on its list" if math.isnan(row[f"{side}_isd_m"]) else f"at {row[f'{side}_isd_m']:,.6g} m"


def _least(rows: Sequence[Row], column: str) -> Row:
    return min(rows, key=lambda row: -math.inf if math.isnan(row[column]) else row[column])


def range_answer(pair: Pair, rows: Sequence[Row], services: str) -> str:
    """How far every service is met in B against A."""
    before, after = _least(rows, "a_range_m"), _least(rows, "b_range_m")
    a_m, b_m = before["a_range_m"], after["b_range_m"]
    if math.isnan(a_m) or math.isnan(b_m):
        lead = f"In B {_reach(after, 'b', services)}; in A {_reach(before, 'a', services)}."
    else:
        lead = f"In B {_reach(after, 'b', services)}, against {_range(before, 'a')} in A ({percent_change(a_m, b_m)})."
        limit = "in both" if before is after else f"B, and {row_name(before)} limits A"
        lead += f" {row_name(after)} limits {limit}."
    text = lead + _reasons(rows, after, "MAPL")
    if moved := [row["key"] for row in pair.keys if has_tag(row["key"], Tag.PATH_LOSS)]:
        text += (
            f" The path loss differs too ({_some(moved, 3)}), so a change in MAPL does not give the change in range."
        )
    return text


def _reach(row: Row, side: str, services: str) -> str:
    if math.isnan(row[f"{side}_range_m"]):
        return f"{row_name(row)} is unreachable"
    return f"every {services} is met out to {_range(row, side)}"


def _range(row: Row, side: str) -> str:
    remark = " (extrapolated)" if row[f"{side}_status"] == "extrapolated" else ""
    return f"{metres(row[f'{side}_range_m'])} m{remark}"


def percent_change(a: float, b: float) -> str:
    """Such as "-12.5 %"."""
    return f"{100 * (b / a - 1):+z.1f} %"


def coverage_answer(pair: Pair, rows: Sequence[Row], services: str) -> str:
    """How many services are met in B against A."""
    met = {side: Counter(row[f"{side}_met"] for row in rows) for side in "ab"}
    close = {side: f" ({met[side][AT_LIMIT]} too close to call)" if met[side][AT_LIMIT] else "" for side in met}
    worst = _least(rows, "b_spare_db")
    a_grid = f" {_layout_text(worst, 'a')}" if _layout_text(worst, "a") != _layout_text(worst, "b") else ""
    b_grid = "" if math.isnan(worst["b_isd_m"]) else f"At an inter-site distance of {metres(worst['b_isd_m'])} m, "
    noun = services.replace("service", "services") if len(rows) > 1 else services
    lead = (
        f"{b_grid}B meets {met['b'][MET]} of {len(rows)} {noun}"
        f"{close['b']}; A{a_grid} meets {met['a'][MET]}{close['a']}. The weakest in B, {row_name(worst)}, reaches "
        f"{_served(worst, 'all users')}"
    )
    by_class = [
        row for row in pair.rows if row["direction"] == worst["direction"] and row["service"] == worst["service"]
    ]
    least = min((row for row in by_class if row["b_served_share"] >= 0), key=lambda row: row["b_served_share"])
    if not of_all_users(least) and least["b_served_share"] < least["b_service_reliability"]:
        lead += f", and only {_served(least, 'the class ' + repr(least['user_class']))}"
    return f"{lead}.{_reasons(rows, worst, 'spare loss')}"


def _served(row: Row, whom: str) -> str:
    unclear = f", a change {WITHIN}" if row["served_verdict"] == WITHIN else ""
    return f"{100 * row['b_served_share']:.1f} % of {whom} ({100 * row['a_served_share']:.1f} % in A{unclear})"


def _reasons(rows: Sequence[Row], weakest: Row, quantity: str) -> str:
    """The weakest service's change and, if that one tells little, the greatest."""
    text = f" For {row_name(weakest)} {_change(weakest, quantity)}."
    clear = [row for row in rows if row["verdict"] in (HIGHER, LOWER)]
    if clear and weakest["verdict"] not in (HIGHER, LOWER):
        greatest = max(clear, key=lambda row: abs(row["change_db"]))
        text += f" For {row_name(greatest)} {_change(greatest, quantity)}."
    return text


def _change(row: Row, quantity: str) -> str:
    if row["verdict"] == NO_FIGURE:
        return f"there is no {quantity} to compare, as it is {status_text(row)}"
    if row["verdict"] == SAME:
        return f"the {quantity} is the same"
    interval = f"{row['change_low_db']:+z.2f} to {row['change_high_db']:+z.2f}"
    if row["verdict"] == WITHIN:
        return f"the change in {quantity}, {row['change_db']:+z.2f} dB, is {WITHIN} ({interval})"
    return f"the {quantity} is {abs(row['change_db']):.2f} dB {row['verdict']} ({interval}){_causes(row)}"


def _causes(row: Row) -> str:
    """Every term that matters beside the change, as the largest two may cancel."""
    least_db = NOTABLE_SHARE * abs(row["change_db"])
    names = sorted(
        (name for name in acting_terms([row]) if abs(row[name]) >= least_db), key=lambda name: -abs(row[name])
    )
    effects: dict[str, list[str]] = {"gains": [], "loses": []} if row["change_db"] > 0 else {"loses": [], "gains": []}
    for name in names:
        term = _in_a_sentence(TERM_LABELS[name])
        effects["gains" if row[name] > 0 else "loses"].append(f"{abs(row[name]):.2f} dB in {term}")
    clauses = [f"{verb} {joined(terms)}" for verb, terms in effects.items() if terms]
    return f". It {', but '.join(clauses)}" if clauses else ""


def _in_a_sentence(label: str) -> str:
    words = label.partition(" (")[0]
    return words if words[:2].isupper() else words[0].lower() + words[1:]


def _overview(quantity: str, pairs: Sequence[Pair]) -> str:
    rows = [row for pair in pairs for row in pair.rows if of_all_users(row)]
    words = {HIGHER: "higher in B", LOWER: "lower in B", SAME: "the same", NO_FIGURE: "missing on a side"}
    counts = Counter(words.get(row["verdict"], "not clearly different") for row in rows)
    parts = ", ".join(f"{word} for {count:,}" for word, count in counts.most_common())
    text = f"Of {len(rows):,} services in {len(pairs):,} pairs of cases, the {quantity} is {parts}."
    if all(_unchanged(row) for pair in pairs for row in pair.rows):
        return f"Nothing changes. {text}"
    if found := [row for row in rows if row["verdict"] != NO_FIGURE]:
        changes_db = [row["change_db"] for row in found]
        text += f" The changes run from {min(changes_db):+z.2f} to {max(changes_db):+z.2f} dB"
        if "a_range_m" in found[0]:
            ratios = [row["b_range_m"] / row["a_range_m"] for row in found]
            text += f", and those in range from {percent_change(1, min(ratios))} to {percent_change(1, max(ratios))}"
        text += "."
    return text


def comparison_notes(changes: pd.DataFrame, keys: pd.DataFrame, unmatched: pd.DataFrame) -> list[str]:
    """How services were paired, what was left out, and how to read the intervals."""
    notes = [
        f"No {DIRECTION_NAMES[direction]} service has the same name in A and B, so they are paired in order."
        for direction in changes["direction"][changes["service"] != changes["b_service"]].unique()
    ]
    reasons: dict[str, list[str]] = {}
    for row in records(unmatched):
        part = f"{row['direction'].upper()} {row['service']}" if row["service"] else row["user_class"]
        name = part if changes["pair"].iloc[-1] == 0 and part else ": ".join(filter(None, (row["title"], part)))
        reasons.setdefault(row["reason"].rstrip("."), []).append(name)
    notes += [f"Not compared, {reason}: {_some(names, MOST_LISTED, '; ')}." for reason, names in reasons.items()]
    if len(reasons) > MOST_LISTED:
        notes[MOST_LISTED - len(reasons) :] = ["More was not compared: see the table of what is unmatched."]
    sampled = changes["pair"][changes["verdict"].isin([HIGHER, LOWER, WITHIN])]
    if not sampled.isin(keys["pair"][keys["key"] == "seed"]).all():
        notes.append(
            "The intervals are those of independent samples. With the same seed in A and B their errors partly "
            "cancel, so these intervals are conservative."
        )
    return notes


def _some(names: Sequence[str], most: int, comma: str = ", ") -> str:
    return comma.join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
