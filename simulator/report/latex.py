"""Tables as LaTeX, for `\\input`. They need the packages booktabs and longtable."""

import re

from linkmodels.plaintext import LATEX_ESCAPES, one_line
from simulator.results.text_table import PLUS_MINUS, Line, TextTable

WRAP_LETTERS = 36  # a column with longer text becomes a paragraph
_MINUS = re.compile(r"(?<![^ (])-(?=[\d ]|$)")


def latex_text(text: str) -> str:
    """The text, with nothing in it that LaTeX obeys."""
    return one_line(text).strip().translate(LATEX_ESCAPES).replace("--", "-{}-").replace(PLUS_MINUS, r"$\pm$")


def latex_table(table: TextTable) -> str:
    """One table, which may run over pages."""
    rows = [line.cells for line in table.lines if line.style != "heading"]
    longest = [max(map(len, cells)) for cells in zip(table.header, *rows, strict=True)]
    wide = r"p{0.42\linewidth}"
    columns = [
        "r" if align == "r" else wide if align == "w" and size > WRAP_LETTERS else "l"
        for align, size in zip(table.align, longest, strict=True)
    ]
    header = [r"\toprule", _row(Line(table.header), table), r"\midrule"]
    parts = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{{{latex_text(table.title)}}} \\",
        *header,
        r"\endfirsthead",
        *header,
        r"\endhead",
        *(_row(line, table) for line in table.lines),
        r"\bottomrule",
        r"\end{longtable}",
        *(rf"\noindent {latex_text(note)}\par" for note in table.notes),
        r"\endgroup",
    ]
    return "\n".join(parts) + "\n"


def _row(line: Line, table: TextTable) -> str:
    cells = [latex_text(cell) for cell in line.cells]
    if line.style == "heading":
        return rf"\multicolumn{{{len(table.header)}}}{{l}}{{\textit{{{cells[0]}}}}} \\*"
    cells = [_MINUS.sub("$-$", cell) for cell in cells]
    return " & ".join(rf"\textbf{{{cell}}}" if cell and line.style == "strong" else cell for cell in cells) + r" \\"
