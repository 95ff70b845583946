"""The kernel on other processors, and numba's cache."""

import errno
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from llvmlite import binding

from simulator.engine import compiling

ROOT = Path(__file__).parents[3]

AGREES = """
from engine_tools import assert_twins_agree
from simulator.study import load_study
assert_twins_agree(load_study("calibration-38901-uma"))
assert_twins_agree(load_study("imt2020-indoor", {"scattering.enabled": False}), 0.15)
"""


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(ROOT / "simulator", tmp_path / "simulator", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def python(code, folder, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "tests/support")]), **variables}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="AVX2 is an x86 extension")
@pytest.mark.slow
def test_with_avx2_alone_the_kernel_is_right_and_vectorised(copy):
    code = AGREES + "from simulator.engine.downlink import serve\nprint(serve.inspect_asm(serve.signatures[0]))"
    assembly = python(code, copy, NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx,+avx2,+fma")
    packed, scalar = (
        len(re.findall(rf"\tv(?:fn?m(?:add|sub)\d+|mul|add|sub){kind}\t", assembly)) for kind in ("ps", "ss")
    )
    assert packed > 300 > 20 * scalar
    assert "ymm" in assembly
    assert "zmm" not in assembly
    assert not re.search(r"\$(exp|log|pow|atan|sin|cos)\w*,", assembly)


@pytest.mark.slow
def test_a_generic_processor_with_no_folder_for_a_cache_gives_a_right_run(copy):
    blocked = copy / "simulator/engine/__pycache__"
    blocked.write_text("a file, so that not even root can make the folder")
    code = AGREES + "import simulator\nprint(simulator.__file__, len(simulator.run('inh', {'users': 2000}).budgets))"
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(blocked))
    assert python(code, copy, NUMBA_CPU_NAME="generic", **nowhere).split() == [str(copy / "simulator/__init__.py"), "6"]
    assert not list(copy.rglob("*.nbi"))


PROBE = """
import numpy as np
from simulator.engine.arithmetic import bounded
from simulator.engine.compiling import kernel
from simulator.engine.lanes import WIDTH, reals, store

@kernel
def probe(out):
    store(out, 0, bounded(reals(1000)))

out = np.zeros(WIDTH, np.float32)
probe(out)
print(out[0], sum(probe.stats.cache_hits.values()))
"""


def test_the_cache_is_used_until_a_callee_in_another_file_changes(copy):
    (copy / "probe.py").write_text(PROBE)
    assert [python("import probe", copy).strip() for _ in range(2)] == ["80.0 0", "80.0 1"]
    callee = copy / "simulator/engine/arithmetic.py"
    callee.write_text(callee.read_text().replace("-80.0), 80.0)", "-80.0), 70.0)"))
    assert python("import probe", copy).strip() == "70.0 0"


def emptied(content):
    return b""


def cut_short(content):
    return content[: len(content) // 2]


def overwritten_inside(content):
    """In a data file this is machine code, and the pickle around it stays valid."""
    return content[:200] + bytes(400) + content[600:]


def doubler():
    """A new kernel, as the next run would make it."""

    def double(value):
        return 2 * value

    return compiling.kernel(double)


def hits_of_a_right_run():
    double = doubler()
    assert double(21) == 42
    return sum(double.stats.cache_hits.values())


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("damage", [emptied, cut_short, overwritten_inside])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_a_miss_and_heals(cache, suffix, damage):
    assert hits_of_a_right_run() == 0
    [path] = cache.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [hits_of_a_right_run(), hits_of_a_right_run()] == [0, 1]


def test_a_full_disk_only_costs_the_cache(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert [hits_of_a_right_run(), hits_of_a_right_run()] == [0, 0]
    assert [hits_of_a_right_run(), hits_of_a_right_run()] == [0, 1]


def test_each_processor_has_a_cache_of_its_own(cache, monkeypatch):
    names = {doubler().py_func.__qualname__}
    for module, name, value in [
        (binding, "get_host_cpu_name", lambda: "another"),
        (binding, "get_host_cpu_features", lambda: binding.FeatureMap(another=True)),
        (numba.config, "CPU_NAME", "another"),
        (numba.config, "CPU_FEATURES", "+another"),
    ]:
        monkeypatch.setattr(module, name, value)
        names.add(doubler().py_func.__qualname__)
    assert len(names) == 5
