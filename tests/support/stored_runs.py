"""Campaigns without their report, which takes most of the time of a small one."""

from contextlib import contextmanager
from unittest import mock

from simulator.campaign import DEFAULT_WAIT_S
from simulator.campaign.catalog import check_cases
from simulator.campaign.monitor import Monitor
from simulator.pipeline import run
from simulator.pipeline.settings import checked_machines, checked_output
from simulator.report.staging import Written
from simulator.results.outcome import Job


class Counter(Monitor):
    stored = computed = 0

    def started(self, folder, stored, total):
        self.stored = stored

    def finished(self, share, error):
        self.computed += 1


@contextmanager
def no_report():
    with mock.patch.object(run, "write_report", return_value=Written((), ())):
        yield


def store(kind, overrides, out=None, study="inh", *, per_user=False, always_write=False, overwrite=False, **machines):
    """What the run gave, and its counts of stored and computed cases."""
    machines = checked_machines(
        **{"workers": 1, "scheduler": None, "client": None, "wait_s": DEFAULT_WAIT_S} | machines
    )
    output, counter = checked_output(out, overwrite, (), None) if out or always_write else None, Counter()
    with no_report():
        catalog = check_cases(Job(kind, maps=bool(output), per_user=per_user), study, overrides, counter)
        done = run.execute(catalog, machines, output, counter)
    return done, (counter.stored, counter.computed)
