"""Small results for the report's tests. Each is simulated, and its report written, once."""

import dataclasses
import io
import itertools
import tempfile
import warnings
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from rich.console import Console
from sample_files import planet_text

import simulator
from simulator.report import drawing
from simulator.report.terminal import print_summary
from simulator.report.writing import write_report

QUICK = {"users": 4000, "layout.rings": 1}
AWKWARD = r"=<script>x</script> $\foo$ [red]&_%|../Ω東"
_SCRATCH = tempfile.TemporaryDirectory()
SCRATCH = Path(_SCRATCH.name)


def _own_files():
    (SCRATCH / "bler.csv").write_text("SINR (dB),BLER\n-10,0.9\n-8,0.3\n-6,0.01\n-4,0.0001\n")
    (SCRATCH / "panel.msi").write_text(planet_text())
    curve = {"dl.link_curve": str(SCRATCH / "bler.csv"), "dl.error_rate": 0.1, "dl.rates_mbps": [1.0]}
    return curve | {"antenna.file": str(SCRATCH / "panel.msi"), "ue.gain_dbi": 3, "load": 0, "directions": ["dl"]}


_STUDIES = {
    "presets": lambda: ("run", "imt-advanced", {"environments": ["inh", "uma"], "users": 4000}),
    # No cell range gives 40 dB among sectors with a 20 dB front-to-back ratio.
    "awkward": lambda: (
        "run",
        "uma",
        QUICK | {"environment": AWKWARD, "dl.services": {"@<b>$x$": {"sinr_db": 40}}, "ul.rates_mbps": [0.1]},
    ),
    "own files": lambda: ("run", "uma", QUICK | _own_files()),
    "imt2020": lambda: ("run", "imt2020-rural", QUICK),
    "cdf": lambda: ("cdf", "inh", {"users": 4000, "directions": ["dl"], "sweep.load": [0, 0.5]}),
}


_FIGURES = {}


@cache
def results(name):
    kind, study, overrides = _STUDIES[name]()
    options, draw = {"per_user": True} if kind == "cdf" else {}, drawing.draw

    def draw_and_keep(picture, formats):
        kept = _FIGURES.setdefault(name, {})
        return draw(picture._replace(draw=lambda: kept.setdefault(picture.stem, picture.draw())), formats)

    with warnings.catch_warnings(), mock.patch.object(drawing, "draw", draw_and_keep):
        warnings.simplefilter("ignore")
        return getattr(simulator, kind)(study, overrides, out=SCRATCH / name, workers=1, **options)


def figures(name):
    """The very figures of the sample's report, by stem."""
    results(name)
    return _FIGURES[name]


def folder(name):
    results(name)
    return SCRATCH / name


def campaign(sweep, *, together=(), failed=(), environments=("uma",)):
    """A sweep without a simulation: uma's budgets in each case, with `case` / 10 added to every path loss."""
    base = results("presets")
    groups = [group for group in (list(together), *([key] for key in sweep if key not in together)) if group]
    steps = [[dict(zip(g, v, strict=True)) for v in zip(*(sweep[key] for key in g), strict=True)] for g in groups]
    points = [{k: v for step in point for k, v in step.items()} for point in itertools.product(*steps)]
    lead = pd.DataFrame([{"environment": name, **point} for name in environments for point in points])
    lead.insert(0, "case", np.arange(len(lead)))
    bad = lead["case"].isin(failed)
    own = base.budgets[base.budgets["case"] == 1].drop(columns=["case", "environment"])
    budgets = lead[~bad].merge(own, how="cross")
    for column in ("mapl_db", "mapl_low_db", "mapl_high_db"):
        budgets[column] += budgets["case"] / 10
    empty = {name: getattr(base, name).iloc[:0] for name in ("warnings", "curves", "map_cells", "map_sinr", "map_edge")}
    return dataclasses.replace(
        base,
        swept_keys=tuple(lead.columns[2:]),
        studies=[base.studies[1]] * len(lead),
        cases=lead.assign(status=np.where(bad, "failed", "done"), error=np.where(bad, "It broke <here>.", "")),
        budgets=budgets,
        **empty,
    )


@cache
def campaign_folder():
    sweep = {"load": [0.1, 0.5, 1.0], "shadowing.enabled": [True, False], "propagation.los": ["never", "always"]}
    write_report(campaign(sweep, failed=[4]), SCRATCH / "campaign", workers=1)
    return SCRATCH / "campaign"


def printed(found, *, width=80, encoding="utf-8", details=True):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_summary(found, Console(file=stream, width=width), details=details)
    stream.seek(0)
    return stream.read()
