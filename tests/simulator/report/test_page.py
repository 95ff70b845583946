"""report.html, as text and in headless Chromium."""

import base64
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from report_samples import AWKWARD, campaign_folder, folder, results

from simulator.study.keys import KEYS

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files"
)
# Each page is opened in a frame of a given width, and measured from outside it.
MEASURE = """<pre id="out"></pre><script>
onload = () => out.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, root = page.documentElement, all = query => [...page.querySelectorAll(query)];
  return {
    overflow: root.scrollWidth - root.clientWidth,
    scrolling: all(".scroll").filter(box => box.scrollWidth > box.clientWidth).map(box => box.closest("section").id),
    images: all("img").map(image => image.naturalWidth),
    height: root.scrollHeight,
    scripts: all("script").length,
    lost: all("a").filter(link => !page.querySelector(link.getAttribute("href"))).length,
    answer: page.querySelector("#answer").textContent,
  };
}));
</script>"""


def page(path):
    return (path / "report.html").read_text(encoding="utf-8")


def rows(text, section):
    body = re.search(rf'<section id="{section}">(.*?)</section>', text, re.DOTALL)[1]
    return [[html.unescape(cell) for cell in re.findall("<td.*?>(.*?)</td>", row)] for row in body.splitlines()]


def chromium(tmp_path, *words):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}", *words]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180).stdout


def test_the_answer_comes_first_and_the_assumptions_last():
    text, budgets = page(folder("presets")), results("presets").budgets
    order = ["answer", "caveats", "budgets", "figures", "network", "templates", "warnings", "assumptions"]
    assert re.findall('<section id="(.*?)"', text) == order
    answers = [row for row in rows(text, "answer") if row]
    for column, direction in ((1, "dl"), (3, "ul")):
        own = budgets[budgets["direction"] == direction]
        for row, found in zip(answers, own.itertuples(), strict=True):
            mapl_db, half_db = map(float, row[column].split("\u00b1"))
            assert mapl_db == pytest.approx(found.mapl_db, abs=0.0051)
            assert found.mapl_db - half_db <= found.mapl_low_db < found.mapl_high_db <= found.mapl_db + half_db
            assert row[column + 1] == "*" * (found.status == "extrapolated") + f"{found.range_m:,.0f}"
    assert f"<pre>{results('presets').command}</pre>" in html.unescape(text)


def test_the_answer_says_in_words_what_it_holds_for():
    text = html.unescape(page(folder("imt2020"))).replace("\u00a0", " ")
    answer = re.search(r'<section id="answer".*?>(.*?)</section>', text, re.DOTALL)[1]
    assert "Rural eMBB (imt2020-rural)" in answer and answer.count("<img") == 1
    assert all(
        part in answer for part in ("0.7 GHz; 9 MHz down and 0.9 MHz up", "on 50 % of the time", "95 % of all users")
    )
    share = results("imt2020").budgets["worst_class_served_share"][0]
    for shown in (text, *(path.read_text() for path in folder("imt2020").glob("templates/*"))):
        assert "are LTE examples" in shown
        assert shown is text or "Served in the worst-off class: downlink" in shown
    assert f"1.0 Mbit/s, {100 * share:.1f} % of the users" in text and "Downtilt in degrees" in text


def test_the_assumptions_hold_the_keys_that_apply_and_the_models_defaults():
    listed = {row[0]: row[1:] for row in rows(page(folder("presets")), "assumptions") if row}
    assert set(listed) < set(KEYS) and "unset" not in {cell for cells in listed.values() for cell in cells}
    assert not [key for key in listed if key.startswith(("building.", "antenna.tilt", "layout.isd_m", "max_users"))]
    assert listed["car.loss_db"] == ["-", "9"] and listed["ul.full_power_share"][0] == "0.05"
    assert listed["propagation.street_width_m"] == ["-", "20 (model's)"]  # M.2135 Table A1-2
    assert listed["shadowing.nlos_sigma_db"] == ["4 (model's)", "6 (model's)"]
    assert listed["carrier_ghz"] == ["3.4", "2"] and listed["load"][0] == "0.5"
    own = {row[0]: row[1] for row in rows(page(folder("own files")), "assumptions") if row}
    assert "bler, 4 points" in own["dl.link_curve"] and "peak 15.50 dBi" in own["antenna.file"]
    assert ["shadowing.enabled", "true, false"] in [row[:2] for row in rows(page(campaign_folder()), "assumptions")]


def test_published_values_are_shown_for_presets_only():
    assert "(150.1)" in page(folder("presets")) and "Known difference" in page(folder("presets"))
    assert "published" not in page(folder("own files")).lower()


def test_the_page_holds_the_figures_and_refers_to_nothing_outside():
    text = page(folder("presets"))
    targets = re.findall(r'(?:src|href)="(.*?)"', text)
    images = {base64.b64decode(target.partition(",")[2]) for target in targets if not target.startswith("#")}
    assert images == {path.read_bytes() for path in folder("presets").glob("figures/*.png")}
    assert "url(" not in text and "@import" not in text


@needs_chromium
def test_in_chromium_at_desktop_and_phone_width(tmp_path):
    folders = [folder("presets"), folder("awkward"), folder("cdf"), campaign_folder()]
    views = [(path, width) for path in folders for width in (1200, 375)]
    frames = (f'<iframe src="{(path / "report.html").as_uri()}" width="{width}"></iframe>' for path, width in views)
    (tmp_path / "frames.html").write_text("".join(frames) + MEASURE)
    dom = chromium(tmp_path, "--dump-dom", (tmp_path / "frames.html").as_uri())
    measured = json.loads(html.unescape(re.search('<pre id="out">(.*?)</pre>', dom, re.DOTALL)[1]))
    for (path, width), found in zip(views, measured, strict=True):
        assert (found["overflow"], found["scripts"], found["lost"]) == (0, 0, 0), (path.name, width)
        assert len(found["images"]) == len(list(path.glob("figures/*.png"))) and min(found["images"]) > 1000
        assert width == 375 or not found["scrolling"]
    assert measured[0]["height"] < 3000
    assert "answer" not in measured[1]["scrolling"]
    assert AWKWARD in measured[2]["answer"] and "@<b>$x$" in measured[2]["answer"]
    assert "1 of 12 cases failed" in measured[6]["answer"]


@needs_chromium
def test_chromium_prints_the_page_with_its_figures(tmp_path):
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'page.pdf'}", (folder("own files") / "report.html").as_uri())
    pdf = (tmp_path / "page.pdf").read_bytes()
    assert pdf.count(b"/Subtype /Image") == 3  # two of them from folded sections
    assert 3 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 10
