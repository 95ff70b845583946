"""What is asked of one case, and what it gives."""

from dataclasses import dataclass

from simulator.results.columns import MAP_TABLES, Table


@dataclass(frozen=True)
class Job:
    """With a study, this decides every number of a case."""

    kind: str  # the name of the question
    maps: bool = False  # also the data of the network picture, or of a list's maps
    per_user: bool = False  # `cdf` only: also the `users` table

    def asks_for(self, table: str) -> bool:
        """Whether the results are to hold this table, if the question makes it."""
        return self.maps if table in (*MAP_TABLES, "pixels") else self.per_user or table != "users"


@dataclass(frozen=True)
class Outcome:
    """The tables by name, and warnings that came from the simulation itself."""

    tables: dict[str, Table]
    warnings: tuple[str, ...] = ()
