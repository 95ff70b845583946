"""A sweep's sensitivity table as CSV and JSON."""

import json
from typing import Any

from linkmodels.plaintext import csv_table
from linkmodels.sheets.output.text import exact_text
from linkmodels.sheets.sweep import BudgetSweep


def sweep_csv(sweep: BudgetSweep) -> str:
    """The sensitivity table as CSV, with a row per case."""
    records = sweep.records()
    return csv_table([list(records[0]), *([exact_text(value) for value in record.values()] for record in records)])


def sweep_json(sweep: BudgetSweep) -> str:
    """A list with each case's `inputs`, and either its whole budget or its `refusal`."""
    cases: list[dict[str, Any]] = [
        {"inputs": dict(case.inputs)} | (case.budget.to_dict() if case.budget else {"refusal": case.refusal})
        for case in sweep.cases
    ]
    return json.dumps(cases, indent=2, allow_nan=False) + "\n"
