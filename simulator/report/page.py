"""`report.html`: one file, with no script and nothing to fetch."""

import base64
import struct
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from importlib.resources.abc import Traversable

import jinja2

from linkmodels.plaintext import one_line
from simulator.analyses.question import Summary
from simulator.analyses.registry import question_of
from simulator.report.assumptions import assumption_tables
from simulator.report.key_assumptions import key_assumptions
from simulator.report.staging import Stage
from simulator.results.messages import failure_lines, warning_lines
from simulator.results.report_parts import Report
from simulator.results.results import Results
from simulator.results.text_table import PLUS_MINUS
from simulator.results.wording import counted

MOST_MESSAGES = 200
MOST_SWEEP_FIGURES = 30
MOST_PAGE_CASES = 20  # the page holds the tables and figures of so many


def page(results: Results, summary: Summary, report: Report, stage: Stage, all_sweeps_drawn: bool) -> Iterator[str]:
    """The page, in pieces. Its figures are on the stage already."""
    few, sweeps = len(results.cases) <= MOST_PAGE_CASES, list(report.sweeps)
    return rendered(
        files(__package__) / "page.html.jinja",
        stage,
        results=results,
        title=question_of(results).title,
        summary=summary,
        cases=counted(len(results.cases), "case"),
        failed=int((results.cases["status"] == "failed").sum()),
        pictures=report.pictures if few else [],
        sweeps=sweeps[:MOST_SWEEP_FIGURES],
        more_sweeps=len(sweeps) > MOST_SWEEP_FIGURES,
        all_sweeps_drawn=all_sweeps_drawn,
        sections=[section for section in report.sections if few and any(items for _, items in section.cases)],
        warnings=[*warning_lines(results, MOST_MESSAGES), *report.warnings],
        failures=failure_lines(results, MOST_MESSAGES),
        key_assumptions=key_assumptions(results),
        assumptions=list(assumption_tables(results)),
    )


def rendered(template: Traversable, stage: Stage, **values: object) -> Iterator[str]:
    """A template, which may use the style and macros of `parts.html.jinja`."""
    loader = jinja2.FunctionLoader(lambda name: files(__package__).joinpath(name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["typeset"] = _typeset
    return environment.from_string(template.read_text("utf-8")).generate(image=partial(_image, stage), **values)


def _image(stage: Stage, stem: str) -> dict[str, str]:
    """The attributes of an `img`. With its size given, the page does not jump as it loads."""
    png = stage.path(f"figures/{stem}.png").read_bytes()
    width, height = struct.unpack(">II", png[16:24])
    return {"src": f"data:image/png;base64,{base64.b64encode(png).decode()}", "width": width, "height": height}


def _typeset(text: str) -> str:
    text = one_line(text).replace(PLUS_MINUS, "\u00b1").replace(" %", "\u00a0%")
    return "\u2212" + text[1:] if text.startswith("- ") else text
