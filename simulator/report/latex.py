"""Tables as LaTeX, for `\\input`. They need the packages booktabs and longtable."""

import re

from linkmodels.plaintext import LATEX_ESCAPES, one_line
from simulator.report.tables.grid import PLUS_MINUS, Grid, Line

WRAP_LETTERS = 36  # a column with longer text becomes a paragraph
_MINUS = re.compile(r"(?<![^ (])-(?=[\d ]|$)")


def latex_text(text: str) -> str:
    """The text, with nothing in it that LaTeX obeys."""
    return one_line(text).strip().translate(LATEX_ESCAPES).replace("--", "-{}-").replace(PLUS_MINUS, r"$\pm$")


def latex_table(grid: Grid) -> str:
    """One table, which may run over pages."""
    rows = [line.cells for line in grid.lines if line.style != "heading"]
    longest = [max(map(len, cells)) for cells in zip(grid.header, *rows, strict=True)]
    wide = r"p{0.42\linewidth}"
    columns = [
        "r" if align == "r" else wide if align == "w" and size > WRAP_LETTERS else "l"
        for align, size in zip(grid.align, longest, strict=True)
    ]
    header = [r"\toprule", _row(Line(grid.header), grid), r"\midrule"]
    parts = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{{{latex_text(grid.title)}}} \\",
        *header,
        r"\endfirsthead",
        *header,
        r"\endhead",
        *(_row(line, grid) for line in grid.lines),
        r"\bottomrule",
        r"\end{longtable}",
        *(rf"\noindent {latex_text(note)}\par" for note in grid.notes),
        r"\endgroup",
    ]
    return "\n".join(parts) + "\n"


def _row(line: Line, grid: Grid) -> str:
    cells = [latex_text(cell) for cell in line.cells]
    if line.style == "heading":
        return rf"\multicolumn{{{len(grid.header)}}}{{l}}{{\textit{{{cells[0]}}}}} \\*"
    cells = [_MINUS.sub("$-$", cell) for cell in cells]
    return " & ".join(rf"\textbf{{{cell}}}" if cell and line.style == "strong" else cell for cell in cells) + r" \\"
