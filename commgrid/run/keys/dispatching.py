"""The optimal strategy under keys. The optimiser sees as much of them as it can, and they then settle exactly."""

from dataclasses import replace

import numpy as np

from commgrid.audit.costs import price
from commgrid.errors import TimeLimitError
from commgrid.progress import Progress
from commgrid.run.keys.settling import settle
from commgrid.run.keys.unscheduled import at_full_output
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Trades, gap_between

_MOST_REFITS = 2
_ROUGH_GAP = 0.005  # no closer is worth proving of a model that overstates the offers
_APPROXIMATED = (
    "The optimiser sees these keys only roughly, so a cheaper schedule may exist. The cost and bills are exact."
)


def optimise_for_keys(scenario: Scenario, progress: Progress) -> tuple[Scenario, Plan]:
    if found := at_full_output(scenario):
        return found
    from commgrid.model.scheme import overstates_offers
    from commgrid.solver.optimise import optimise

    if overstates_offers(scenario) or (scenario.scheme and scenario.scheme.keys == "best"):
        return _refitted(scenario, progress)
    return as_settled(scenario, optimise(scenario, progress=progress))


def as_settled(scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan]:
    """An optimiser's plan. Its bound holds for the settled cost too, but its objective may not be that cost."""
    if scenario.scheme is None:
        return scenario, plan
    keyed, schedule, _ = settle(scenario, plan.schedule.dispatch, plan.schedule.unserved_kw)
    if misprices_leftover(scenario):
        return keyed, Plan(schedule=schedule, notes=(*plan.notes, _APPROXIMATED))
    plan = replace(plan, schedule=schedule, local_price=None)
    if plan.objective is None or _is_close(keyed, settled_objective(keyed, plan), plan.objective, 1e-7):
        return keyed, plan
    is_proven = _is_close(keyed, settled_objective(keyed, plan), plan.bound, scenario.solver.gap)
    return keyed, replace(plan, objective=None, notes=(*plan.notes, *[_APPROXIMATED] * (not is_proven)))


def misprices_leftover(scenario: Scenario) -> bool:
    """The model has the feeders sell what is left, which is all one unless the holders get another price."""
    sell = scenario.meters.sell
    return bool(scenario.scheme and scenario.scheme.holders_sell and (sell != sell[0]).any())


def _refitted(scenario: Scenario, progress: Progress) -> tuple[Scenario, Plan]:
    """The first solve gives the bound. Each further one is for the keys and offers that the last was settled by."""
    from commgrid.solver.optimise import optimise, optimise_part

    limit_s = scenario.solver.time_limit_s
    first = optimise(_for_a_solve(scenario).with_solver(time_limit_s=limit_s and limit_s / 2), progress=progress)
    keyed, plan = as_settled(scenario, first)
    for _ in range(_MOST_REFITS):
        if _is_close(keyed, objective := settled_objective(keyed, plan), plan.bound, scenario.solver.gap):
            break
        try:
            refit = optimise_part(_for_a_solve(keyed, plan.schedule.trades), 1 / 2 / _MOST_REFITS)
        except TimeLimitError:
            break
        tried = as_settled(scenario, replace(first, schedule=refit.schedule))
        if settled_objective(*tried) >= objective - negligible_money(scenario):
            break
        keyed, plan = tried
    return keyed, plan


def _for_a_solve(scenario: Scenario, before: Trades | None = None) -> Scenario:
    from commgrid.model.scheme import overstates_offers

    if not (scheme := scenario.scheme) or not overstates_offers(scenario):
        return scenario
    if before is not None:
        # A meter that was left short took all that it was offered. Where none was, the offers did not bind.
        key, pool_kw = scenario.meters.key, before.fed_kw.sum(axis=0)
        short = (before.bought_kw > NEGLIGIBLE_KW) & (key > 0)
        offered_kw = np.divide(before.local_in_kw, key, out=np.zeros(key.shape), where=short).max(axis=0)
        offered_kw = np.where(short.any(axis=0), np.maximum(offered_kw, pool_kw), pool_kw * (scheme.rounds or 1))
        scenario = replace(scenario, scheme=replace(scheme, offered_before_kw=np.stack([pool_kw, offered_kw])))
    return scenario.with_solver(gap=max(scenario.solver.gap, _ROUGH_GAP))


def settled_objective(scenario: Scenario, plan: Plan) -> float:
    return price(scenario, plan.schedule).with_carbon(scenario.carbon_price)


def _is_close(scenario: Scenario, objective: float, bound: float | None, share: float) -> bool:
    gap = gap_between(objective, bound, negligible_money(scenario))
    return gap is not None and gap <= share
