"""Medians, quartiles and ratios of the repeats, and the targets that they are held to."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
from protocol import Record

PEERS = ("crrm", "sionna", "sionna-compiled")  # on the downlink's work
MULTIPATH_PEER = "sionna-rays"  # on that of the row "scattering"
SCATTERING_ROWS = ("scattering-off", "scattering", "beams", MULTIPATH_PEER)
LINEAR = 1.25  # time counts as linear while the cost of a unit of work grows by no more than this
VECTORISED = 1 / 3  # of the native rate: vectors half as wide give a half, and scalar code an eighth or less

Results = dict[str, Record]


def spread(values: Sequence[float]) -> Record:
    """The median, between its quartiles."""
    return dict(zip(("q1", "median", "q3"), np.percentile(values, [25, 50, 75]).tolist(), strict=True))


def measured(results: Results, group: str | None = None) -> Results:
    """Those that ran to the end."""
    return {name: row for name, row in results.items() if row["status"] == "ok" and group in (None, row["group"])}


def rates(row: Record) -> list[float]:
    """Users a second in each round."""
    return [repeat["users"] / repeat["seconds"] for repeat in row["repeats"]]


def ratio(row: Record, base: Record) -> Record:
    """One rate over another, round by round, so that the machine's slow drift cancels."""
    return spread([own / other for own, other in zip(rates(row), rates(base), strict=True)])


def fastest_peer(results: Results) -> str | None:
    """The peer with the best median rate, if any ran."""
    ran = measured(results)
    return max((name for name in PEERS if name in ran), key=lambda name: np.median(rates(ran[name])), default=None)


def summarise(results: Results) -> None:
    """Adds the statistics to each row."""
    ran, peer = measured(results), fastest_peer(results)
    for name, row in ran.items():
        if not (repeats := row.get("repeats")):
            continue
        row["seconds"] = spread([repeat["seconds"] for repeat in repeats])
        row["peak_mb"] = max(repeat["peak_mb"] for repeat in repeats)
        if "users" in repeats[0]:
            row["users_per_s"] = spread(rates(row))
            row["busy_cores"] = float(np.median([repeat["cpu_seconds"] / repeat["seconds"] for repeat in repeats]))
        if row["group"] == "lists" and "list-crrm" in ran:
            row["over_fastest_peer"] = ratio(row, ran["list-crrm"])
        if name.endswith("-5000") and name[:-1] in ran:
            row["cost_over_500"] = ratio(ran[name[:-1]], row)
        if row["group"] == "rates":
            bases = {"over_fastest_peer": peer, "over_downlink": "dl"}
            if name in SCATTERING_ROWS:
                same_work = MULTIPATH_PEER if name in ("scattering", MULTIPATH_PEER) else None
                bases |= {"over_fastest_peer": same_work, "over_scattering_off": "scattering-off"}
            row |= {key: ratio(row, ran[base]) for key, base in bases.items() if base is not None and base in ran}


@dataclass(frozen=True)
class Target:
    """A bound on a measured value."""

    what: str
    value: float | None
    at_least: bool
    bound: float

    def record(self, judged: bool) -> Record:
        """The target with its verdict."""
        if self.value is None:
            verdict = "not measured"
        elif not judged:
            verdict = "not judged"
        else:
            verdict = "met" if (self.value >= self.bound if self.at_least else self.value <= self.bound) else "missed"
        return asdict(self) | {"verdict": verdict}


def targets(results: Results) -> Iterator[Target]:
    """Every target, whether or not this run measured it."""
    ran = measured(results)

    def median(name: str, key: str) -> float | None:
        return float(ran[name][key]["median"]) if key in ran.get(name, {}) else None

    def growth(group: str) -> float | None:
        rows = list(measured(results, group).values())
        if len(rows) < 2:
            return None
        first = rows[0]
        return float(max(ratio(first, row)["median"] * first.get("cells", 1) / row.get("cells", 1) for row in rows[1:]))

    yield Target("Downlink rate over the fastest peer's", median("dl", "over_fastest_peer"), True, 40)
    yield Target("The same, as an aim", median("dl", "over_fastest_peer"), True, 100)
    for name, label in (("ul", "Uplink"), ("38901", "TR 38.901 UMa"), ("antenna", "Tilted antenna file")):
        yield Target(f"{label} rate over the downlink's", median(name, "over_downlink"), True, 0.5)
    for name, label, least in (("scattering", "Scattering", 0.5), ("beams", "12 beams with scattering", 0.2)):
        yield Target(f"{label}: rate over that with scattering off", median(name, "over_scattering_off"), True, least)
    yield Target("A list of 500 cells: rate over CRRM's", median("list", "over_fastest_peer"), True, 100)
    yield Target("The same, as an aim", median("list", "over_fastest_peer"), True, 200)
    for name, label in (("list-5000", "A user's cost"), ("list-nr-5000", "The same with scattering")):
        yield Target(f"{label} at 5,000 cells over that at 500", median(name, "cost_over_500"), False, 4 / 3)
    yield Target("A city of 5,000 cells and a million pixels, s", median("city", "seconds"), False, 60)
    yield Target("Its peak memory, MB", ran.get("city", {}).get("peak_mb"), False, 2000)
    yield Target("Two workers' rate over one's", median("workers", "over_downlink"), True, 1.8)
    yield Target("imtsim run with a warm cache, s", median("run-warm", "seconds"), False, 18)
    yield Target("imtsim run with an empty cache, s", median("run-cold", "seconds"), False, 30)
    yield Target("imtsim --help, s", median("help", "seconds"), False, 0.5)
    yield Target("Linear in users: worst time a user, over that with the fewest", growth("users"), False, LINEAR)
    yield Target("Linear in cells: worst time a link, over that with the fewest", growth("cells"), False, LINEAR)
    largest = [name for name in results if name.startswith("memory-")][-1:]
    peak_mb = next((ran[name]["peak_mb"] for name in largest if name in ran), None)
    yield Target("Peak memory with the most users, MB", peak_mb, False, 500)
    yield Target("Percentiles' worst gap to exact ones, dB", ran.get("quantiles", {}).get("gap_db"), False, 0.01)
    yield Target("AVX2 rate over the native one", median("avx2", "over_downlink"), True, VECTORISED)
    for name, label in (("avx2", "AVX2"), ("generic", "Generic CPU")):
        gap_db = None
        if name in ran and "dl" in ran:
            gap_db = float(np.abs(np.subtract(ran[name]["warm_up_sinr_db"], ran["dl"]["warm_up_sinr_db"])).max())
        yield Target(f"{label} percentiles' worst gap to native ones, dB", gap_db, False, 0.01)
