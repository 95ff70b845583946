"""Which files a report has."""

from collections.abc import Sequence
from pathlib import Path

from simulator.analysis.results import Results
from simulator.report.artists import Artists
from simulator.report.csv_files import csv_blocks
from simulator.report.folder import Written, staging


def write_all(
    results: Results, folder: Path, formats: Sequence[str], case_figures: bool | None, artists: Artists
) -> Written:
    """The whole report."""
    with staging(folder) as stage:
        for name in ("budgets", "curves", "cdf", "users", "cases"):
            if len(getattr(results, name)):
                stage.write(f"{name}.csv", csv_blocks(results, name))
        return stage.publish()
