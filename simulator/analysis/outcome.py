"""What is asked of one case, and what it gives. Importing this does not load numba."""

from dataclasses import dataclass
from typing import Literal

from simulator.analysis.columns import Table

CDF_USERS = 1_000_000  # unless the study sets `users`
MAX_EXPORTED_USERS = 2_000_000


@dataclass(frozen=True)
class Job:
    """With a study, this decides every number of a case."""

    kind: Literal["run", "cdf"]
    maps: bool = False  # also the data of the network picture
    per_user: bool = False  # `cdf` only: also the `users` table


@dataclass(frozen=True)
class Outcome:
    """Tables named as in `columns.TABLES`, and warnings that came from the simulation itself."""

    tables: dict[str, Table]
    warnings: tuple[str, ...] = ()
