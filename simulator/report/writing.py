"""Writes a report: the tables as CSV and LaTeX, the question's figures and files, and the page."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from simulator.analyses.question import Question
from simulator.analyses.registry import QUESTIONS, TABLES, question_of
from simulator.errors import writing
from simulator.report.csv_files import csv_blocks
from simulator.report.latex import latex_table
from simulator.report.page import MOST_SWEEP_FIGURES, page
from simulator.report.staging import FOR_EXCEL, SUBFOLDERS, Written, staging
from simulator.results.cases import FEW_CASES, finished_cases
from simulator.results.results import Results

_FILES = ["report.html", "cases.csv", *(f"{name}.csv" for name, schema in TABLES.items() if schema.csv)]
_FILES += [name for question in QUESTIONS.values() for name in question.other_files]
REPORT_NAMES = frozenset([*SUBFOLDERS, *_FILES, *(name.replace(".csv", FOR_EXCEL) for name in _FILES)])


def write_report(
    results: Results,
    folder: Path,
    *,
    figure_formats: Sequence[str] = ("png",),
    case_figures: bool | None = None,
    workers: int = 1,
) -> Written:
    """Writes every table and figure, and `report.html`, in place of an earlier report in the folder.

    Each case gets its own figures and templates if there are at most ten cases, or as `case_figures` says. A file that
    is in the way, and not as a report wrote it, is renamed and kept: show the user the `notices` that are returned.
    Figures are drawn by up to `workers` processes, while the tables are written.
    """
    from simulator.report.drawing import drawing  # loads matplotlib, which a run that writes nothing must not wait for

    question = question_of(results)
    detailed = len(results.cases) <= FEW_CASES if case_figures is None else case_figures
    summary = question.summarise(results)
    report = question.report(results, list(finished_cases(results, question.main_table)) if detailed else [])
    sweeps = list(itertools.islice(report.sweeps, None if case_figures else MOST_SWEEP_FIGURES + 1))
    pictures = [*report.pictures, *sweeps[: None if case_figures else MOST_SWEEP_FIGURES], *report.case_pictures()]
    latex = {"summary": [*filter(None, [summary.overview]), *summary.tables], **report.latex}
    with drawing(pictures, figure_formats, workers) as figures, writing(folder), staging(folder) as stage:
        for name in _csv_names(results, question, everything=bool(case_figures)):
            stage.write(f"{name}.csv", csv_blocks(results, name))
        for stem, tables in latex.items():
            if tables:
                stage.write(f"latex/{stem}.tex", "\n".join(map(latex_table, tables)))
        for name, content in itertools.chain(report.files.items(), itertools.chain.from_iterable(figures)):
            stage.write(name, content)
        stage.write("report.html", page(results, summary, replace(report, sweeps=sweeps), stage, bool(case_figures)))
        return stage.publish()


def _csv_names(results: Results, question: Question, *, everything: bool) -> Iterator[str]:
    yield "cases"
    for name, schema in question.tables.items():
        rows = len(getattr(results, name))
        if name == question.main_table or (schema.csv and rows and (everything or rows <= schema.most_csv_rows)):
            yield name
