"""Runs the examples in the README and the docs, each page in a folder of its own.

Output that a page shows must be what is printed: after a `$` in a console block, or in a text block that directly
follows a Python block. `...` stands for lines that are left out.
"""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest

from commgrid.case import yaml12

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These need a cluster, or the reader's own MGTrader files, or never end. Their own tests set those up.
NEEDS_MORE = ("--scheduler", "options.txt", "imported/", "commgrid serve")
# What no page shows the output of, and takes longest.
QUICKER = {"size": ["--no-backtest", "--no-curves"]}
FIGURE = re.compile(r"-?\d[\d,]*(?:\.\d+)?")
RUNNABLE = [
    page
    for page in PAGES
    if re.search(r"^(\$ commgrid |commgrid |import commgrid)", page.read_text("utf-8"), re.MULTILINE)
]


def commands(text):
    lines = [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("commgrid ")]
    few_runs = [re.sub(r"--runs \d+", "--runs 2", line) for line in lines]
    return [shlex.split(line, comments=True)[1:] for line in few_runs if not any(word in line for word in NEEDS_MORE)]


def is_same(shown, printed):
    """Figures may differ by as much as two proven optima can."""
    if FIGURE.sub("#", shown).split() != FIGURE.sub("#", printed).split():
        return False
    ours, theirs = ([float(text.replace(",", "")) for text in FIGURE.findall(line)] for line in (shown, printed))
    return ours == pytest.approx(theirs, rel=2e-3, abs=0.011)


def assert_printed(shown, printed):
    lines = iter(printed.splitlines())
    for line in shown.splitlines():
        if line.strip(" ─") not in ("", "..."):
            assert any(is_same(line, other) for other in lines), f"{line!r} is not, in its order, in:\n{printed}"


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_a_pages_examples_run(page, cli, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    blocks = BLOCK.findall(page.read_text("utf-8"))
    for (language, title, text), following in pairwise([*blocks, ("", "", "")]):
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "yaml":
            assert yaml12.parse(text, page.name).data
        elif language == "python":
            exec(text, {})
            assert_printed(following[2] if following[0] == "text" else "", capsys.readouterr().out)
        elif language == "console":
            for command, shown in re.findall(r"^\$ commgrid (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", " "), re.M):
                words = shlex.split(command, comments=True)
                ran = cli(*words, *QUICKER.get(words[0], ()))
                assert ran.status == 0, (words, ran.err)
                assert_printed(shown, ran.out)
        for words in commands(text) if language == "sh" else ():
            ran = cli(*words)
            assert ran.status == (1 if "published-schedule" in words[-1] else 0), (words, ran.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
