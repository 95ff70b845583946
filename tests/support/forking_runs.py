"""Starts a campaign in a forked process for each line of input, so that none pays for imports or for loading kernels.

A line is [folder, overrides] in JSON. The child prints its id, then "stored" after each case, and "reporting". The next
line of input has it reaped, which keeps its id from being used again before then.
"""

import json
import os
import sys
import warnings
from pathlib import Path

from commands import QUICK

import simulator
from simulator.campaign.catalog import check_cases
from simulator.campaign.monitor import Monitor
from simulator.pipeline.run import execute
from simulator.pipeline.settings import Machines, Output
from simulator.results.outcome import Job


class Teller(Monitor):
    def started(self, folder, stored, total):
        print("started", flush=True)

    def finished(self, share, error):
        print("stored", flush=True)

    def reporting(self, results):
        print("reporting", flush=True)


def main():
    warnings.simplefilter("ignore")
    simulator.run("inh", QUICK | {"sweep.seed": [1]}, workers=1)
    for line in sys.stdin:
        folder, overrides = json.loads(line)
        if (child := os.fork()) == 0:
            try:
                print(os.getpid(), flush=True)
                catalog = check_cases(Job("run", maps=True), "inh", overrides, Monitor())
                execute(catalog, Machines(1), Output(Path(folder), case_figures=False), Teller())
            finally:
                print("ended", flush=True)
                os._exit(0)
        sys.stdin.readline()
        print("reaped", os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
