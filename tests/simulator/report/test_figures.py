"""What the figures show, that it can be read, and the processes that draw them."""

import dataclasses
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from xml.etree import ElementTree

import matplotlib
import numpy as np
import psutil
import pytest
from commands import environment
from matplotlib.backend_bases import MouseEvent
from matplotlib.transforms import Bbox
from report_samples import AWKWARD, campaign, figures, folder, results

import simulator
from simulator import plot
from simulator.analyses.registry import question_of
from simulator.parallel import machine
from simulator.parallel.machine import worker_count
from simulator.plot_tools.style import styled
from simulator.plot_tools.sweep_slices import sweep_axes
from simulator.report import drawing, page, writing
from simulator.results.cases import finished_cases
from simulator.results.report_parts import Picture

needs_two_cores = pytest.mark.skipif(worker_count(None) < 2, reason="a single core draws alone")

MAST = {"carrier_ghz": [3.5, 0.7, 2.1], "antenna.gain_dbi": [18, 15, 15], "bs.height_m": [20, 35]}
IN_STEP = ("carrier_ghz", "antenna.gain_dbi")
SWEEPS = {
    "in step": lambda: campaign(MAST, together=IN_STEP),
    "words": lambda: campaign({"antenna.file": [f"a-long-vendor-name-{n}.msi" for n in range(15)], "seed": [1, 2]}),
    "dense": lambda: campaign({"users": [100 * 2**n for n in range(20)], "load": np.arange(50) / 50}),
}


def pictures(found):
    question = question_of(found)
    report = question.report(found, [] if found.swept_keys else list(finished_cases(found, question.main_table)))
    return {picture.stem: picture for picture in (*report.pictures, *report.sweeps, *report.case_pictures())}


@cache
def sweep_figures(name):
    """Laid out, one for each key: the two directions' differ in their values alone."""
    with styled():
        found = {stem: one.draw() for stem, one in pictures(SWEEPS[name]()).items() if stem.endswith("-dl")}
        for figure in found.values():
            figure.get_layout_engine().execute(figure)
    return found


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts() if text.get_text()]


def line(axes, label):
    (found,) = (one for one in axes.lines if one.get_label() == label)
    return found


def interval(axes, place):
    """The ends of the bars that have the colour of a panel's line. They follow the bands."""
    bars, own = axes.collections[-1], matplotlib.colors.to_rgba(axes.lines[place].get_color())
    coloured = zip(bars.get_segments(), bars.get_colors().tolist(), strict=True)
    return np.array([bar[:, 1] for bar, colour in coloured if len(bar) and tuple(colour) == own]).T


def test_four_panels_show_the_curves_and_the_operating_points():
    found, figure = results("presets"), figures("presets")["uma-ul"]
    budgets = found.budgets.query("environment == 'uma' and direction == 'ul'")
    curve = found.curves.query("environment == 'uma' and direction == 'ul' and curve_load == 0.5")
    assert [text for text in legend(figure) if "Load" in text] == ["Load 10 %", "Load 50 % (study)", "Load 100 %"]
    keys = zip(
        ("edge_sinr_db", "edge_rate_mbps", "iot_db", "margin_db"),
        ("required_sinr_db", "rate_mbps", "iot_db", "margin_db"),
        strict=True,
    )
    for axes, (along, at) in zip(figure.axes, keys, strict=True):
        x, y = line(axes, "Load 50 % (study)").get_data()
        assert len(x) > 5 and y[1:-1].tolist() == curve.set_index("path_loss_db")[along][x[1:-1]].tolist()
        points = [one.get_xydata()[0] for one in axes.lines if one.get_linestyle() == "None"]
        np.testing.assert_array_equal(points, budgets[["mapl_db", at]])
        low_db, high_db = axes.get_xlim()
        assert low_db < budgets["mapl_db"].min() < budgets["mapl_db"].max() < high_db < low_db + 45


def test_services_with_their_own_blocks_or_gains_have_their_own_curves():
    services = {"gained": {"rate_mbps": 0.2, "array_gain_db": 3}, "narrow": {"rate_mbps": 0.1, "resource_blocks": 1}}
    keys = {"users": 2000, "directions": ["ul"], "ul.rates_mbps": [0.1], "ul": {"services": services}}
    found = simulator.run("uma", keys)
    names = ["0.1 Mbit/s", "gained (0.2 Mbit/s)", "narrow (0.1 Mbit/s)", "control"]
    assert set(filter(None, legend(plot.curves(found)))) == {f"{name}, for 95 %" for name in names}
    earlier = dataclasses.replace(found, channel_curves=found.channel_curves[:0])  # as an earlier release stored it
    assert {f"{names[1]} (off the bit rate curve)", f"{names[2]} (in 0.18 MHz: off the curves)"} < set(
        legend(plot.curves(earlier))
    )


