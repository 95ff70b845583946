"""Holds the numbers that a page quotes against its runs.

A number may be off by one in its last digit, as another processor rounds the kernel's arithmetic in another way.

`<!-- = EXPRESSION -->` gives the last number before it. The expression is Python, and may call:

- `printed("needs # sites")`: the number at `#` in what the page's blocks printed; `printed(text, 1)` takes the second.
- `csv("out/budgets.csv", "mapl_db", service="PUSCH")`: the value in the one row that has those other values.
- `table("out/budgets.csv")`: the whole file, as a DataFrame.
"""

import re

import pandas as pd

NUMBER = r"[-+]?\d(?:,?\d)*(?:\.\d+)?"
QUOTE = re.compile(rf"(?<![\w.,])({NUMBER})[^\d<]*<!-- = (.+?) -->", re.DOTALL)


def value_of(text):
    return float(text.replace(",", ""))


def agrees(quoted, value):
    return abs(value_of(quoted) - value) <= 1.001 * 10 ** -len(quoted.partition(".")[2])


def missing_output(block, output):
    """The parts of an "output" block that are not in the output, however its lines are wrapped."""
    output, missing = " ".join(output.split()), []
    for part in filter(None, (" ".join(part.split()) for part in block.split("..."))):
        pattern = rf"(?<![\d.])({NUMBER})(?!\d)".join(map(re.escape, re.split(NUMBER, part)))
        quoted = re.findall(NUMBER, part)
        matches = (found.groups() for found in re.finditer(f"(?={pattern})", output))
        if not any(all(map(agrees, quoted, map(value_of, numbers))) for numbers in matches):
            missing.append(part)
    return missing


def wrong_quotes(page, folder, output):
    """For each number that its expression does not give: the two, and what it gives."""

    def printed(text, index=0):
        pattern = f"({NUMBER})".join(map(re.escape, text.split("#")))
        return value_of(re.findall(pattern, " ".join(output.split()))[index])

    def table(name):
        return pd.read_csv(folder / name)

    def csv(name, column, **others):
        rows = table(name)
        return rows.loc[(rows[list(others)] == pd.Series(others)).all(axis=1), column].item()

    quotes = QUOTE.findall(page)
    assert len(quotes) == page.count("<!-- ="), "a check has no number before it"
    names = {"printed": printed, "table": table, "csv": csv}
    found = [(quoted, expression, eval(expression, names)) for quoted, expression in quotes]
    return [check for check in found if not agrees(check[0], check[2])]
