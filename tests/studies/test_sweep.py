import numpy as np
import pytest

import commgrid
from commgrid.studies.variants import parse_vary
from tests.studies.cases import changeable, written
from tests.support import battery, case, house, pv

STORE = "assets.store.capacity_kwh"


def sunny_morning():
    """4 kWh to spare, and then 4 short."""
    return case(2, grid={"buy": 1}, houses=[house([0, 4], pv([4, 0]))], assets=[battery(name="store")])


def test_crossed():
    study = commgrid.study(sunny_morning(), {STORE: np.array([0, 3]), "grid.buy": [1, 2]})
    assert study.means[[STORE, "grid.buy", "cost"]].round(6).values.tolist() == [
        [0, 1, 4],
        [0, 2, 8],
        [3, 1, 1],
        [3, 2, 2],
    ]
    assert study.summary["variants"][2]["values"] == {STORE: 3, "grid.buy": 1}


def test_one_at_a_time_begins_with_the_case_as_it_stands():
    study = commgrid.study(sunny_morning(), {STORE: [0, 3], "houses.home.load_kw": [[0, 6]]}, one_at_a_time=True)
    assert list(study.means["cost"]) == pytest.approx([0, 4, 1, 2])
    assert list(study.means[STORE].isna()) == [True, False, False, True]


def test_a_variant_equals_compare_on_the_changed_case():
    options = {"strategies": ["pool", "optimal"], "runs": 3, "seed": 5}
    variant = commgrid.study(commgrid.load(changeable()), {STORE: [9, 1]}, **options).summary["variants"][1]
    alone = commgrid.compare(commgrid.load(changeable(), {STORE: 1}), **options).summary
    assert (variant["strategies"], variant["saving"]) == (alone["strategies"], alone["saving"])


def test_profiles_are_the_horizon_if_short_and_else_the_mean_day():
    days = {"time": {"days": 1}, "grid": {"buy": 1}, "houses": [house({"daily": [1, 3]}, pv({"daily": [2, 0]}))]}
    study = commgrid.study(commgrid.load(days), {"time": [{"days": 2}, {"days": 5, "start": "2024-01-01 12:00"}]})
    assert [variant["profile"] for variant in study.summary["variants"]] == ["horizon", "mean day"]
    short, long = (rows for _, rows in study.table("profiles").groupby("case.time"))
    assert (list(short["hour"]), list(long["hour"])) == (list(range(48)), list(range(24)))
    assert list(long["discarded_kw"]) == pytest.approx([1] * 12 + [0] * 12)
    assert list(long["pv_kw"] + long["grid_import_kw"]) == pytest.approx([1] * 12 + [3] * 12)


def test_profiles_add_up_to_the_means():
    study = commgrid.study(commgrid.load(changeable()), {STORE: [0, 4]}, strategies="pool", runs=4)
    totals = study.table("profiles").groupby("variant")["grid_import_kw"].sum()
    assert list(totals) == pytest.approx(list(study.means["grid_import_kwh"]), abs=1e-5)


def test_an_infeasible_variant_is_recorded(cli, tmp_path):
    file, out = written(tmp_path, changeable()), tmp_path / "out"
    ran = cli("study", file, "--vary", "grid.import_limit_kw=0,null", "--runs", 2, "--out", out)
    assert ran.status == 0
    assert "infeasible" in ran.out
    assert "grid.import_limit_kw=0: optimal is infeasible in 2 of 2 runs" in ran.err
    assert list(commgrid.load_result(out).means["infeasible_runs"]) == [2, 0]


def test_every_variant_is_checked_before_any_work(performed):
    with pytest.raises(commgrid.InputError, match=rf"in {STORE}=-1"):
        commgrid.study(sunny_morning(), {STORE: [1, 2, -1]})
    assert not performed


def test_values_are_yaml():
    options = ["grid.buy=0.1, {daily: [1, 2]},null", "time.step=30min,1h", "name='a,b',22:00"]
    values = [[0.1, {"daily": [1, 2]}, None], ["30min", "1h"], ["a,b", "22:00"]]
    assert list(parse_vary(options).values()) == values


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--vary", "market.fee"], "PATH=a,b,c"),
        (["--vary", "market.fee={a"], "--vary market.fee"),
        (["--vary", "market.fee=1,1"], "listed twice"),
        (["--vary", "market.fee=1", "--vary", "market.fee=2"], "given twice"),
        (["--vary", "assets.stor.capacity_kwh=1,2"], "did you mean 'store'"),
        (["--vary", "assets.store.capacity_kwh=1,2", "--vary", "assets.store=null,{}"], "lies within"),
        (["--scheduler", "no-port"], "tcp://HOST:PORT"),
        (["--workers", 2, "--scheduler", "unused"], "cluster decides"),
    ],
)
def test_bad_options(cli, tmp_path, words, message):
    ran = cli("study", written(tmp_path, changeable()), *words)
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    assert message in ran.err
