"""Runs every command and snippet of the docs, page by page in an empty folder, and follows their links."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
SIMULATION = re.compile(r"(imtsim |simulator\.)(run|cdf|coverage|dimension|solve|validate)")


def blocks(page):
    """Those titled "setup" install things or start servers: test_packaging, the cluster tests and CI run them."""
    return [
        block for block in BLOCK.findall(page.read_text(encoding="utf-8")) if block[0] != "text" and block[1] != "setup"
    ]


def marked(page):
    """A page that simulates is slow. The walk-through stands for them all in `make test`."""
    simulates = any(SIMULATION.search(text) for _, _, text in blocks(page)) and page.name != "walk-through.md"
    return pytest.param(page, marks=[pytest.mark.slow] * simulates)


@pytest.mark.skipif(not shutil.which("bash"), reason="the commands are written for bash")
@pytest.mark.parametrize("page", [marked(page) for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, title, text in blocks(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
            continue
        command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
        done = subprocess.run([*command, text], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{text}\n{done.stderr}"
    if page.name == "walk-through.md":
        named = re.findall(r"`(proposal/[\w./-]+)`", page.read_text(encoding="utf-8"))
        assert [(tmp_path / name).is_file() for name in named] == [True] * 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
