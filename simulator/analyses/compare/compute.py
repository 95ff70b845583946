"""Compares two sets of results, or says why they have nothing in common."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from linkmodels.errors import InputError
from simulator.analyses.compare.comparison import Comparison, pairs_in
from simulator.analyses.compare.frames import compared_tables
from simulator.analyses.compare.map_changes import list_changes, terrain_sentences
from simulator.analyses.compare.measures import MEASURES
from simulator.analyses.compare.sentences import FEW_PAIRS, answer_lines, comparison_notes
from simulator.analyses.registry import question_of
from simulator.results.cases import case_title, records
from simulator.results.messages import failure_lines, warning_lines
from simulator.results.results import Results
from simulator.results.wording import channel_name, counted

MOST_MESSAGES = 20
MOST_NAMED = 8


class Side(NamedTuple):
    """A or B."""

    name: str
    results: Results
    folder: Path | None = None  # its output folder, if it came from one


def comparison_of(a: Side, b: Side) -> Comparison:
    """Raises an InputError that says what each side holds, if they have nothing in common."""
    kind = a.results.kind
    if kind != b.results.kind or kind not in MEASURES:
        advice = "Ask the same question of both studies. " if kind != b.results.kind else ""
        raise InputError(
            f"A is from `imtsim {kind}` and B from `imtsim {b.results.kind}`, but compare takes two results of `imtsim "
            f"run`, or two of `imtsim coverage`. {advice}A, {_holding(a)} B, {_holding(b)}"
        )
    measure = MEASURES[kind]
    tables = compared_tables(a.results, b.results, measure)
    if tables.changes.empty:
        raise _refusal(a, b, "cases match by environment and swept values, and services by direction and name")
    partial = bool((tables.unmatched["service"] != "").any())
    answer = answer_lines(measure.quantity, measure.answer, pairs_in(tables.changes, tables.keys), partial=partial)
    if added := tables.unmatched.query("side == 'B' and user_class != ''")["user_class"].unique().tolist():
        answer.append(
            f"Only B has the users {', '.join(map(repr, added))}, who may be served less: see its own report."
        )
    maps, of_lists, list_notes = list_changes(a.results, b.results, tables.changes)
    answer += (of_lists if len(of_lists) <= FEW_PAIRS else []) + terrain_sentences(a.results, b.results)
    versions = (
        f"A is from imtsim {a.results.version} and B from {b.results.version}: a change may come from that alone."
    )
    notes = ([versions] if a.results.version != b.results.version else []) + list_notes + comparison_notes(*tables)
    caveats = (list(question_of(side.results).summarise(side.results).caveats) for side in (a, b))
    return Comparison(
        kind=kind,
        a=a.name,
        b=b.name,
        answer=tuple(answer),
        changes=tables.changes,
        keys=tables.keys,
        unmatched=tables.unmatched,
        notes=(*notes, *_by_side("Caveat", *caveats)),
        warnings=tuple(_by_side("Warning", *(warning_lines(side.results, MOST_MESSAGES) for side in (a, b)))),
        maps=maps,
    )


def _refusal(a: Side, b: Side, rule: str) -> InputError:
    return InputError(f"A and B have nothing in common: {rule}. A, {_holding(a)} B, {_holding(b)}")


def _holding(side: Side) -> str:
    def some(names: list[str]) -> str:
        return "; ".join(names[:MOST_NAMED]) + ("; ..." if len(names) > MOST_NAMED else "")

    results = side.results
    cases = some([case_title(results, row) for row in records(results.cases.head(MOST_NAMED + 1))])
    text = f"{side.name}, holds {counted(len(results.cases), 'case')} of `imtsim {results.kind}` ({cases})"
    rows = question_of(results).main_rows(results)
    if "service" in rows and (services := records(rows.drop_duplicates(["direction", "service"]))):
        text += f" with {some(list(map(channel_name, services)))}"
    return " ".join([f"{text}.", *(f"Failed: {line}" for line in failure_lines(results, 1))])


def _by_side(word: str, a: list[str], b: list[str]) -> Iterator[str]:
    """Each line once, with where it holds."""
    for line in dict.fromkeys(a + b):
        letters = " and ".join(letter for letter, lines in (("A", a), ("B", b)) if line in lines)
        yield f"{word} in {letters}: {line}"
