from pathlib import Path

import numpy as np
import pytest

import commgrid
from commgrid.scenario.build import build_scenario

CURVES_KW = np.loadtxt(Path(__file__).parents[2] / "data" / "microgrids.csv", delimiter=",", skiprows=1)[:, 1:]


@pytest.fixture
def options(tmp_path):
    """The validation day, as MGTrader's files."""
    for seed in range(3):
        np.savetxt(tmp_path / f"mg{seed + 1}.txt", CURVES_KW[:, 2 * seed : 2 * seed + 2], "%g")
    (path := tmp_path / "options.txt").write_text("3 1 2 2 10 7 2 0 0 2 2 2\n")
    return path


def imported(cli, options, *words):
    ran = cli("import", options, *words)
    assert ran.status == 0, ran.err
    (path := options.with_name("printed.yaml")).write_text(ran.out)
    return build_scenario(commgrid.load(path)), ran.err


def test_the_validation_day_comes_through(cli, options, tmp_path):
    summary = cli("import", options, "--out", tmp_path / "new", "--json").json
    assert summary["order"] == "demand-first"
    assert cli("solve", summary["case"], "--strategy", "pool", "--json").json["cost"] == pytest.approx(11.062)


def test_every_option_is_carried_over(cli, options):
    options.write_text("90 3 1 2 10 7 1 250 175 1 1 2")
    scenario, _ = imported(cli, options)
    wanted = {"size": 90, "variability": "high", "failures": True, "intermittence": False, "demand_management": True}
    assert scenario.population.model_dump() == wanted | {"style": "mgtrader"}
    assert (scenario.market.pool.distance, scenario.market.pool.power_factor) == (True, False)
    assert [*scenario.grid.buy[5:7], *scenario.pool_price[5:7]] == pytest.approx([0.05, 0.1, 0.035, 0.07])
    assert [*scenario.stores.capacity_kwh, *scenario.stores.initial_kwh] == pytest.approx([250, 175])
    assert scenario.generators.steady.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("words", "column", "said"), [([], 0, "demand, then"), (["--supply-first"], 1, "supply, then")]
)
def test_it_says_which_order_it_read(cli, options, words, column, said):
    scenario, told = imported(cli, options, *words)
    assert scenario.meters.load_kw[0] == pytest.approx(CURVES_KW[:, column])
    assert said in told
    assert said in scenario.note


def test_the_plan_chooses_the_price_file(cli, options):
    options.with_name("dnp0.txt").write_text("2 " * 24)
    options.with_name("dnp1.txt").write_text("3 " * 24)
    assert imported(cli, options)[0].grid.buy == pytest.approx([0.2] * 24)
    options.write_text("3 1 2 2 10 7 1 0 0 2 2 2")
    assert imported(cli, options)[0].grid.buy == pytest.approx([0.3] * 24)


def test_seed_files_can_be_named_and_saved_by_windows(cli, options):
    (seed := options.with_name("own.txt")).write_text("1\t2\r\n" * 24, "utf-16")
    assert imported(cli, options, seed)[0].meters.load_kw.tolist() == [[1] * 24]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("mg2.txt", "1 2\n" * 23 + "1", "mg2.txt:24: supply in hour 24: the file ends after 47 numbers"),
        ("mg2.txt", "", "mg2.txt:1: demand in hour 1: the file ends after 0 numbers"),
        ("mg1.txt", "1 2\n" * 25, "mg1.txt:25: the file has 50 values"),
        ("mg3.txt", "1 2\n1,5 2\n", "mg3.txt:2: demand in hour 2: '1,5' is not a number"),
        ("mg3.txt", "nan 2\n", "'nan' is not a number"),
        ("mg3.txt", "1 -2\n", "supply in hour 1: -2 is negative"),
        ("dnp0.txt", "1 " * 23, "dnp0.txt:1: hour 24: the file ends"),
        ("options.txt", "3 1 2 2 10 7 2 0 0 2 2", "power factor: the file ends after 11 numbers"),
        ("options.txt", "3\n1\n0 2 10 7 2 0 0 2 2 2", "options.txt:3: failures: is 0; write 1 for yes, 2 for no"),
        ("options.txt", "2 1 2 2 10 7 2 0 0 2 2 2", "size: is 2; write a whole number from 3"),
        ("options.txt", "3 1 2 2 10 7 2 5 6 2 2 2", "initial store: is 6; write at most"),
    ],
)
def test_a_faulty_file_is_named_with_its_line_and_field(cli, options, name, text, message):
    options.with_name(name).write_text(text)
    ran = cli("import", options, "--out", options.parent / "new")
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert not (options.parent / "new").exists()


def test_it_writes_over_nothing(cli, options):
    (path := options.with_name("mine.yaml")).write_text("mine")
    assert cli("import", options, "--out", path).status == 2
    assert path.read_text() == "mine"
