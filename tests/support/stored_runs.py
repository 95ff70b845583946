"""Campaigns without their report, which takes most of the time of a small one."""

from contextlib import contextmanager
from unittest import mock

from simulator import pipeline
from simulator.campaign.monitor import Monitor
from simulator.report import Written


class Counter(Monitor):
    stored = computed = 0

    def started(self, folder, stored, total):
        self.stored = stored

    def finished(self, share, error):
        self.computed += 1


@contextmanager
def no_report():
    with mock.patch.object(pipeline, "write_report", return_value=Written((), ())):
        yield


def store(kind, overrides, out=None, study="inh", **options):
    """What the run gave, and its counts of stored and computed cases."""
    request, counter = pipeline.Request(kind, study, overrides, out=out, **{"workers": 1} | options), Counter()
    with no_report():
        done = pipeline.execute(request, pipeline.check(request, counter), counter)
    return done, (counter.stored, counter.computed)
