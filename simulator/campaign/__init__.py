"""Many cases, their workers, and the store of their results. Importing this is quick."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator.analysis.results import Results

__all__ = ["load_results"]

DEFAULT_WAIT_S = 20.0  # for a cluster that has no worker


def load_results(source: str | os.PathLike[str]) -> "Results":
    """The results in an output folder, or in a results file, as DataFrames."""
    from simulator.campaign.reader import read_results, results_path

    return read_results(results_path(source))
