"""Runs every command and snippet of the docs, page by page in an empty folder, and checks the numbers that they quote.

A block titled "output" holds what the block before it prints, with `...` for what it leaves out. In a sentence or a
table, `<!-- = EXPRESSION -->` follows a number, and gives it from the page's runs: see `quoted_numbers.py`.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from quoted_numbers import missing_output, wrong_quotes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
SIMULATION = re.compile(r"(imtsim |simulator\.)(run|cdf|coverage|dimension|solve|validate)")


def blocks(page):
    """Those titled "setup" install things or start servers: test_packaging, the cluster tests and CI run them."""
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[1] == "output" or (block[0] != "text" and block[1] != "setup")]


def marked(page):
    """A page that simulates is slow. The walk-through stands for them all in `make test`."""
    simulates = any(SIMULATION.search(text) for _, _, text in blocks(page)) and page.name != "walk-through.md"
    return pytest.param(page, marks=[pytest.mark.slow] * simulates)


@pytest.mark.skipif(not shutil.which("bash"), reason="the commands are written for bash")
@pytest.mark.parametrize("page", [marked(page) for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_page_runs_and_gives_the_numbers_that_it_quotes(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = []
    for language, title, text in blocks(page):
        if title == "output":
            assert missing_output(text, printed[-1]) == [], printed[-1]
        elif title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        else:
            command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
            done = subprocess.run([*command, text], cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
            printed.append(done.stdout + done.stderr)
    assert wrong_quotes(page.read_text(encoding="utf-8"), tmp_path, "\n".join(printed)) == []
    if page.name == "walk-through.md":
        named = re.findall(r"`(proposal/[\w./-]+)`", page.read_text(encoding="utf-8"))
        assert [(tmp_path / name).is_file() for name in named] == [True] * 4


def test_a_wrong_number_in_a_page_is_found(tmp_path):
    (tmp_path / "t.csv").write_text("service,mapl_db\nPUSCH,-121.26\nPUCCH,130\n")
    run = "It needs 1,434\n  sites, at 7.67 dB."
    page = 'It is {} dB<!-- = csv("t.csv", "mapl_db", service="PUSCH") --> for {}<!-- = printed("needs #") -->.'
    assert wrong_quotes(page.format("-121.3", "1,434"), tmp_path, run) == []
    assert len(wrong_quotes(page.format("121.3", "1,440"), tmp_path, run)) == 2
    assert missing_output("needs 1,434 sites ... 7.68 dB", run) == []
    assert missing_output("needs 1,434 cells ... 7.69 dB", run) == ["needs 1,434 cells", "7.69 dB"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_quotes_have_a_run(page):
    text = page.read_text(encoding="utf-8")
    assert blocks(page) or "<!-- =" not in text
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
