"""HTML tables for a notebook, with users' text escaped."""

import html
from collections.abc import Iterable, Sequence

from linkmodels.plaintext import one_line

MOST_ROWS = 60
MOST_NOTES = 40


def html_table(
    title: str, header: Sequence[object], rows: Sequence[Sequence[object]], notes: Iterable[str], total: int = 0
) -> str:
    """An HTML table with its distinct notes below. A row of one cell is a heading. `total` includes omitted rows."""
    lines = [f"<tr>{_tagged('th', header)}</tr>"]
    for row in rows:
        heading = f' colspan="{len(header)}" style="text-align: left"'
        lines.append(f"<tr>{_tagged('td', row) if len(row) > 1 else _tagged('th', row, heading)}</tr>")
    distinct = list(dict.fromkeys(notes))
    below = [f"The first {len(rows)} of {total:,} rows."] if total > len(rows) else []
    below += distinct[:MOST_NOTES]
    if len(distinct) > MOST_NOTES:
        below.append(f"... and {len(distinct) - MOST_NOTES:,} more.")
    table = f"<table>{_tagged('caption', [title])}{''.join(lines)}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{_tagged("p", below)}</div>'  # `$` starts no formula


def _tagged(tag: str, texts: Iterable[object], attributes: str = "") -> str:
    return "".join(f"<{tag}{attributes}>{html.escape(one_line(str(text)))}</{tag}>" for text in texts)
