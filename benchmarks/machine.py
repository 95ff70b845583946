"""The hardware and the versions, with nothing that names the host or a path."""

import contextlib
import platform
from importlib.metadata import version
from pathlib import Path

import psutil
from llvmlite import binding
from processes import CAN_PIN, core_count
from protocol import Record

PACKAGES = ("imtsim", "numba", "llvmlite", "numpy", "scipy", "pandas", "matplotlib")


def _cpu_name() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def describe() -> Record:
    """This machine."""
    features = binding.get_host_cpu_features()
    return {
        "cpu": _cpu_name(),
        "llvm_cpu": binding.get_host_cpu_name(),
        "vectors": [name for name in ("avx2", "avx512f", "neon", "sve") if features.get(name)],
        "cores": core_count(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9, 1),
        "system": f"{platform.system()} {platform.machine()}",
        "pinned": CAN_PIN,
        "versions": {"Python": platform.python_version()} | {name: version(name) for name in PACKAGES},
    }
