import pytest

import commgrid
from commgrid.run import strategies
from tests.studies.cases import changeable, order_matters, written
from tests.support import house


def test_means_and_the_saving_by_hand():
    result = commgrid.compare(commgrid.load(order_matters()), runs=60)
    entries, saving = result.summary["strategies"], result.summary["saving"]
    assert list(entries) == ["grid-only", "alone", "pool", "optimal"]
    assert entries["alone"]["cost"] == entries["grid-only"]["cost"] == pytest.approx(1.8)
    assert entries["optimal"]["cost_ci"] == pytest.approx([0.3, 0.3])
    assert (entries["optimal"]["status"], entries["optimal"]["proven_runs"]) == ("optimal", 60)
    assert (entries["pool"]["status"], entries["pool"]["proven_runs"]) == ("feasible", 0)
    costs = result.runs.query("strategy == 'pool'")["cost"]
    assert set(costs.round(9)) == {0.6, 1.2}
    half = 2.001 * costs.sem()
    assert entries["pool"]["cost_ci"] == pytest.approx([costs.mean() - half, costs.mean() + half], abs=1e-4)
    assert saving["cost"] == saving["cost_items"]["grid_purchases"] == pytest.approx(costs.mean() - 0.3)
    assert result.strategies.loc["pool", "pool_wasted_percent"] == pytest.approx(
        entries["pool"]["pool"]["wasted_percent"]
    )


def test_the_saving_is_paired():
    result = commgrid.compare(commgrid.load(changeable()), ["pool", "optimal"], runs=10)
    costs, saving = result.runs.pivot(index="run", columns="strategy", values="cost"), result.summary["saving"]
    assert saving["cost_ci"][1] - saving["cost"] == pytest.approx(2.262 * (costs.pool - costs.optimal).sem(), rel=1e-3)
    assert sum(saving["cost_items"].values()) == pytest.approx(saving["cost"])


def test_what_no_draw_affects_is_solved_once(performed):
    result = commgrid.compare(commgrid.load(order_matters()), "pool,optimal", runs=5, workers=1)
    assert sorted(performed) == [("optimal", 0), *(("pool", run) for run in range(5))]
    assert len(result.runs) == 10


def test_the_draws_of_losses_concern_only_those_who_trade(performed):
    market = {"metering": "separate", "pool": {"distance": True}}
    commgrid.compare(commgrid.load(order_matters(market=market)), "alone,optimal", runs=2, workers=1)
    assert sorted(performed) == [("alone", 0), ("optimal", 0), ("optimal", 1)]


def test_the_default_is_one_run_where_nothing_is_random():
    case = commgrid.load(order_matters())
    assert [commgrid.compare(case, [name]).summary["runs"] for name in ("optimal", "pool")] == [1, 100]


@pytest.mark.parametrize("strategy", ["pool", "optimal"])
def test_run_0_is_what_solve_gives(strategy):
    case = commgrid.load(changeable())
    costs = commgrid.compare(case, [strategy], runs=2, seed=7).runs["cost"]
    assert costs[0] == pytest.approx(commgrid.solve(case, strategy, seed=7, bills=False).cost)
    assert costs[0] != pytest.approx(costs[1])


def test_infeasible_runs_are_counted_and_named():
    data = {"time": {"steps": 1}, "grid": {"buy": 1, "import_limit_kw": 2}, "houses": [house(2)]}
    result = commgrid.compare(commgrid.load(data | {"variation": {"load": 0.2}}), "grid-only,optimal", runs=12)
    load_kwh = result.runs.query("strategy == 'grid-only'")["load_kwh"]
    optimal, failures = result.summary["strategies"]["optimal"], (load_kwh > 2).sum()
    assert 0 < failures == optimal["infeasible_runs"] == 12 - optimal["solved_runs"] < 12
    assert optimal["cost"] == pytest.approx(load_kwh[load_kwh <= 2].mean())
    assert f"infeasible in {failures} of 12 runs" in result.summary["warnings"][0]


def test_a_run_out_of_time_is_no_proof(monkeypatch):
    optimal = strategies.STRATEGIES["optimal"]

    def slow_in_run_1(request):
        if request.streams.run == 1:
            raise commgrid.TimeLimitError("No schedule in time.")
        return optimal.plan(request)

    def stuck(request):
        raise commgrid.InfeasibleError("The rule finds no way through.")

    monkeypatch.setitem(strategies.STRATEGIES, "optimal", strategies.Strategy(slow_in_run_1))
    monkeypatch.setitem(strategies.STRATEGIES, "renewables-first", strategies.Strategy(stuck))
    summary = commgrid.compare(commgrid.load(changeable()), "pool,optimal", runs=3, workers=1).summary
    entry = summary["strategies"]["optimal"]
    assert (entry["status"], entry["timed_out_runs"], summary["saving"]["runs"]) == ("feasible", 1, 2)


def test_a_strategy_that_cannot_meet_the_load_is_reported_and_the_rest_go_on(cli, tmp_path):
    island = order_matters(grid=None, name="[red]isle")
    island["houses"].pop()
    ran = cli("compare", written(tmp_path, island), "--runs", 2, "--out", tmp_path / "out")
    assert ran.status == 0
    assert "[red]isle" in ran.out
    assert "alone is infeasible: b cannot" in ran.err
    table = commgrid.load_result(tmp_path / "out").strategies
    assert list(table["status"]) == ["infeasible", "infeasible", "feasible", "optimal"]
    assert list(table["cost"].isna()) == [True, True, False, False]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--strategies", "pool,optimum"], "did you mean 'optimal'"),
        (["--strategies", ","], "at least one"),
        (["--runs", 0], "whole number from 1"),
        (["--runs", 900_000], "pass the limit"),
        (["--workers", 0], "whole number from 1"),
    ],
)
def test_bad_options(cli, tmp_path, words, message):
    ran = cli("compare", written(tmp_path, order_matters()), *words)
    assert ran.status == 2
    assert message in ran.err
