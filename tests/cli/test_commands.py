import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from commgrid.case.examples import examples

ROOT = Path(__file__).parents[2]
HUNDRED = ROOT / "cases/100-houses.yaml"
SMALL = "time: {steps: 2}\ngrid: {buy: [0.1, 0.3]}\nhouses: [{name: '[red]a', load_kw: 1}]\n"
STORE = "assets: [{kind: battery, name: store, owner: '[/b]', capacity_kwh: 4, charge_kw: 1, discharge_kw: 1}]\n"


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL + STORE)
    return tmp_path / "small.yaml"


def test_the_hundred_houses_stand_beside_the_published_figures(cli):
    ran = cli("solve", HUNDRED)
    assert ran.status == 0
    for words in ("1,416.59", "70.71", "1,124.30", "57.93", "hours cost £76.80", "reconstructed", "proven optimal"):
        assert words in ran.out
    idle_free = cli("solve", HUNDRED, "--set", "assets.mde.no_load=when_running", "--json").json
    assert (idle_free["saving"], idle_free["revenue"]["MDE owner"]) == (pytest.approx(159.07, abs=0.005), 0)


def test_the_published_schedule_is_priced_and_its_faults_found(cli):
    ran = cli("audit", HUNDRED, ROOT / "data/100-houses-published-schedule.csv", "--json")
    assert ran.status == 1
    assert [round(ran.json["revenue"][owner], 2) for owner in ("MDE owner", "BESS owner")] == [207.74, 26.04]
    assert [(found["rule"], found["step"]) for found in ran.json["violations"]] == [
        ("discharge_kw", 20),
        ("final_soc", 24),
    ]


@pytest.mark.parametrize("name", ["two  spaces", "wide\u3000space", "=1+1", "a, b; c", 'the "Oaks"', "12", "x:y"])
def test_our_own_schedule_passes_the_audit_whatever_the_names(cli, tmp_path, name):
    store = {"kind": "battery", "capacity_kwh": 1, "charge_kw": 1, "discharge_kw": 1, "initial_soc": 0}
    store |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    data = {"time": {"steps": 2}, "grid": {"buy": [0.1, 0.3]}, "assets": [store | {"name": f"{name} store"}]}
    path = tmp_path / "case.yaml"
    path.write_text(json.dumps(data | {"houses": [{"name": name, "load_kw": 2, "assets": [store]}]}))
    cli("solve", path, "--out", tmp_path / "out")
    ran = cli("audit", path, tmp_path / "out/schedule.csv", "--json")
    assert (ran.status, ran.json["cost"], ran.json["warnings"]) == (0, pytest.approx(0.4), [])


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("store (kW)\n-1\n0.5\n", 0, ""),
        ("time;store_kw\n2024-01-01 00:00;-1\n2024-01-01 01:00;1,5\n", 1, "limit is 1"),
        ("Store\n-1\n0.5\n", 0, ""),
        ("store,store\n0,1\n0,1\n", 2, "twice"),
        ("store\n-1000 W\n0\n", 2, "without a unit"),
        ("stor\n0\n0\n", 2, "no column 'store'"),
        ("store\n0\n0\n0\n", 2, "3 rows"),
        ("n,store\n1,0\n2,full\n", 2, "s.csv:3: store"),
        ("time,store\n2024-01-02 00:00,0\n2024-01-02 01:00,0\n", 2, "starts at 2024-01-01 00:00"),
    ],
)
def test_schedules_from_elsewhere(cli, small, text, status, words):
    small.with_name("s.csv").write_text(text)
    ran = cli("audit", small, small.with_name("s.csv"), "--json")
    assert (ran.status, words in ran.err) == (status, True), ran.err


def test_a_schedules_unused_columns_are_named(cli, small):
    small.with_name("s.csv").write_text("store,roof\n0,1\n0,1\n")
    assert "roof" in cli("audit", small, small.with_name("s.csv"), "--json").json["warnings"][0]


