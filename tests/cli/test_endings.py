"""No ending is a traceback, and only an audit's violations give status 1."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import commgrid
from commgrid.run import review
from tests.support import battery, house

CASE = {"time": {"steps": 2}, "grid": {"buy": [0.1, 0.3]}, "houses": [house(2, battery())]}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a shell's redirections")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.yaml").write_text(json.dumps(CASE))
    return tmp_path


def in_shell(line, stdout=None):
    environment = os.environ | {"PYTHONPATH": str(Path(commgrid.__file__).parents[1])}
    command = ["sh", "-c", f'"$0" -m commgrid {line}', sys.executable]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=environment, check=False)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("line", ["--help >/dev/full", "--version >&-", "solve case.yaml --out out >/dev/full"])
def test_output_that_cannot_be_written_is_said_and_the_result_still_saved(folder, line):
    ran = in_shell(line)
    assert ran.returncode == 2
    assert ran.stderr.splitlines()[-1].startswith("Standard output cannot be written (")
    assert "Error" not in ran.stderr
    assert (folder / "out/summary.json").exists() == ("--out" in line)


@posix_only
@pytest.mark.parametrize("line", ["--help", "check case.yaml"])
def test_a_closed_pipe_ends_quietly_as_other_tools_do(folder, line):
    reader, writer = os.pipe()
    os.close(reader)
    ran = in_shell(line, writer)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (141, "")


@posix_only
def test_closed_standard_error_changes_neither_status_nor_output(folder):
    ran = in_shell("init nothing 2>&-", subprocess.PIPE)
    assert (ran.returncode, ran.stdout) == (2, "")


def test_a_bug_has_a_status_of_its_own(cli, folder, monkeypatch):
    monkeypatch.setattr(review, "check", lambda case: 1 / 0)
    ran = cli("check", "case.yaml")
    assert (ran.status, "ZeroDivisionError" in ran.err) == (70, True)


NEXT_DAY = ("--set", "time.start=2024-01-01 02:00", "--set", "start_from=out")


@pytest.mark.parametrize(
    ("words", "lost"),
    [
        (("audit", "case.yaml", "out/schedule.csv"), "schedule.csv"),
        (("audit", "case.yaml", "link/../link/schedule.csv"), "schedule.csv"),
        (("solve", "case.yaml", "--set", "published.schedule=out/schedule.csv"), "schedule.csv"),
        (
            ("solve", "case.yaml", "--set", "houses.home.load_kw={file: out/comm*.csv, column: load_kw}"),
            "community.csv",
        ),
        (("compare", "case.yaml", *NEXT_DAY), "state.json"),
    ],
)
def test_a_result_that_is_being_read_is_not_replaced(cli, folder, words, lost):
    cli("solve", "case.yaml", "--out", "out")
    Path("link").symlink_to("out")
    before = Path("out/summary.json").read_text()
    ran = cli(*words, "--out", folder / "out")
    assert (ran.status, f"whose {lost} this command reads" in ran.err) == (2, True)
    assert Path("out/summary.json").read_text() == before


def test_a_chain_may_stay_in_one_folder_and_inputs_may_lie_beside_a_result(cli, folder):
    cli("solve", "case.yaml", "--out", "out")
    assert cli("solve", "case.yaml", *NEXT_DAY, "--out", "out").status == 0
    assert [cli("solve", "case.yaml", "--out", ".").status for _ in range(2)] == [0, 0]
