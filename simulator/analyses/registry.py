"""Every question that is asked of a study."""

from simulator.analyses.budget.question import RUN
from simulator.analyses.cdf.question import DISTRIBUTIONS
from simulator.analyses.coverage.question import COVERAGE_AT_ISD
from simulator.analyses.dimension.question import SITES_FOR_TRAFFIC
from simulator.analyses.question import Question
from simulator.analyses.solve.question import SOLVE
from simulator.results.results import Results

QUESTIONS = {question.name: question for question in (RUN, DISTRIBUTIONS, COVERAGE_AT_ISD, SOLVE, SITES_FOR_TRAFFIC)}
TABLES = {name: schema for question in QUESTIONS.values() for name, schema in question.tables.items()}


def question_of(results: Results) -> Question:
    """The question that these results answer. `solve` stores a run of its winner, with the solution added."""
    return SOLVE if len(results.solution) else QUESTIONS[results.kind]
