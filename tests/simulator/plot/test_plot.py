"""`simulator.plot` as a user calls it, and what a notebook shows."""

import dataclasses
import html
import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from report_samples import AWKWARD, campaign, results
from sample_sheets import sheet

import linkmodels as lm
import simulator
from simulator import InputError, plot
from simulator.plot_tools.labels import literal

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning", "ignore:Glyph")

SAMPLES = {
    "two keys": lambda: campaign({"load": [0.1, 0.5], "seed": [1, 2]}),
    "failed": lambda: campaign({"seed": [1, 2]}, failed=[0, 1]),
    "no map": lambda: simulator.cdf("inh", {"users": 200, "directions": "ul"}),
    "sheet": lambda: sheet("lte"),
    "sheet sweep": lambda: lm.budget_sweep("lte", {"sweep.load": [0.5, 0.8]}),
}


def sample(name):
    return SAMPLES[name]() if name in SAMPLES else results(name)


@pytest.mark.parametrize(
    ("function", "name", "choices", "message"),
    [
        (plot.curves, "presets", {}, "environment is needed: give one of 'inh', 'uma'"),
        (plot.curves, "presets", {"environment": "rma"}, "environment = 'rma': give one of 'inh', 'uma'"),
        (plot.curves, "presets", {"environment": "uma", "case": 0}, "case = 0: give one of 1"),
        (plot.curves, "own files", {"direction": "ul"}, "direction = 'ul': give one of 'dl'"),
        (plot.curves, "two keys", {}, r"case is needed: give one of 0 \(uma, load = 0.1, seed = 1\), 1 "),
        (plot.curves, "cdf", {}, "needs the results of simulator.run"),
        (plot.curves, "sheet", {}, "results is a Budget"),
        (plot.curves, "own files", {"ax": Figure().subplots()}, "give 4 matplotlib Axes.* holds 1 Axes"),
        (plot.ranges, "own files", {"ax": Figure()}, "holds 1 Figure"),
        (plot.ranges, "presets", {"environment": []}, "give one of 'inh', 'uma'"),
        (plot.ranges, "failed", {}, "Every case failed"),
        (plot.cdf, "presets", {}, "needs the results of simulator.cdf"),
        (plot.network, "no map", {}, "no map of inh. A map needs the downlink"),
        (plot.sweep, "own files", {}, "Nothing is swept"),
        (plot.sweep, "two keys", {}, "key is needed: give one of 'load', 'seed'"),
        (plot.sweep, "two keys", {"key": "load", "service": "x"}, "give one of '1.0 Mbit/s'"),
        (plot.sweep, "cdf", {"percentile": 0}, "give one of 1, 2, "),
        (plot.sweep, "sheet sweep", {"environment": "uma"}, "has no such choice"),
        (plot.waterfall, "own files", {"service": "x"}, "give one of '1.0 Mbit/s', 'control'"),
        (plot.waterfall, "awkward", {"service": "@<b>$x$"}, "has no MAPL"),
    ],
)
def test_a_missing_or_wrong_choice_is_refused_with_what_there_is(function, name, choices, message):
    with pytest.raises(InputError, match=message):
        function(sample(name), **choices)


@pytest.mark.parametrize(
    ("function", "name", "choices", "count"),
    [
        (plot.curves, "presets", {"case": np.int64(1), "direction": "uplink"}, 4),
        (plot.network, "own files", {}, 2),
        (plot.cdf, "cdf", {"case": [1]}, 3),
        (plot.ranges, "presets", {"environment": "uma", "direction": "ul"}, 1),
        (plot.sweep, "two keys", {"key": "seed", "service": "0.1 Mbit/s"}, 2),
        (plot.sweep, "sheet sweep", {}, 3),
        (plot.waterfall, "sheet", {"direction": "ul"}, 1),
    ],
)
def test_figures_go_on_the_users_axes_in_the_users_style(function, name, choices, count):
    found, cycle = sample(name), ["#111111", "#222222", "#333333", "#444444"]
    style = {"axes.prop_cycle": matplotlib.cycler(color=cycle), "font.family": "serif"}
    with matplotlib.style.context(["dark_background", style]):
        before, figure = dict.copy(matplotlib.rcParams), Figure()
        other, *axes = figure.subplots(1, 1 + count)
        assert function(found, ax=axes[0] if count == 1 else np.array(axes), **choices) is figure
        assert dict.copy(matplotlib.rcParams) == before
        texts = [text for text in figure.findobj(Text) if text.get_text()]
    assert all(one.has_data() for one in axes) and not (other.has_data() or figure.texts or figure.legends)
    assert {(to_hex(text.get_color()), *text.get_family()) for text in texts} == {("#ffffff", "serif")}
    colours = [line.get_color() for one in axes for line in one.lines]
    colours += [bar.get_facecolor() for one in axes for bar in one.patches]
    allowed = {*cycle, "#ffffff", *["#1a1a1a"] * (function is plot.network)}  # sites lie on the map's light parts
    assert set(cycle) & set(map(to_hex, colours)) and set(map(to_hex, colours)) <= allowed


