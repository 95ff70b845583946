"""Gives the budgets of an earlier release the columns that came later."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simulator.analyses.budget.terms import BUDGET_TERMS, mil_and_mcl
from simulator.results.columns import Table


def completed_budgets(budgets: Table, cases: Table, studies: Sequence[Mapping[str, Any]]) -> Table:
    """They get the values that the release computed with. `cases` has the swept keys too."""
    count = len(budgets["case"])
    budgets = {key: np.zeros(count) for key, term in BUDGET_TERMS.items() if term.optional} | budgets
    if "mil_db" not in budgets:
        later = mil_and_mcl(budgets)
        later |= {
            "kind": np.where(budgets["service"] == "control", "control", "data").astype(object),
            "threshold_sinr_db": budgets["required_sinr_db"],
            "time_share": np.ones(count),
            "service_reliability": _reliabilities(cases, studies)[budgets["case"]],
        }
        budgets = later | budgets
    return budgets


def _reliabilities(cases: Table, studies: Sequence[Mapping[str, Any]]) -> Any:
    if "reliability" in cases:
        return cases["reliability"].astype(float)
    _, first, environment = np.unique(cases["environment"], return_index=True, return_inverse=True)
    return np.array([studies[case]["reliability"] for case in first.tolist()])[environment]
