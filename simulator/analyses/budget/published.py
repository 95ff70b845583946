"""The published budgets that are shown beside the simulated ones."""

from functools import cache
from typing import Any

from simulator.published import KNOWN_DIFFERENCES, SOURCES, published
from simulator.results.cases import FinishedCase, Row, records
from simulator.study import Study, load_study, study_record
from simulator.study.keys import has_tag
from simulator.study.sections import Tag

SOURCE = SOURCES["budgets"]


def published_beside(case: FinishedCase, direction: str) -> dict[str, Row]:
    """By service, with a `remark` on any known difference. Nothing unless the case is an unchanged preset."""
    name = case.study.environment
    rows = [row for row in _published() if (row["environment"], row["direction"]) == (name, direction)]
    if not rows or _physics(case.study) != _preset(name):
        return {}
    notes = {place: known.note for place, known in KNOWN_DIFFERENCES.items()}
    return {
        row["service"]: {**row, "remark": notes.get(("budgets", f"{name} {direction}", row["service"]))} for row in rows
    }


@cache
def _published() -> list[Row]:
    return records(published("budgets"))


@cache
def _preset(name: str) -> dict[str, Any]:
    return _physics(load_study(name))


def _physics(study: Study) -> dict[str, Any]:
    """The keys that decide what a budget estimates."""
    record = study_record(study)
    record["ul"]["control"]["resource_blocks"] = study.ul.control.resource_blocks or study.ul.resource_blocks
    del record["directions"]
    return {key: value for key, value in record.items() if not has_tag(key, Tag.SAMPLING, Tag.LABEL)}