def test_a_simulated_waterfall_lands_on_the_mapl_of_the_service_or_of_the_weakest():
    budgets = results("presets").budgets.query("environment == 'uma'")
    for service, rows in ((None, budgets), ("control", budgets.query("service == 'control'"))):
        figure = plot.waterfall(results("presets"), environment="uma", service=service)
        for axes, mapl_db in zip(figure.axes, rows.groupby("direction")["mapl_db"].min(), strict=True):
            *_, last, total = axes.patches
            assert [last.get_x() + last.get_width(), total.get_width()] == pytest.approx([mapl_db] * 2, abs=0.02)


@pytest.mark.parametrize("parse_math", [True, False])
def test_a_dollar_is_a_dollar(parse_math):
    with matplotlib.rc_context({"text.parse_math": parse_math, "svg.fonttype": "none"}):
        plot.ranges(results("awkward")).savefig(buffer := io.StringIO(), format="svg")
    assert AWKWARD in html.unescape(buffer.getvalue()) and "DL @<b>$x$" in html.unescape(buffer.getvalue())


def test_latex_obeys_no_name():
    with matplotlib.rc_context({"text.usetex": True}):
        assert literal("5 % of $a_b$") == r"5 \% of \$a\_b\$"


def test_a_notebook_shows_a_figure_without_pyplot():
    assert plot.waterfall(sheet("lte"), direction="dl")._repr_png_().startswith(b"\x89PNG")


def test_a_notebook_shows_results_as_a_table_with_their_caveats_warnings_and_failures():
    shown = results("awkward")._repr_html_()
    assert "<script>" not in shown and html.escape(AWKWARD) in shown and "<td>unreachable</td>" in shown
    assert f"<td>{results('awkward').budgets['mapl_db'].max():.2f}</td>" in shown
    assert "are LTE examples" in results("imt2020")._repr_html_()
    assert (
        f"<td>{results('cdf').cdf.query('percentile == 5')['dl_sinr_db'].min():.2f}</td>"
        in results("cdf")._repr_html_()
    )
    warnings = pd.DataFrame({"environment": ["uma"] * 2, "message": ["Mind <this>."] * 2})
    shown = dataclasses.replace(campaign({"seed": range(21)}, failed=[3]), warnings=warnings)._repr_html_()
    assert shown.count("<tr>") == 61 and "The first 60 of 120 rows." in shown
    assert (
        shown.count("Warning: uma, 2 cases: Mind &lt;this&gt;.") == 1
        and "Failed: uma, seed = 3: It broke &lt;here&gt;." in shown
    )


def test_a_notebook_shows_closed_form_budgets_as_tables_with_their_warnings():
    shown = sheet("lte", {"name": "<b>"})._repr_html_()
    assert "<caption>&lt;b&gt;</caption>" in shown and "<td>136.54</td>" in shown and "Warning: cost231-hata" in shown
    shown = lm.budget_sweep("lte", {"sweep.downlink.rate_mbps": [1, 5], "load": 1})._repr_html_()
    assert shown.count("<tr>") == 3 and "Refused: " in shown and "Warning: cost231-hata" in shown


def test_results_without_a_folder_give_the_map_that_would_have_been_stored():
    stored = results("own files")
    bare = dataclasses.replace(stored, map_sinr=stored.map_sinr[:0])
    for made, kept in zip(plot.network(bare).axes[:2], plot.network(stored).axes[:2], strict=True):
        assert (made.images[0].get_array() == kept.images[0].get_array()).all()
        assert made.get_title() == kept.get_title()
