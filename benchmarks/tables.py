"""The results as Markdown."""

from collections.abc import Callable, Iterator

import numpy as np
from protocol import Record
from summary import MULTIPATH_PEER, fastest_peer, measured

from linkmodels.plaintext import markdown_table

LEAST_BUSY = 0.9  # a lone thread that had less of its core than this was sharing it

Columns = dict[str, Callable[[Record], str]]


def number(value: float) -> str:
    """Three significant digits, without an exponent where that is short."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def _spread(key: str) -> Callable[[Record], str]:
    def cell(row: Record) -> str:
        if key not in row:
            return ""
        return "{median} ({q1} to {q3})".format(**{name: number(value) for name, value in row[key].items()})

    return cell


def _peak(row: Record) -> str:
    return number(row["peak_mb"]) if row["peak_mb"] else ""  # a command may end before the first look


def _sinr(row: Record) -> str:
    """The median of the rounds, as one round of a slow peer has few users."""
    rounds_db = [list(repeat["sinr_db"].values()) for repeat in row["repeats"]]
    return ", ".join(f"{value:.1f}" for value in np.median(rounds_db, axis=0))


_TIME: Columns = {"seconds": _spread("seconds"), "users/s": _spread("users_per_s")}
_SECTIONS: dict[str, tuple[str, Columns]] = {
    "rates": (
        "Rates",
        {
            "users/s": _spread("users_per_s"),
            "over the fastest peer": _spread("over_fastest_peer"),
            "over imtsim's downlink": _spread("over_downlink"),
            "over scattering off": _spread("over_scattering_off"),
            "busy cores": lambda row: f"{row['busy_cores']:.2f}",
            "SINR at 5, 50, 95 %, dB": _sinr,
        },
    ),
    "users": ("Time against users", _TIME),
    "cells": ("Time against cells", _TIME),
    "lists": (
        "Lists of cells",
        {
            "users/s": _spread("users_per_s"),
            "over CRRM": _spread("over_fastest_peer"),
            "cost over 500 cells": _spread("cost_over_500"),
            "tables, s": lambda row: number(row["tables_seconds"]) if "tables_seconds" in row else "",
            "SINR at 5, 50, 95 %, dB": _sinr,
        },
    ),
    "memory": ("Memory against users", {"seconds": lambda row: number(row["seconds"]["median"]), "peak MB": _peak}),
    "quantiles": ("Percentiles", {"users": lambda row: f"{row['users']:,}", "dB": lambda row: number(row["gap_db"])}),
    "commands": (
        "Commands",
        {"seconds": _spread("seconds"), "peak MB": _peak, "files written": lambda row: str(row["repeats"][0]["files"])},
    ),
}


def _versions(versions: dict[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in versions.items())


def _preamble(report: Record) -> Iterator[str]:
    machine = report["machine"]
    yield "# imtsim benchmark\n"
    yield (
        f"{machine['cpu']} ({', '.join([machine['llvm_cpu'], *machine['vectors']])}), {machine['cores']} cores, "
        f"{machine['memory_gb']} GB, {machine['system']}. {_versions(machine['versions'])}.\n"
    )
    yield (
        "Figures are medians, with quartiles in brackets. Ratios are taken round by round. Commands and two workers "
        f"may use every core; the rest have one thread, {'pinned to one core' if machine['pinned'] else 'unpinned'}.\n"
    )
    if report["quick"]:
        yield "**A quick run: its sizes are too small for its figures to mean anything.**\n"
    rows = measured(report["results"]).values()
    if not report["quick"] and any(row.get("busy_cores", 1) < LEAST_BUSY for row in rows):
        yield "**Other programs took part of the core during this run. Repeat it on a quiet machine.**\n"


def _notes(results: dict[str, Record]) -> Iterator[str]:
    if peer := fastest_peer(results):
        yield f"The fastest peer is {results[peer]['label']}. With glibc, the peers and the twin keep freed memory.\n"
    if MULTIPATH_PEER in measured(results):
        yield f"With scattering, the peer is {results[MULTIPATH_PEER]['label']}.\n"
    for row in measured(results, "rates").values():
        if "tables_seconds" in row:
            yield f"{row['label']}: its tables took {number(row['tables_seconds'])} s, which the rate leaves out.\n"
        if "way" in row:
            versions = f" ({_versions(row['versions'])})" if "versions" in row else ""
            left_out = f" It leaves out {row['leaves_out']}." if "leaves_out" in row else ""
            yield f"{row['label']}{versions} ran with {row['way']}.{left_out}\n"


def markdown(report: Record) -> str:
    """The whole report."""
    parts = list(_preamble(report))
    for group, (title, columns) in _SECTIONS.items():
        rows = [
            [row["label"], *(cell(row) for cell in columns.values())]
            if row["status"] == "ok"
            else [row["label"], row["status"], *[""] * (len(columns) - 1)]
            for row in report["results"].values()
            if row["group"] == group
        ]
        if rows:
            parts += [f"## {title}\n", markdown_table(["", *columns], rows, right=range(1, len(columns) + 1))]
        if group == "rates":
            parts += _notes(report["results"])
    rows = [
        [
            target["what"],
            f"{'at least' if target['at_least'] else 'at most'} {number(target['bound'])}",
            "" if target["value"] is None else number(target["value"]),
            target["verdict"],
        ]
        for target in report["targets"]
    ]
    parts += ["## Targets\n", markdown_table(["", "target", "measured", "verdict"], rows, right=(1, 2))]
    return "\n".join(parts)
