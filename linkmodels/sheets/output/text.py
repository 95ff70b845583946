"""A budget as rows of text, CSV, Markdown and JSON."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from linkmodels.plaintext import csv_table, markdown_table, markdown_text
from linkmodels.propagation import MODELS
from linkmodels.sheets.display import TextView, format_lines, line_notes
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import DIRECTIONS

MOST_MODELS = 4


def exact_text(value: object) -> str:
    """A value as text with 12 significant digits, for a file that a program reads."""
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else f"{value:z.12g}" if isinstance(value, float) else str(value)


def model_text(name: str, parameters: Mapping[str, Any]) -> str:
    """A model's name, with the parameters that were given. A kind of area is named even where it is the default."""
    area = getattr(MODELS.get(name), "area", None)
    named = {"area": area, **parameters} if area and "area" not in parameters else parameters
    words = [f"{value}" if key == "area" else f"{key} {exact_text(value)}" for key, value in named.items()]
    return ", ".join([name, *words])


def models_remark(budgets: Iterable[Budget]) -> str:
    """The path loss models in use, with their defaults, for an output that does not show the rows."""
    columns = (budget.values(direction) for budget in budgets for direction in DIRECTIONS)
    texts = (", ".join(filter(None, (values["propagation"], values.get("propagation_defaults")))) for values in columns)
    models = list(dict.fromkeys(filter(None, texts)))
    others = "; and others" if len(models) > MOST_MODELS else ""
    return f"Path loss: {'; '.join(models[:MOST_MODELS])}{others}."


def text_view(budget: Budget) -> TextView:
    """The budget as plain strings, for any kind of table."""
    return format_lines(budget.title, budget.lines, budget.warnings)


def to_csv(budget: Budget) -> str:
    """The budget as CSV, with the columns key, row, item, unit, downlink, uplink, note and section."""
    rows = [
        [line.row.key, line.row.number, line.row.label, line.row.unit]
        + [exact_text(line.value(direction)) for direction in DIRECTIONS]
        + [" ".join(line_notes(line)), line.section]
        for line in budget.lines
    ]
    return csv_table([["key", "row", "item", "unit", *DIRECTIONS, "note", "section"], *rows])


def to_markdown(budget: Budget) -> str:
    """The budget as Markdown: a heading, one table, and the notes and warnings."""
    view = text_view(budget)
    rows, section = [], None
    for row in view.rows:
        if row.section != section:
            section = row.section
            rows.append(["", f"*{section}*", "", "", "", ""])
        texts = [markdown_text(text) for text in row.fields]
        rows.append([f"**{text}**" if text and row.style != "plain" else text for text in texts])
    remarks = [*view.notes, *(f"Warning: {warning}" for warning in view.warnings)]
    table = markdown_table(view.header, rows, right=(2, 3))
    return f"# {markdown_text(view.title)}\n\n{table}" + "".join(f"\n{markdown_text(text)}\n" for text in remarks)


def to_json(budget: Budget) -> str:
    """`Budget.to_dict` as JSON."""
    return json.dumps(budget.to_dict(), indent=2, allow_nan=False) + "\n"
