"""A budget as a table for the terminal."""

from rich import box
from rich.table import Table
from rich.text import Text

from linkmodels.plaintext import one_line
from linkmodels.sheets.render import text_view
from linkmodels.sheets.result import Budget


def rich_table(budget: Budget, *, keys: bool = False) -> Table:
    """Every row, with the notes below. `keys` adds the column of keys. Warnings are left to the caller."""
    view = text_view(budget)
    table = Table(
        title=Text(one_line(view.title), style="bold"),
        caption=Text("\n".join(map(one_line, view.notes))) if view.notes else None,
        box=box.SIMPLE_HEAD,
        title_justify="left",
        caption_justify="left",
        pad_edge=False,
        collapse_padding=True,
    )
    numbered = any(row.number for row in view.rows)
    lead = [""] if numbered else []
    if numbered:
        table.add_column("Row", no_wrap=True)
    table.add_column("Item", overflow="fold")
    for name in ("Downlink", "Uplink"):
        table.add_column(name, justify="right", overflow="fold", min_width=9, max_width=16)
    table.add_column("Unit", no_wrap=True)
    if keys:
        table.add_column("Key", style="dim", no_wrap=True)
    section = None
    for row in view.rows:
        if row.section != section:
            section = row.section
            table.add_row(*lead, Text(section.upper(), style="bold cyan"))
        texts = [row.number] * numbered + [f"{row.label} {row.marks}".rstrip(), row.downlink, row.uplink, row.unit]
        texts += [row.key] * keys
        table.add_row(*(Text(one_line(text)) for text in texts), style=None if row.style == "plain" else "bold")
    return table
