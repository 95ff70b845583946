"""Progress on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from pathlib import Path
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from simulator.campaign.monitor import Monitor
from simulator.cli.ending import Advice, say
from simulator.results.wording import counted

LOG_EVERY_S = 10.0
QUIET_CHECKING_S = 1.0
EARLY_SHARE, EARLY_S = 0.1, 30.0  # before either, the time so far is mostly that of starting


def duration(seconds: float) -> str:
    """To the nearest second, minute or hour, as suits an estimate."""
    minutes, hours = round(seconds / 60), round(seconds / 3600)
    if seconds < 100:
        return f"{max(round(seconds), 1)} s"
    if hours < 48:
        return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h {minutes % 60} min"
    return f"{hours // 24:,} days {hours % 24} h"


class Display(Monitor):
    """Use it in a `with`, which takes the bar off the screen."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = (
            SpinnerColumn("line"),
            BarColumn(24),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        self._bar = Progress(*columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
        self._task = self._bar.add_task("", total=1.0)
        self._live = bool(sys.stderr and sys.stderr.isatty()) and console.is_interactive
        self._start = self._logged = time.monotonic()
        self._done = self._failed = self._total = 0
        self._share, self._kept = 0.0, ""
        self._first: tuple[float, float] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def checking(self, done: int, total: int) -> None:
        if time.monotonic() - self._start > QUIET_CHECKING_S and done < total:
            self.show(f"{done:,} of {counted(total, 'case')} checked", done / total)

    def searching(self, folder: Path | None, points: int, scan_points: int) -> None:
        Advice.text = f"The points searched are kept in {folder}. Run the same command again to resume."
        stage = f"of {scan_points:,} points scanned" if points < scan_points else "points searched"
        self.show(f"{points:,} {stage}", min(0.6 * points / scan_points, 0.9))

    def started(self, folder: Path | None, stored: int, total: int) -> None:
        self._kept = f"The finished cases are kept in {folder}. Run the same command again to resume."
        Advice.text = self._kept if stored else "No case had finished. Run the same command again to resume."
        self._done, self._total = stored, total
        self._start = self._logged = time.monotonic()
        self.note(f"{counted(total, 'case')}: {stored:,} stored in {folder}, {total - stored:,} to compute.")
        self._bar.reset(self._task)
        self.show(f"{stored:,} of {counted(total, 'case')} done", 0.0)

    def working(self, step: str, share: float) -> None:
        self.show(f"{step}: {100 * share:.0f} %", min(share, 0.999))

    def finished(self, share: float, error: str | None) -> None:
        now = time.monotonic()
        Advice.text = Advice.text if error else self._kept
        self._done, self._failed, self._share = self._done + 1, self._failed + bool(error), self._share + share
        self._first = self._first or (now, self._share)
        # Loading or compiling the kernels is left out of the rate as soon as there is enough else to go by.
        steady = self._share > 5 * self._first[1]
        since, before = self._first if steady else (self._start, 0.0)
        text = f"{self._done:,} of {counted(self._total, 'case')} done"
        if self._failed:
            text += f", {self._failed:,} failed"
        if self._done < self._total and (steady or self._share > EARLY_SHARE or now - self._start > EARLY_S):
            text += f", about {duration((now - since) * (1 - self._share) / (self._share - before))} left"
        self.show(text, min(self._share, 0.999), always=self._done == self._total or self._share == share)

    def note(self, message: str) -> None:
        shown = self.hide()
        say(message)
        if shown:
            self._bar.start()

    def hide(self) -> bool:
        """Takes the bar off the screen, and says whether it was there."""
        if shown := self._bar.live.is_started:
            self._bar.stop()
        return shown

    def show(self, text: str, share: float, always: bool = False) -> None:
        """The bar or, in a log, a line if one is due."""
        if self._live:
            self._bar.update(self._task, description=text, completed=share, refresh=always)
            self._bar.start()
        elif always or time.monotonic() - self._logged > LOG_EVERY_S:
            self._logged = time.monotonic()
            say(f"{text}.")
