"""Which files a report has."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from linkmodels.sheets.output.text import to_csv, to_markdown
from linkmodels.sheets.output.workbook import workbook_bytes
from simulator.analysis.results import Results
from simulator.report.csv_files import csv_blocks
from simulator.report.latex import latex_table
from simulator.report.options import check_figure_formats
from simulator.report.staging import Written, staging
from simulator.report.tables.solution import solution_files
from simulator.report.tables.templates import template_grid

if TYPE_CHECKING:
    from simulator.report.contents import Contents

MOST_CURVE_ROWS = 1_000_000  # about what a spreadsheet opens
ROWS_PER_FIGURE = 100_000  # take about as long to write as it does to draw


def write_report(
    results: Results,
    folder: str | os.PathLike[str],
    *,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
    workers: int | None = None,
) -> Written:
    """Writes every table and figure, and `report.html`, in place of an earlier report in the folder.

    Each case gets its own figures and templates if there are at most ten cases, or as `case_figures` says. A file that
    is in the way, and not as a report wrote it, is renamed and kept: show the user the `notices` that are returned.
    Figures are drawn by up to `workers` processes, while the tables are written.
    """
    # These load matplotlib, which a run that writes nothing must not wait for.
    from simulator.report.contents import Contents
    from simulator.report.drawing import drawing
    from simulator.report.page import page

    formats, contents = check_figure_formats(figure_formats), Contents(results, case_figures)
    busy = sum(len(getattr(results, name)) for name in _csv_names(contents)) // ROWS_PER_FIGURE
    with drawing(list(contents.pictures()), formats, workers, busy) as figures, staging(Path(folder)) as stage:
        for name, content in _tables(contents):
            stage.write(name, content)
        for name, content in figures:
            stage.write(f"figures/{name}", content)
        stage.write("report.html", page(contents, lambda stem: stage.path(f"figures/{stem}.png").read_bytes()))
        return stage.publish()


def _csv_names(contents: "Contents") -> list[str]:
    results = contents.results
    curves = ["curves"] if len(results.curves) <= MOST_CURVE_ROWS or contents.case_figures else []
    optional = [name for name in (*curves, "users") if len(getattr(results, name))]
    return ["budgets" if results.kind == "run" else results.kind, "cases", *optional]


def _tables(contents: "Contents") -> Iterator[tuple[str, bytes | Iterable[str]]]:
    results = contents.results
    for name in _csv_names(contents):
        yield f"{name}.csv", csv_blocks(results, name)
    yield from solution_files(results)
    latex = {
        "summary": [*contents.spans, *contents.answers],
        "budgets": [grid for grids in contents.budgets.values() for grid in grids],
    }
    for name, grids in latex.items():
        if grids:
            yield f"latex/{name}.tex", "\n".join(map(latex_table, grids))
    templates = [template for own in contents.templates.values() for template in own]
    for template in templates:
        yield f"templates/{template.stem}.csv", to_csv(template.budget)
        yield f"templates/{template.stem}.md", to_markdown(template.budget)
        yield f"latex/template-{template.stem}.tex", latex_table(template_grid(template.budget))
    if templates:
        yield "templates.xlsx", workbook_bytes(template.budget for template in templates)
