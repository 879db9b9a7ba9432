"""An installed commgrid, away from the checkout. Its dependencies are those already at hand."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.web.serving import serving

ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def wheel(tmp_path):
    run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT])
    return next(tmp_path.glob("*.whl"))


def git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_install_writes_and_solves_the_hundred_houses(tmp_path, source):
    site = tmp_path / "site"
    run([*PIP, "install", *OFFLINE, "--target", site, source(tmp_path)])
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in run([sys.executable, "-c", "import commgrid; print(commgrid.__file__)"], **away)
    run([sys.executable, "-m", "commgrid", "init", "100-houses"], **away)
    printed = run([sys.executable, "-m", "commgrid", "solve", "100-houses.yaml", "--json", "--out", "out"], **away)
    assert json.loads(printed)["cost"] == pytest.approx(1416.59, abs=0.005)
    assert "1,416.59" in (tmp_path / "out/report.html").read_text("utf-8")
    if source is wheel:
        with serving(tmp_path, **away) as server:
            assert [server.send(file).status for file in ("", "main.js", "page.css")] == [200] * 3
            server.ask("open", {"source": "example", "name": "tutorial"})
            assert b"Three houses" in server.send(f"report/{server.run()['answer']['number']}").body
