"""The example notebook is stored without outputs, and runs."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "examples/planning.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_it_is_stored_without_outputs():
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(nbformat.read(NOTEBOOK, 4)))


@pytest.mark.slow
def test_it_runs_without_a_warning_and_shows_its_figures(tmp_path):
    notebook = NotebookClient(
        nbformat.read(NOTEBOOK, 4), timeout=600, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
