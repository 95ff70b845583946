"""Campaigns that use worker processes however small they are.

As a script, this is the `imtsim` command with that change.
"""

import os
import signal
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

from own_model import Slope

from simulator.campaign import local, pace


@contextmanager
def eager(cores=2, caller_computes=False):
    """Gives the list of the cases that were sent to workers. The caller takes none unless they fail, or as asked."""
    sent, give, own_share = [], local._Run._give, local._Run._own_share

    def counted(run, process, case):
        sent.append(case)
        give(run, process, case)

    def held_back(run):
        return own_share(run) if not run._processes or (caller_computes and sent) else 0

    with ExitStack() as stack:
        for owner, name, value in [
            (pace.Pace, "processes", lambda _, waiting: min(waiting, cores)),
            (local, "usable_cores", lambda: cores),
            (local._Run, "_give", counted),
            (local._Run, "_own_share", held_back),
        ]:
            stack.enter_context(mock.patch.object(owner, name, value))
        yield sent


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

    with eager(caller_computes=True):
        main()
