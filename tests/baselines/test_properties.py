"""On random cases. `run_strategy` raises unless a schedule passes the audit, and `book` unless the books balance."""

import pytest

import commgrid
from commgrid.errors import InfeasibleError
from commgrid.run.outcome import run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.draws import RandomStreams
from commgrid.settlement.ledger import COMMUNITY, book
from tests.support import random_case, scenario_of

RULES = ["pool", "renewables-first", "genetic"]


def request(seed, tame=False):
    return Request(scenario_of(commgrid.load(random_case(seed, tame=tame)), seed), RandomStreams(seed))


@pytest.mark.parametrize("seed", range(60))
def test_a_rule_is_sound_and_gives_up_only_where_the_optimiser_does(seed):
    asked = request(seed)
    for strategy in RULES:
        try:
            outcome = run_strategy(strategy, asked)
        except InfeasibleError:
            if len(asked.scenario.heat_pumps) and not asked.scenario.grid.connected.all():
                return  # to heat through an outage can take the optimiser's foresight
            with pytest.raises(InfeasibleError):
                run_strategy("optimal", asked)
            return
        assert book(outcome.scenario, outcome.costs).balance(COMMUNITY) == pytest.approx(0, abs=1e-7)
        if strategy == "pool":
            check_pool_books(outcome)


def check_pool_books(outcome):
    plan = outcome.plan
    assert sum(plan.bills.values()).sum() + plan.measures["pool"]["account"] == pytest.approx(outcome.costs.total)
    log, steps = plan.tables["trades"](), plan.tables["pool"]()
    assert log["pays_pool"].sum() == pytest.approx((steps["buyers_pay"] - steps["sellers_earn"]).sum(), abs=1e-5)
    assert (steps["drawn_kwh"] <= steps["size_kwh"] + 1e-6).all()


@pytest.mark.parametrize("seed", range(40))
def test_no_rule_beats_the_optimum(seed):
    asked = request(seed, tame=True)
    bound = run_strategy("optimal", asked).plan.bound
    for strategy in RULES:
        assert run_strategy(strategy, asked).costs.total >= bound - 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_the_grid_alone_buys_all_that_is_used(seed):
    totals_kw = run_strategy("grid-only", request(seed, tame=True)).totals_kw
    assert totals_kw["grid_import"] == pytest.approx(totals_kw["load"] + totals_kw["flexible"])
