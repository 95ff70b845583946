"""Campaigns that use worker processes however small they are.

As a script, this is the `imtsim` command with that change.
"""

import os
import signal
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

from own_model import Slope

from simulator.campaign import local


@contextmanager
def eager(cores=2):
    """Gives the list of the cases that worker processes answered. The caller computes the first case."""
    answered, in_one_pool = [], local._in_one_pool

    def counted(*arguments):
        with closing(in_one_pool(*arguments)) as answers:
            for case, answer in answers:
                answered.append(case)
                yield case, answer

    with mock.patch.multiple(
        local, LEAST_EFFORT=0, CASES_PER_PROCESS=1, usable_cores=lambda: cores, most_processes=int, _in_one_pool=counted
    ):
        yield answered


class Fatal(Slope):
    """Kills any process but its maker's at one mast height: always, or only until it has left its mark."""

    def __init__(self, height_m, mark=None):
        super().__init__(35.0)
        self.height_m, self.mark, self.maker = height_m, mark, os.getpid()

    def nlos_db(self, d2d_m, link):
        if os.getpid() != self.maker and link.h_bs_m == self.height_m and not (self.mark and Path(self.mark).exists()):
            if self.mark:
                Path(self.mark).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().nlos_db(d2d_m, link)


if __name__ == "__main__":
    from simulator.cli import main

    with eager():
        main()
