"""The cores and the memory that this process may use, within the limits of its container or batch job."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from linkmodels.errors import InputError

ROOT = Path("/")
MAX_WORKERS = 1024
PROCESS_BYTES = 400e6  # a worker process takes 250 MB, and needs room for its results


def usable_cores() -> int:
    """By affinity and CPU quota. loky's `cpu_count` misses a quota below the root group, as systemd sets one."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _control_groups("cpu"):
        quota = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(quota) == 2 and min(quota) > 0:  # else it is `max` in version 2, and -1 in version 1
            counts.append(math.ceil(quota[0] / quota[1]))
    return min(counts)


def free_memory_bytes() -> float:
    """What the machine has available, or what is left of a group's limit if that is less. Infinite if unknown."""
    sizes = [math.inf]
    if available := re.search(r"MemAvailable:\s*(\d+) kB", _text(ROOT / "proc/meminfo")):
        sizes.append(1024 * int(available[1]))
    for group in _control_groups("memory"):
        used = sum(_numbers(group / "memory.current", group / "memory.usage_in_bytes"))
        # The kernel gives up cached files that are not in use before it kills a process.
        cached = re.findall(r"^(?:total_)?inactive_file (\d+)", _text(group / "memory.stat"), re.MULTILINE)
        used = max(used - max(map(int, cached), default=0), 0)
        sizes += [limit - used for limit in _numbers(group / "memory.max", group / "memory.limit_in_bytes")]
    return min(sizes)


def most_processes(workers: int) -> int:
    """How many of these workers can each be a process, with a core and memory of its own."""
    return int(min(workers, usable_cores(), free_memory_bytes() / PROCESS_BYTES))


def _control_groups(controller: str) -> Iterator[Path]:
    """Linux's folders for this process's group and those above it. In a container only the topmost may exist."""
    for controllers, name in re.findall(r"^\d+:(.*?):/(.*)$", _text(ROOT / "proc/self/cgroup"), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            mount, group = ROOT / "sys/fs/cgroup" / (controller if controllers else ""), PurePosixPath(name)
            yield from (mount / folder for folder in (group, *group.parents))


def _numbers(*paths: Path) -> list[int]:
    with suppress(ValueError):
        return [int(word) for path in paths for word in _text(path).split()]
    return []


def _text(path: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes())
    return ""


def worker_count(workers: int | None) -> int:
    """The number asked for, checked, or else the cores that this process may use."""
    if workers is None:
        return usable_cores()
    if isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers = {workers!r}: give a whole number from 1 to {MAX_WORKERS}.")
    return workers