def test_the_range_axis_puts_each_range_above_its_path_loss():
    axes = figures("presets")["uma-ul"].axes[0]
    (top,) = axes.child_axes
    assert {label.get_text(): label.get_position()[0] for label in top.get_xticklabels()}["1000"] == 1000
    # ITU-R M.2135-1 Table A1-2, UMa NLoS at 2 GHz with a 25 m mast, worked by hand at 1 km.
    assert (top.transData - axes.transData).transform((1000, 0))[0] == pytest.approx(136.82, abs=0.01)


def test_unreachable_services_and_missing_rates_are_said():
    shown = figures("awkward")
    figure = next(figure for stem, figure in shown.items() if stem.endswith("-dl"))
    assert r"Unreachable: @<b>\$x\$" in legend(figure)
    assert [40, 40] in [list(one.get_ydata()) for one in figure.axes[0].lines]
    assert figures("own files")["uma-dl"].axes[1].texts[0].get_text() == "No channel's bit rate follows from its SINR."
    assert "unreachable" in [text.get_text() for text in shown["ranges"].axes[0].texts]


def test_ranges_are_bars_and_the_line_of_every_service_is_listed_only_if_drawn():
    figure, range_m = figures("presets")["ranges"], results("presets").budgets.query("case == 1")["range_m"]
    assert [bar.get_width() for bar in figure.axes[1].patches] == range_m.tolist()
    assert figure.axes[1].lines[0].get_xdata()[0] == range_m.min() and "Every service is met up to here" in legend(
        figure
    )
    assert "Every service is met up to here" not in legend(figures("awkward")["ranges"])


def test_a_direction_with_no_reachable_service_still_has_its_figure():
    found = results("presets")
    budgets = found.budgets.assign(status="unreachable", mapl_db=np.nan, range_m=np.nan, isd_m=np.nan)
    figure = pictures(dataclasses.replace(found, budgets=budgets))["uma-dl"].draw()
    sinr_db = line(figure.axes[0], "Load 50 % (study)").get_ydata()
    assert sinr_db[0] - sinr_db[-1] > 3  # the knee is in view


def test_the_map_puts_each_pixel_in_its_place():
    figure = figures("presets")["inh-network"]
    for axes, name in zip(figure.axes[:2], ("short", "long"), strict=True):
        pixels = results("presets").map_sinr.query(f"environment == 'inh' and view == '{name}'").dropna()
        places = pixels[["x_m", "y_m"]].to_numpy() / {"East (m)": 1, "East (km)": 1000}[axes.get_xlabel()]
        pointers = (MouseEvent("", figure.canvas, *at) for at in axes.transData.transform(places))
        np.testing.assert_array_equal([axes.images[0].get_cursor_data(at) for at in pointers], pixels["sinr_db"])


def test_distributions_are_drawn_as_far_as_they_are_finite():
    figure, table = figures("cdf")["cdf"], results("cdf").cdf
    assert [axes.get_xlabel() for axes in figure.axes] == [
        "Coupling gain (dB)",
        "Downlink SINR (dB)",
        "Downlink SIR (dB)",
    ]
    np.testing.assert_array_equal(
        figure.axes[1].lines[1].get_xydata(), table.query("case == 1")[["dl_sinr_db", "percentile"]]
    )
    assert len(figure.axes[2].lines[0].get_xdata()) == 0  # no other cell is on
    median = line(figures("cdf")["sweep-load-inh"].axes[1], "50 % of users below")
    np.testing.assert_array_equal(median.get_xydata(), table.query("percentile == 50")[["load", "dl_sinr_db"]])


def test_keys_in_step_share_an_axis_and_words_are_not_joined_by_lines():
    axes = sweep_axes(campaign(MAST | {"shadowing.enabled": [True, False], "load": [0.5]}, together=IN_STEP))
    assert [(axis.keys, axis.continuous) for axis in axes] == [
        (IN_STEP, True),
        (("bs.height_m",), True),
        (("shadowing.enabled",), False),
    ]
    assert axes[0].steps == [(0.7, 15), (2.1, 15), (3.5, 18)]


