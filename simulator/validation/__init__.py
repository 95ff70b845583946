"""The product against every published figure that it carries."""

import os

import pandas as pd

from simulator.parallel.machine import worker_count
from simulator.validation.comparisons import compare
from simulator.validation.files import write_validation

__all__ = ["validate"]


def validate(*, out: str | os.PathLike[str] | None = None, workers: int | None = None) -> pd.DataFrame:
    """Compare imtsim with every published figure that it carries, as `imtsim validate` does.

    It simulates each published set-up, and sets the result beside the published one.

    Parameters
    ----------
    out : str or path-like, optional
        Folder for the table, as CSV and Markdown, and for figures of imtsim's curves over the published points. By
        default nothing is written.
    workers : int, optional
        Number of cores to use. Default: all.

    Returns
    -------
    pandas.DataFrame
        A row for each published figure, with the columns `set`, `case`, `point`, `quantity`, `ours_db`, `theirs_db`,
        `gap_db`, `tolerance_db`, `verdict`, `note`, `least_db` and `greatest_db`. The verdict is "ok", "known" or
        "miss". Where the test is the range of the companies' results, the last two columns hold that range. `theirs_db`
        is then their mean, and `tolerance_db` is the distance from the mean to the end of the range on imtsim's side.

    References
    ----------
    The manual's page on validation names each published source.

    Examples
    --------
    >>> import simulator
    >>> table = simulator.validate()
    >>> "miss" in set(table["verdict"])
    False
    """
    if out is None:
        return compare(worker_count(workers)).table
    return write_validation(out, worker_count(workers))[0]
