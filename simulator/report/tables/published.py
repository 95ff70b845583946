"""The published budgets that may stand beside a case's own."""

from functools import cache
from typing import Any

from simulator.analysis.cases import Case, Row, records
from simulator.published import KNOWN_DIFFERENCES, SOURCES, published
from simulator.study import Study, load_study, study_record

# These change which numbers are found, how precisely and under what words, but not what they estimate.
_SAMPLING_KEYS = ("seed", "precision_db", "users", "max_users", "directions", "description", "caveats")
SOURCE = SOURCES["budgets"]


def published_beside(case: Case, direction: str) -> dict[str, Row]:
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
    record = study_record(study)
    record["ul"]["control"]["resource_blocks"] = study.ul.control.resource_blocks or study.ul.resource_blocks
    return {key: value for key, value in record.items() if key not in _SAMPLING_KEYS}
