"""What is compared in the results of each command."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from simulator.analyses.compare.changes import budget_change, coverage_change
from simulator.analyses.compare.comparison import Pair
from simulator.analyses.compare.sentences import PairAnswer, coverage_answer, range_answer
from simulator.analyses.compare.text_tables import mapl_tables, served_tables
from simulator.results.cases import Row
from simulator.results.text_table import TextTable


class Measure(NamedTuple):
    """How two results of one command are compared."""

    quantity: str
    change: Callable[[Row, Row, set[str]], dict[str, Any]]  # from a row of each side, and the keys that differ
    answer: PairAnswer
    tables: Callable[[Sequence[Pair]], list[TextTable]]


MEASURES = {
    "run": Measure("MAPL", budget_change, range_answer, mapl_tables),
    "coverage": Measure("spare loss", coverage_change, coverage_answer, served_tables),
}
