"""The figures, sections and files of a report of link budgets."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from linkmodels.sheets.output.text import to_csv, to_markdown
from linkmodels.sheets.output.workbook import workbook_bytes
from simulator.analyses.budget.bottleneck import has_named_channels, reached
from simulator.analyses.budget.channel_figure import channels, channels_title
from simulator.analyses.budget.curve_figure import curves, curves_title
from simulator.analyses.budget.range_figure import RANGES_TITLE, ranges
from simulator.analyses.budget.templates import Template, case_templates, template_table
from simulator.analyses.budget.terms import RANGE_COLUMNS, with_range_intervals
from simulator.analyses.budget.text_tables import TEXTBOOK, budget_tables
from simulator.analyses.common.network_figure import network_section
from simulator.analyses.common.service_sweep import Quantity, ServiceSweep, draw_services, sweep_pictures
from simulator.results.cases import FEW_CASES, FinishedCase
from simulator.results.report_parts import Picture, Report, Section, part_of
from simulator.results.results import Results
from simulator.results.wording import counted

_BUDGETS = (
    "Noise rise and margin are measured on the users at the edge of coverage, so each budget adds up to its simulated "
    f"maximum allowed path loss (MAPL). {TEXTBOOK}"
)
_TEMPLATES = (
    "One for each pair of data services (downlink / uplink), with the control channels beside them. A template's range "
    "is the shorter of its two channels'."
)


def _from_zero(axes: Axes) -> None:
    if axes.get_ylim()[0] < 0:
        axes.set_ylim(bottom=0)


_SWEEP = ServiceSweep(
    "MAPL and range",
    [
        Quantity("MAPL (dB)", ("mapl_db", "mapl_low_db", "mapl_high_db"), "No range is reached."),
        Quantity("Cell range (m)", RANGE_COLUMNS, "No range is reached.", _from_zero),
    ],
)
draw_sweep = partial(draw_services, _SWEEP)


def report(results: Results, cases: Sequence[FinishedCase]) -> Report:
    """Each case gets its budgets, curves, network and filled templates."""
    budgets = [(case, list(budget_tables(case, published_terms=True))) for case in cases]
    curve_pictures = [(case, list(_curve_pictures(results, case))) for case in cases]
    templates = [(case, list(case_templates(case))) for case in cases]
    forms = [(case, [template_table(template.budget) for template in filled]) for case, filled in templates]
    every_template = [template for _, filled in templates for template in filled]
    latex = {"budgets": [table for _, tables in budgets for table in tables]}
    latex |= {f"template-{template.stem}": [template_table(template.budget)] for template in every_template}
    return Report(
        pictures=list(_answer_pictures(results, cases)) if cases and len(results.cases) <= FEW_CASES else [],
        sweeps=sweep_pictures(results, with_range_intervals(results.budgets), _SWEEP),
        sections=[
            Section("budgets", "Budgets", "Link budgets", _BUDGETS, budgets, starts_open=len(cases) == 1),
            Section("figures", "Figures", "Figures", "", curve_pictures),
            network_section(results, cases),
            Section("templates", "ITU templates", "ITU templates", _TEMPLATES, forms),
        ],
        warnings=_extrapolation(results.budgets),
        files=dict(_template_files(every_template)),
        latex=latex,
    )


def _answer_pictures(results: Results, cases: Sequence[FinishedCase]) -> Iterator[Picture]:
    note = "Each panel has its own scale." if len(cases) > 1 else "The shortest bar is the bottleneck."
    yield Picture("ranges", RANGES_TITLE, note, partial(ranges, part_of(results, cases, "budgets")))
    note = "Only MAPL holds the margin, which differs with each channel's reliability, so MAPL decides the bottleneck."
    for case in cases:
        if has_named_channels(case.rows) and any(map(reached, case.rows)):
            draw = partial(channels, part_of(results, [case], "budgets"))
            yield Picture(f"{case.stem}-channels", channels_title(case), note, draw)


def _curve_pictures(results: Results, case: FinishedCase) -> Iterator[Picture]:
    part = part_of(results, [case], "budgets", "curves", "channel_curves")
    note = "Markers are the services' operating points, at the study's load. SINR is before any array gain."
    for direction in case.directions if len(part.curves) else ():
        yield Picture(
            f"{case.stem}-{direction}",
            curves_title(results, case, direction),
            note,
            partial(curves, part, direction=direction),
        )


def _template_files(templates: Sequence[Template]) -> Iterator[tuple[str, str | bytes]]:
    for template in templates:
        yield f"templates/{template.stem}.csv", to_csv(template.budget)
        yield f"templates/{template.stem}.md", to_markdown(template.budget)
    if templates:
        yield "templates.xlsx", workbook_bytes(template.budget for template in templates)


def _extrapolation(budgets: pd.DataFrame) -> list[str]:
    count = int((budgets["status"] == "extrapolated").sum())
    text = f"{count:,} of {counted(len(budgets), 'budget')}: the range is outside the distances that the propagation"
    return [f"Extrapolated, in {text} model is stated for."] if count else []
