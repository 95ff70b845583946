"""The product against every published figure that it carries."""

import os

import pandas as pd

from simulator.parallel.machine import worker_count
from simulator.validation.comparisons import compare
from simulator.validation.files import write_validation

__all__ = ["validate"]


def validate(*, out: str | os.PathLike[str] | None = None, workers: int | None = None) -> pd.DataFrame:
    """A row per published figure: `set`, `case`, `point`, `quantity`, `ours_db`, `theirs_db`, `gap_db`,
    `tolerance_db`, `verdict` ("ok", "known" or "miss"), `note`, `least_db` and `greatest_db`.

    The last two are the companies' range, where that is the test. `theirs_db` is then their mean, and `tolerance_db`
    the distance from it to the end of the range on our side.

    With `out`, that folder gets the table as CSV and Markdown, and figures of our curves over their points.
    """
    if out is None:
        return compare(worker_count(workers)).table
    return write_validation(out, worker_count(workers))[0]
