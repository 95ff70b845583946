"""The folder's lock on file systems that have no locks."""

import errno
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from commands import QUICK, environment
from stored_runs import store

from simulator.campaign.output_folder import locked
from simulator.results.outcome import Outcome
from simulator.store import lock
from simulator.store.journal import Journal

fcntl = pytest.importorskip("fcntl")

KILLED_ELSEWHERE = """
import os, pathlib, socket, sys
from simulator.store import lock
socket.gethostname = lambda: "another-host"
lock.LEASE_S, lock.TOUCH_EVERY_S = map(float, sys.argv[2:])
with lock.hold(pathlib.Path(sys.argv[1]), "digest"):
    os._exit(0)
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def lose_locks(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(lock, "TOUCH_EVERY_S", 0.05)
    return lambda: monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("holder_has_locks", [False, True])
def test_a_live_run_is_refused_from_any_host(tmp_path, monkeypatch, lose_locks, holder_has_locks):
    flock = fcntl.flock
    if not holder_has_locks:
        lose_locks()
    with locked(tmp_path, "first") as confirm:
        lose_locks()
        for host in (socket.gethostname(), "another-host"):
            monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
            with pytest.raises(lock.InUseError), locked(tmp_path):
                pass
            assert lock.owner(tmp_path) == "first"
        confirm()
        monkeypatch.setattr(fcntl, "flock", flock)
    assert lock.owner(tmp_path) is None


def test_a_run_that_was_killed_on_another_host_is_outwaited(tmp_path, monkeypatch, lose_locks, caplog):
    monkeypatch.setattr(lock, "LEASE_S", 0.8)
    subprocess.run([sys.executable, "-c", KILLED_ELSEWHERE, tmp_path, "0.8", "0.05"], env=environment(), check=True)
    lose_locks()
    with locked(tmp_path, "second"):
        assert lock.owner(tmp_path) == "second"
    assert "seems to have died" in caplog.text
    assert {path.name for path in tmp_path.iterdir()} <= {lock.LOCK_FILE}


@pytest.mark.parametrize("content", [b"", b"half a rec"])
def test_a_lease_that_was_never_written_whole_is_taken_over(tmp_path, monkeypatch, content):
    monkeypatch.setattr(lock, "TOUCH_EVERY_S", 0.05)
    (tmp_path / lock.LEASE_FILE).write_bytes(content)
    with locked(tmp_path, "second"):
        assert lock.owner(tmp_path) == "second"


def test_a_run_that_has_lost_its_folder_stores_nothing_more(tmp_path, monkeypatch, lose_locks):
    lose_locks()
    second = ExitStack()

    def lose_the_folder(*_, **__):
        (tmp_path / lock.LEASE_FILE).unlink()  # as a run does that has outwaited the lease
        second.enter_context(locked(tmp_path, "second"))
        yield 0, Outcome({}, ())

    monkeypatch.setattr("simulator.pipeline.run.run_locally", lose_the_folder)
    with second:
        with pytest.raises(RuntimeError, match="no longer holds"):
            store("run", QUICK, tmp_path)
        assert not Journal(tmp_path / "unfinished.journal").provenances
        assert lock.owner(tmp_path) == "second"
