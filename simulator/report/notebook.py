"""The results in a notebook: the main rows, and then the caveats, warnings and failures."""

from linkmodels.notebook import MOST_ROWS, html_table
from simulator.analyses.registry import question_of
from simulator.results.messages import failure_lines, warning_lines
from simulator.results.results import Results


def notebook_html(results: Results) -> str:
    """One table with its notes."""
    question = question_of(results)
    table, summary = question.notebook_rows(results), question.summarise(results)
    shown = table.head(MOST_ROWS).copy()
    for column in shown.select_dtypes(float).columns.difference(list(results.swept_keys)):
        number_format = "{:.4f}" if column.endswith("_share") else "{:z.2f}"
        shown[column] = shown[column].map(number_format.format).replace("nan", "")
    notes = [
        *summary.lead[:1],
        *(f"Caveat: {line}" for line in summary.caveats),
        *(f"Warning: {line}" for line in warning_lines(results, MOST_ROWS)),
        *(f"Failed: {line}" for line in failure_lines(results, MOST_ROWS)),
    ]
    title = f"imtsim {question.name}: {results.name}"
    return html_table(title, list(shown), shown.to_numpy().tolist(), notes, len(table))