def test_one_connection_cannot_profit_from_buying_and_selling_at_once(cli, tmp_path):
    homes = "[{name: a, load_kw: 1}, {name: b, load_kw: 0, assets: [{kind: pv, power_kw: 1}]}]"
    (tmp_path / "c.yaml").write_text(f"time: {{steps: 1}}\ngrid: {{buy: 0.1, sell: 0.3}}\nhouses: {homes}\n")
    (tmp_path / "s.csv").write_text("a:bought_kw,b:sold_kw\n1,1\n")
    assert cli("audit", tmp_path / "c.yaml", tmp_path / "s.csv", "--json").status == 1


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ("market.fee=0", 0),
        ("market.fee=-1", 2),
        ("grid.import_limit_kw=0", 3),
        ("solver.time_limit_s=1e-9", 0),
        ("solver.time_limit_s=1e-9 grid.import_limit_kw=0", 4),
    ],
)
def test_exit_statuses_and_nothing_written_on_failure(cli, small, settings, status):
    changes = [f"--set={setting}" for setting in settings.split()]
    ran = cli("solve", small, *changes, "--json", "--out", small.with_name("out"))
    assert (ran.status, bool(ran.out), small.with_name("out").exists()) == (status, not status, not status)


def test_names_are_not_markup_and_nothing_is_written_unasked(cli, small, monkeypatch):
    monkeypatch.chdir(small.parent)
    ran = cli("solve", small.name)
    assert "[red]a" in ran.out
    assert "[/b]" in ran.out
    assert [path.name for path in small.parent.iterdir()] == [small.name]


def test_check_shows_how_a_file_was_read_and_doubts_a_price(cli, small):
    small.with_name("m.csv").write_text(
        "start,use (Wh)\n" + "".join(f"2024-01-01 0{t},250\n" for t in ("0:00", "0:30", "1:00", "1:30"))
    )
    ran = cli("check", small, "--set", "houses.0.load_kw={file: m.csv}", "--set", "grid.buy=28")
    for words in ("use (Wh)", "step 30min", "1 kWh", "no gaps"):
        assert words in ran.out
    assert "28" in ran.err


@pytest.mark.parametrize("example", examples())
def test_each_example_is_written_whole_and_is_valid(cli, tmp_path, example):
    assert cli("init", example, "--out", tmp_path).status == 0
    ran = cli("check", tmp_path / f"{example}.yaml", "--json")
    warnings = {"tutorial": 1, "what-to-buy": 2}  # of a gap in a file, and of two open sizes
    assert (ran.status, len(ran.json["warnings"])) == (0, warnings.get(example, 0))


def test_init_keeps_a_users_edits(cli, tmp_path):
    (tmp_path / "street.yaml").write_text("mine")
    ran = cli("init", "--out", tmp_path)
    assert (ran.status, [path.read_text() for path in tmp_path.iterdir()]) == (2, ["mine"])


NOT_FOR_A_PLAIN_SOLVE = {
    *("pandas", "scipy", "plotly", "dask", "pvlib", "babel", "holidays", "pyomo.environ"),
    *("commgrid.baselines.rules", "commgrid.case.urdb", "commgrid.run.keys.dispatching", "commgrid.sizing"),
    *("commgrid.report.statements", "commgrid.solver.operation", "commgrid.studies", "commgrid.web"),
    *("commgrid.case.explain", "commgrid.scenario.chain", "commgrid.settlement.best_keys"),
    *("commgrid.solver.decomposition", "commgrid.solver.diagnosis.elastic", "commgrid.settlement.nucleolus"),
    *("commgrid.report.html.comparison", "commgrid.report.html.sizing", "commgrid.report.html.study"),
}


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "pandas", "pyomo", "highspy", "pydantic"}),
        (["--version"], {"numpy", "pandas", "pyomo", "highspy", "pydantic"}),
        (["solve", HUNDRED, "--out", "out"], NOT_FOR_A_PLAIN_SOLVE),
        (["solve", HUNDRED, "--json"], {"rich", "jinja2"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(words, unwanted, tmp_path):
    words = [tmp_path / word if word == "out" else word for word in words]
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "commgrid", *words], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_solve_cleanly(small):
    long = ["--set", "time={days: 3650, step: 15min}", "--set", "grid.buy={daily: [0.1, 0.3]}"]
    command = [sys.executable, "-m", "commgrid", "solve", small, *long, "--out", small.with_name("out")]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        assert "steps solved" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert (process.returncode, "Traceback" in rest, small.with_name("out").exists()) == (130, False, False)