def test_sweep_figures_show_each_case_with_its_interval_and_a_gap_for_a_failure():
    found = campaign({"load": [1.0, 0.0, 0.5, 0.25]}, failed=[2])
    _, mapl, _, reach = pictures(found)["sweep-load-uma"].draw().axes
    rows = found.budgets.query("direction == 'ul' and service == 'control'").set_index("load").sort_index()
    for axes, column in ((mapl, "mapl_db"), (reach, "range_m")):
        np.testing.assert_array_equal(
            line(axes, "control").get_data(), [[0, 0.25, 0.5, 1], rows[column].reindex([0, 0.25, 0.5, 1])]
        )
    np.testing.assert_array_equal(interval(mapl, 2), rows[["mapl_low_db", "mapl_high_db"]].T)
    # 43.42 - 3.1 lg 25 = 39.086 dB a decade: ITU-R M.2135-1 Table A1-2.
    low_m = rows["range_m"] * 10 ** ((rows["mapl_low_db"] - rows["mapl_db"]) / 39.086)
    np.testing.assert_allclose(interval(reach, 2)[0], low_m, rtol=1e-5)


def test_an_unreachable_case_is_a_cross_and_no_range_is_below_zero():
    found = campaign({"load": [0.0, 0.5, 1.0]})
    found.budgets.loc[found.budgets["case"] == 1, "range_m"] = 1.0
    found.budgets.loc[found.budgets["case"] == 2, ["status", "mapl_db", "range_m"]] = "unreachable", np.nan, np.nan
    figure = plot.sweep(found, direction="dl")
    assert [list(one.get_xdata()) for one in figure.axes[1].lines if one.get_marker() == "x"] == [[1.0]] * 3
    assert figure.axes[1].get_ylim()[0] == 0 and "Unreachable" in legend(figure)


def test_further_keys_become_lines_or_are_held_and_named():
    found = campaign({"load": [0.1, 0.5], "bs.height_m": [20, 35], "carrier_ghz": [2, 3, 4]})
    figure = pictures(found)["sweep-load-uma-dl"].draw()
    assert figure.get_suptitle().endswith("(carrier_ghz = 3)") and legend(figure)[1] == "bs.height_m = 35"
    rows = found.budgets.query("direction == 'dl' and service == 'control' and carrier_ghz == 3")
    drawn_db = line(figure.axes[2], "bs.height_m = 35").get_ydata()
    assert drawn_db.tolist() == rows["mapl_db"][rows["bs.height_m"] == 35].tolist()


def test_long_names_on_an_axis_are_numbered_and_listed_in_full():
    figure = sweep_figures("words")["sweep-antenna.file-uma-dl"]
    assert {f"{n + 1}: a-long-vendor-name-{n}.msi" for n in range(15)} < set(legend(figure))
    assert {one.get_linestyle() for one in figure.axes[0].lines} == {"None"}
    assert all(label.get_text() == f"{label.get_position()[0] + 1:g}" for label in figure.axes[0].get_xticklabels())


def test_swept_bit_rates_make_one_line():
    found = campaign({"dl.rates_mbps": ["1.0, 2.0", "1.0, 3.0"]})
    changed = (found.budgets["case"] == 1) & (found.budgets["service"] == "2.0 Mbit/s")
    found.budgets.loc[changed, ["service", "rate_mbps"]] = "3.0 Mbit/s", 3.0
    axes = pictures(found)["sweep-dl.rates_mbps-uma"].draw().axes[0]
    assert [one.get_label() for one in axes.lines] == ["1.0 Mbit/s", "Data service 2", "control"]
    assert np.isfinite(line(axes, "Data service 2").get_ydata()).all()


@pytest.mark.parametrize(("case_figures", "drawn"), [(False, 3), (True, 4)])
def test_a_large_sweep_has_a_bounded_number_of_figures(tmp_path, monkeypatch, case_figures, drawn):
    found, png = campaign({"load": [0.1, 0.5], "seed": [1, 2]}), figures_in(folder("presets"))["ranges.png"]
    for module in (writing, page):
        monkeypatch.setattr(module, "MOST_SWEEP_FIGURES", 3)
    monkeypatch.setattr(drawing, "draw", lambda picture, _: [(f"figures/{picture.stem}.png", png)])
    writing.write_report(found, tmp_path, case_figures=case_figures)
    assert sum(name.startswith("sweep-") for name in figures_in(tmp_path)) == drawn


def labels(figure):
    """Every text that is drawn."""
    found = [*figure.texts, *(text for one in figure.legends for text in one.get_texts())]
    for axes in figure.axes:
        found += [child for child in axes.get_children() if isinstance(child, matplotlib.text.Text)]
        for axis in (axes.xaxis, axes.yaxis, *(child.xaxis for child in axes.child_axes)):
            axis.get_tightbbox()  # puts its label in place
            low, high = sorted(axis.get_view_interval())
            ticks = [
                tick for tick in axis.get_major_ticks(len(axis.get_majorticklocs())) if low <= tick.get_loc() <= high
            ]
            found += [axis.label, *(label for tick in ticks for label in (tick.label1, tick.label2))]
    return [text for text in found if text.get_visible() and text.get_text().strip()]


