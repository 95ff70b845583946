"""`report.html`: one file, with no script and nothing to fetch."""

import base64
import struct
from collections.abc import Callable, Iterator
from importlib.resources import files

import jinja2

from linkmodels.plaintext import one_line
from simulator.report.assumptions import assumption_grids
from simulator.report.contents import MOST_SWEEP_FIGURES, Contents
from simulator.report.grid import PLUS_MINUS
from simulator.report.overview import counted, failure_lines, warning_lines
from simulator.report.tables import TEXTBOOK
from simulator.report.templates import template_grid

MOST_MESSAGES = 200


def page(contents: Contents, png_of: Callable[[str], bytes]) -> Iterator[str]:
    """The page in pieces, so that only one figure is in memory at a time. `png_of` takes a figure's stem."""

    def image(stem: str) -> tuple[str, int, int]:
        png = png_of(stem)
        width, height = struct.unpack(">II", png[16:24])
        return base64.b64encode(png).decode(), width, height

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["typeset"] = _typeset
    results, shown = contents.results, [case.index for case in contents.shown]
    source = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(source).generate(
        results=results,
        contents=contents,
        cases=counted(len(results.cases), "case"),
        failed=int((results.cases["status"] == "failed").sum()),
        sweeps=contents.sweeps[:MOST_SWEEP_FIGURES],
        budgets=[grid for index in shown for grid in contents.budgets.get(index, ())],
        textbook=TEXTBOOK,
        curves=contents.curves if shown else [],
        networks=contents.networks if shown else [],
        templates=[template_grid(one.budget) for index in shown for one in contents.templates.get(index, ())],
        warnings=warning_lines(results, MOST_MESSAGES),
        failures=failure_lines(results, MOST_MESSAGES),
        assumptions=list(assumption_grids(results)),
        image=image,
    )


def _typeset(text: str) -> str:
    text = one_line(text).replace(PLUS_MINUS, "\u00b1").replace(" %", "\u00a0%")
    return "\u2212" + text[1:] if text.startswith("- ") else text
