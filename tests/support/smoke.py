"""A short job that uses every dependency, and needs no test tool. `make smoke-least` runs it."""

import tempfile
from pathlib import Path

import openpyxl

import simulator
from simulator.cli.commands import app

with tempfile.TemporaryDirectory() as scratch:
    out = Path(scratch)
    results = simulator.run("inh", {"users": 2000}, out=out, figure_formats="pdf", workers=1)
    assert results.cases["status"].tolist() == ["done"]
    assert results.budgets["mapl_db"].notna().all()
    assert simulator.load_results(out).budgets.equals(results.budgets)
    assert (out / "figures/inh-dl.pdf").read_bytes().startswith(b"%PDF")

    name = "<r>&</r>"
    app(["budget", "lte", f"--set=name={name}", f"--xlsx={out}/lte.xlsx"], standalone_mode=False)
    assert openpyxl.load_workbook(out / "lte.xlsx").active["A1"].value == name

    app(["init", "town", f"--out={out}"], standalone_mode=False)
    keys = {"users": 4000, "directions": ["dl"], "map.pixel_m": 100, "map.users_per_pixel": 16}
    assert simulator.coverage(out / "town.toml", keys, out=out / "town", workers=1).cells["dl_load"].notna().all()
    assert (out / "town/maps/maps.kmz").is_file()