@pytest.mark.parametrize("name", ["presets", "awkward", "own files", "imt2020", "cdf", *SWEEPS])
def test_no_label_touches_another_or_leaves_the_figure(name):
    for stem, figure in (sweep_figures if name in SWEEPS else figures)(name).items():
        with styled():
            if name in SWEEPS:
                figure.set_layout_engine(None)
                figure.draw_without_rendering()
            texts = labels(figure)
            boxes = [text.get_window_extent() for text in texts]
        assert len(texts) > 10
        assert [text for text, box in zip(texts, boxes, strict=True) if box.count_overlaps(boxes) > 1] == [], stem
        whole = Bbox.union(boxes)
        assert (whole.min >= 0).all() and (whole.max <= figure.bbox.max).all(), stem


def test_vector_figures_hold_names_as_text_whatever_the_users_settings():
    picture = pictures(results("awkward"))["ranges"]
    files = dict(drawing.draw(picture, ["pdf", "svg"]))
    assert files["figures/ranges.pdf"].startswith(b"%PDF") and b"/FontFile2" in files["figures/ranges.pdf"]
    assert ElementTree.fromstring(files["figures/ranges.svg"]).tag.endswith("svg")
    assert AWKWARD.replace("$", r"\$") in figures("awkward")["ranges"].axes[0].get_title()
    files["figures/ranges.png"] = (folder("awkward") / "figures/ranges.png").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black", "savefig.bbox": "tight"}):
        assert dict(drawing.draw(picture, ["png", "svg"])).items() <= files.items()
        assert matplotlib.rcParams["text.usetex"]


def figures_in(path):
    return {file.name: file.read_bytes() for file in path.glob("figures/*")}


@needs_two_cores
def test_processes_draw_the_same_bytes_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, simulator\n"
        "from simulator.report import drawing, writing\n"
        "import pathlib\n"
        "drawing.FIGURES_PER_PROCESS, drawing.START_FIGURES = 1, -2\n"  # the other process gets all three figures
        "drawing.figure_bytes = None\n"  # and this one cannot draw
        f"writing.write_report(simulator.load_results({str(folder('own files'))!r}), pathlib.Path.cwd(), workers=2)\n"
        "assert 'numba' not in sys.modules\n"
    )
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, env=environment(), timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert figures_in(tmp_path) == figures_in(folder("own files")) and len(figures_in(tmp_path)) == 3


@needs_two_cores
def test_no_process_outlives_a_killed_caller_or_says_anything():
    code = (
        "import functools, time\n"
        "from simulator.report.drawing import Picture, drawing\n"
        "with drawing([Picture(str(n), '', '', functools.partial(time.sleep, 600)) for n in range(8)], ['png'], 2):\n"
        "    print(flush=True); time.sleep(600)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=environment(), **pipes) as caller:
        caller.stdout.readline()
        started = psutil.Process(caller.pid).children()
        for child in started:
            child.send_signal(signal.SIGINT)  # Ctrl-C reaches them all
        caller.kill()
        try:
            assert len(started) >= 2
            assert caller.communicate(timeout=120)[1] == b""  # the pipe closes when the last of them has ended
        finally:
            for child in started:
                with suppress(psutil.NoSuchProcess):
                    child.kill()


@needs_two_cores
@pytest.mark.parametrize("fault", ["dies", "cannot start", "cannot be sent", "no memory"])
def test_the_caller_draws_when_its_processes_cannot(monkeypatch, fault):
    def refuse(*_, **__):
        raise OSError("Too many processes")

    caller, lock = os.getpid(), threading.Lock() if fault == "cannot be sent" else None

    def draw(picture, _):
        if fault == "dies" and os.getpid() != caller:
            os._exit(3)
        return [(picture.stem, (os.getpid(), bool(lock)))]

    monkeypatch.setattr(drawing, "draw", draw)
    if fault == "cannot start":
        monkeypatch.setattr(multiprocessing, "Pipe", refuse)
    if fault == "no memory":
        monkeypatch.setattr(machine, "free_memory_bytes", lambda: 1.5 * machine.PROCESS_BYTES)
    with drawing.drawing([Picture(str(n), "", "", None) for n in range(8)], ["png"], 2) as files:
        assert list(files) == [[(str(n), (caller, bool(lock)))] for n in range(8)]
    assert not multiprocessing.active_children()
