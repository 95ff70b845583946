"""What is measured, and at what size."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import made_up_lists
from protocol import Record

STUDY = "calibration-uma"
SCATTERED, BEAMS = "calibration-imt2020-mmtc", "calibration-imt2020-dense-urban"
STRAIGHT = {"scattering.enabled": False, "scattering.polarisation": False}
HASWELL_FEATURES = "+sse4.2,+popcnt,+avx,+avx2,+fma,+f16c,+bmi,+bmi2,+lzcnt,+movbe"
SECTORS = 3
# Array code is faster when glibc keeps freed temporaries and does not fault them in again. imtsim gets no such help.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**30), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


class Repeats(NamedTuple):
    """The groups, and the rounds of each."""

    rates: int = 9
    users: int = 5
    cells: int = 3
    lists: int = 7
    memory: int = 1
    quantiles: int = 0  # its one answer is not timed
    commands: int = 3


GROUPS = Repeats._fields


@dataclass(frozen=True)
class Sizes:
    """How much work each measurement has."""

    users: int = 4_000_000  # in one repeat of the product
    seconds: float = 0.4  # of one repeat of the twin or a peer
    repeats: Repeats = field(default_factory=Repeats)
    scaling_users: tuple[int, ...] = (1_000_000, 4_000_000, 16_000_000)
    memory_users: tuple[int, ...] = (10_000_000, 100_000_000)
    run_study: tuple[str, ...] = ()  # none is the default one
    flags: tuple[str, ...] = ()  # of every command that simulates
    city_pixels: int = 1_000_000


FULL = Sizes()
QUICK = Sizes(
    users=40_000,
    seconds=0.02,
    repeats=Repeats(rates=3, users=2, cells=2, lists=2, commands=1),
    scaling_users=(10_000, 40_000, 160_000),
    memory_users=(100_000, 1_000_000),
    run_study=("inh",),
    flags=("--set", "users=20000"),
    city_pixels=1000,
)


@dataclass(frozen=True)
class Entry:
    """One row of the results: a script with its job, or else the arguments of `imtsim`."""

    name: str
    group: str
    label: str
    job: Record = field(default_factory=dict)
    script: str = "product.py"
    peer: str = ""  # the module that must be installed
    env: dict[str, str] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    by_name_only: bool = False

    def is_among(self, names: Collection[str]) -> bool:
        """Whether these groups and rows include it."""
        return self.name in names or (self.group in names and not self.by_name_only)


def entries(sizes: Sizes, scratch: Path) -> list[Entry]:
    """Everything, in the order of the tables."""

    def job(users: int = sizes.users, study: str = STUDY, direction: str = "dl", **more: Any) -> Record:
        return {"task": "cdf", "study": study, "direction": direction, "users": users, "workers": 1, "keys": {}} | more

    def cpu(name: str, features: str) -> dict[str, str]:
        return {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": str(scratch / name)}

    def peer(name: str, label: str, module: str, script: str = "", **more: Any) -> Entry:
        script = script or f"peer_{module.lower()}.py"
        return Entry(name, "rates", label, {"seconds": sizes.seconds, **more}, script, module, KEEP_MEMORY)

    def command(name: str, *words: str) -> Entry:
        arguments = (*words, *sizes.flags)
        return Entry(name, "commands", f"imtsim {' '.join(arguments)}", arguments=arguments)

    ready = job(sizes.users // 2, SCATTERED, task="sampler")
    found = [
        Entry("dl", "rates", "imtsim, downlink", job()),
        Entry("ul", "rates", "imtsim, uplink", job(direction="ul")),
        Entry("38901", "rates", "imtsim, TR 38.901 UMa", job(study="calibration-38901-uma")),
        Entry("antenna", "rates", "imtsim, tilted antenna file", job(pattern_file=str(scratch / "sector.msi"))),
        Entry("workers", "rates", "imtsim, two workers", job(workers=2)),
        Entry("avx2", "rates", "imtsim, AVX2 alone", job(), env=cpu("haswell", HASWELL_FEATURES)),
        Entry("generic", "rates", "imtsim, generic CPU", job(sizes.users // 8), env=cpu("generic", "")),
        Entry("twin", "rates", "NumPy twin", job(task="twin", seconds=sizes.seconds), env=KEEP_MEMORY),
        peer("crrm", "CRRM", "CRRM"),
        peer("sionna", "Sionna", "sionna", compile=False),
        replace(peer("sionna-compiled", "Sionna, torch.compile", "sionna", compile=True), by_name_only=True),
        Entry("scattering-off", "rates", "imtsim, mMTC, scattering off", ready | {"keys": STRAIGHT}),
        Entry("scattering", "rates", "imtsim, mMTC, scattering", ready),
        Entry("beams", "rates", "imtsim, 12 beams, scattering", ready | {"study": BEAMS}),
        peer("sionna-rays", "Sionna, mMTC, multipath", "sionna", "peer_sionna_rays.py"),
    ]
    found += [Entry(f"users-{count}", "users", f"{count:,} users", job(count)) for count in sizes.scaling_users]
    for rings in range(1, 5):
        cells = SECTORS * (1 + 3 * rings * (rings + 1))
        ringed = job(keys={"layout.rings": rings}, cells=cells)
        found.append(Entry(f"cells-{cells}", "cells", f"{cells} cells", ringed))

    def listed(name: str, label: str, cells: int, *, tilted: bool = False, **more: Any) -> Entry:
        return Entry(name, "lists", label, job(keys=made_up_lists.written(scratch, cells, tilted=tilted), **more))

    nr = {"users": sizes.users // 4, "study": "nr-n78-uma", "task": "sampler", "tilted": True}
    found += [
        listed("list", "500 cells, the whole call", 500),
        replace(peer("list-crrm", "CRRM, the same list", "CRRM", cells=500), group="lists"),
        listed("list-500", "500 cells, tables ready", 500, task="sampler"),
        listed("list-5000", "5,000 cells, tables ready", 5000, task="sampler"),
        listed("list-ul", "500 cells, uplink, tables ready", 500, task="sampler", direction="ul"),
        listed("list-nr-500", "500 cells with 36 antennas and scattering, tables ready", 500, **nr),
        listed("list-nr-5000", "5,000 such cells", 5000, **nr),
    ]
    city: Record = made_up_lists.written(scratch, 5000, tilted=True)
    city["map.pixel_m"] = round(made_up_lists.side_m(5000) / sizes.city_pixels**0.5, 1)
    city_command = command("city", "coverage", "nr-n78-uma", *(f"--set={key}={value}" for key, value in city.items()))
    found += [Entry(f"memory-{count}", "memory", f"{count:,} users", job(count)) for count in sizes.memory_users]
    traffic = ("area_km2=200", "subscribers=300000", "gb_per_month=20")
    run = ("run", *sizes.run_study, *sizes.flags)
    return [
        *found,
        Entry("quantiles", "quantiles", "percentiles against exact ones", job(sizes.users // 4, task="quantiles")),
        Entry("run-warm", "commands", f"imtsim {' '.join(run)}, warm cache", arguments=run),
        Entry("run-cold", "commands", f"imtsim {' '.join(run)}, empty cache", {"cold": True}, arguments=run),
        command("run-uma", "run", "uma"),
        command("run-nr", "run", "nr-n78-uma"),
        command("coverage", "coverage", "uma"),
        replace(city_command, label=f"imtsim coverage nr-n78-uma, 5,000 cells and {sizes.city_pixels:,} pixels"),
        command("dimension", "dimension", "nr-n78-uma", *(f"--set=traffic.{value}" for value in traffic)),
        command("solve", "solve", "uma", "--vary", "ue.power_dbm=10..40", "--range-m", "1500"),
        Entry("help", "commands", "imtsim --help", arguments=("--help",)),
        Entry("budget", "commands", "imtsim budget lte", arguments=("budget", "lte")),
    ]
