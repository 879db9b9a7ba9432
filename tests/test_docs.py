"""Runs the examples in the README and the docs, each page in a folder of its own."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from commgrid.case import yaml12

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These need a cluster, or the reader's own MGTrader files, or never end. Their own tests set those up.
NEEDS_MORE = ("--scheduler", "options.txt", "imported/", "commgrid serve")
RUNNABLE = [page for page in PAGES if re.search(r"^(commgrid |import commgrid)", page.read_text("utf-8"), re.MULTILINE)]


def commands(text):
    lines = [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("commgrid ")]
    few_runs = [re.sub(r"--runs \d+", "--runs 2", line) for line in lines]
    return [shlex.split(line, comments=True)[1:] for line in few_runs if not any(word in line for word in NEEDS_MORE)]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_a_pages_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "cases/" in page.read_text("utf-8"):
        for folder in ("cases", "data"):
            shutil.copytree(ROOT / folder, folder)
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "yaml":
            assert yaml12.parse(text, page.name).data
        elif language == "python":
            exec(text, {})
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
