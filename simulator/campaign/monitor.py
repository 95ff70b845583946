"""How a campaign tells its caller what it is doing."""

from pathlib import Path

from simulator.results.results import Results


class Monitor:
    """Says nothing. The command overrides what it shows."""

    def checking(self, done: int, total: int) -> None:
        """Another case has passed its checks."""

    def searching(self, folder: Path | None, points: int, scan_points: int) -> None:
        """`solve` has measured and stored so many points. Its scan comes first."""

    def started(self, folder: Path | None, stored: int, total: int) -> None:
        """Work begins, with `stored` cases that need none."""

    def working(self, step: str, share: float) -> None:
        """The only case has done this share of a long step. Another thread calls this."""

    def finished(self, share: float, error: str | None) -> None:
        """A case is safely stored, or has failed. It was this share of the work that there was to do."""

    def note(self, message: str) -> None:
        """Something that explains a wait or a choice."""

    def reporting(self, results: Results) -> None:
        """The results file is written, and the report is next."""
