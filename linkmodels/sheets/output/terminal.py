"""A budget as a table for the terminal."""

from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from linkmodels.plaintext import one_line
from linkmodels.sheets.output.text import models_remark, text_view
from linkmodels.sheets.result import Budget
from linkmodels.sheets.sweep import BudgetSweep, sweep_rows


def rich_table(budget: Budget, *, keys: bool = False) -> Table:
    """The budget as a terminal table with its notes, but not its warnings. `keys` adds a column of keys."""
    view = text_view(budget)
    table = _table(view.title, view.notes)
    numbered = any(row.number for row in view.rows)
    lead = [""] if numbered else []
    if numbered:
        table.add_column("Row", no_wrap=True)
    table.add_column("Item", overflow="fold")
    for name in ("Downlink", "Uplink"):
        table.add_column(name, justify="right", overflow="fold", min_width=9, max_width=17)
    table.add_column("Unit", no_wrap=True)
    if keys:
        table.add_column("Key", style="dim", no_wrap=True)
    section = None
    for row in view.rows:
        if row.section != section:
            section = row.section
            table.add_row(*lead, Text(section.upper(), style="bold cyan"))
        texts = [row.number] if numbered else []
        texts += [f"{row.label} {row.marks}".rstrip(), row.downlink, row.uplink, row.unit]
        if keys:
            texts.append(row.key)
        table.add_row(*(Text(one_line(text)) for text in texts), style=None if row.style == "plain" else "bold")
    return table


def rich_sweep_table(sweep: BudgetSweep) -> Table:
    """The sweep as a terminal table, with the path loss model and the reasons for any refusals below it."""
    header, *rows = sweep_rows(sweep)
    refusals = dict.fromkeys(f"Refused: {case.refusal}" for case in sweep.cases if case.refusal)
    table = _table(sweep.title, [models_remark(sweep.budgets), *refusals])
    for name in header:
        table.add_column(Text(one_line(name).replace(".", ".\n").replace(" ", "\n", 1)), justify="right")
    for row in rows:
        table.add_row(*(Text(one_line(text)) for text in row))
    return table


def _table(title: str, notes: Sequence[str]) -> Table:
    return Table(
        title=Text(one_line(title), style="bold"),
        caption=Text("\n".join(map(one_line, notes))) if notes else None,
        box=box.SIMPLE_HEAD,
        title_justify="left",
        caption_justify="left",
        pad_edge=False,
        collapse_padding=True,
    )
