"""The figure of a closed-form budget's sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkmodels.errors import InputError
from linkmodels.sheets.output.text import exact_text, models_remark
from linkmodels.sheets.sweep import BudgetSweep
from simulator.plot_tools.choices import choose, choose_directions
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import UNCLIPPED, Panels, UserAxes, colour, sample
from simulator.results.wording import DIRECTION_NAMES

MOST_COLOURS = 24
_LOOKS = {"downlink": ("-", "o"), "uplink": ("--", "s")}


def sensitivity(sweep: BudgetSweep, key: str | None, direction: str | None, ax: UserAxes) -> Figure:
    """MAPL, range and site count against a key, by default the first, with a colour per combination of the others."""
    keys = [name for name in sweep.labels if name not in sweep.in_step]
    key = keys[0] if key is None else choose("key", key, keys)
    words = [DIRECTION_NAMES[short] for short in choose_directions(direction, DIRECTION_NAMES)]
    in_step = f", in step with {', '.join(sweep.in_step)}" if sweep.in_step and key == keys[0] else ""
    x_label = sweep.labels[key] + in_step
    lines: dict[str, list[dict[str, Any]]] = {}
    for case in sweep.cases:
        name = ", ".join(f"{other} = {exact_text(case.inputs[other])}" for other in keys if other != key)
        lines.setdefault(name, []).append(case.record() | {"x": case.inputs[key]})
    if len(lines) > MOST_COLOURS:
        raise InputError(
            f"The figure would have {len(lines)} colours, and {MOST_COLOURS} is the limit. "
            "Put the key with the most values first, or sweep fewer."
        )
    panels, colours = Panels(ax, 3, 3, 2.9, 10.0), [colour(place) for place in range(len(lines))]
    if len(set(colours)) < len(lines):
        colours = colormaps.get_cmap(rcParams["image.cmap"])(np.linspace(0.0, 0.9, len(lines))).tolist()
    for records, line_colour in zip(lines.values(), colours, strict=True):
        _draw_line(panels.axes, records, words, line_colour)
    for axes, label in zip(panels.axes, ("MAPL (dB)", "Range (m)", "Sites, by the limiting direction"), strict=True):
        axes.set(xlabel=literal(x_label, 45, 4), ylabel=label)
        axes.spines[["top", "right"]].set_visible(False)
    panels.axes[-1].locator_params(axis="y", integer=True)
    legend = {word: sample(linestyle=_LOOKS[word][0], marker=_LOOKS[word][1]) for word in words}
    legend |= {"refused": sample(marker="x")} if any(case.refusal for case in sweep.cases) else {}
    names = {
        name: sample(color=line_colour, linestyle="-", linewidth=4)
        for name, line_colour in zip(lines, colours, strict=True)
    }
    return panels.finish(sweep.title, legend, names if len(keys) > 1 else {}, remark=models_remark(sweep.budgets))


def _draw_line(panels: Sequence[Axes], records: list[dict[str, Any]], words: Sequence[str], line_colour: Any) -> None:
    numeric = not any(isinstance(record["x"], str | bool) for record in records)
    records = sorted(records, key=lambda record: record["x"]) if numeric else records
    x = np.array([record["x"] for record in records] if numeric else range(len(records)))
    columns = [{f"{word}_{name}": _LOOKS[word] for word in words} for name in ("mapl_db", "range_m")]
    for axes, looks in zip(panels, [*columns, {"sites": ("-", "D")}], strict=True):
        for name, (dashes, marker) in looks.items():
            y, marked = np.array([record[name] for record in records], float), len(records) <= 25 or not numeric
            axes.plot(x, y, linestyle=dashes if numeric else "none", marker=marker if marked else "", color=line_colour)
        for place in x[[bool(record["refusal"]) for record in records]]:
            axes.plot(place, 0.0, "x", color=line_colour, transform=axes.get_xaxis_transform(), **UNCLIPPED)
        if not numeric:
            labels = [literal(exact_text(record["x"]), 24, 3) for record in records]
            axes.set_xticks(x, labels, rotation=30, ha="right", rotation_mode="anchor")
