"""The optimal strategy under keys. The optimiser sees as much of them as it can, and they then settle exactly."""

from dataclasses import replace

from commgrid.audit.costs import price
from commgrid.progress import Progress
from commgrid.run.keys.settling import settle
from commgrid.run.keys.unscheduled import at_full_output
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, gap_between

_MOST_SOLVES_FOR_BEST = 3
_APPROXIMATED = (
    "The optimiser sees these keys only roughly, so a cheaper schedule may exist. The cost and bills are exact."
)


def optimise_for_keys(scenario: Scenario, progress: Progress) -> tuple[Scenario, Plan]:
    if found := at_full_output(scenario):
        return found
    from commgrid.solver.optimise import optimise

    if scenario.scheme and scenario.scheme.keys == "best":
        return _with_best_keys(scenario, progress)
    return as_settled(scenario, optimise(scenario, progress=progress))


def as_settled(scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan]:
    """An optimiser's plan. Its bound holds for the settled cost too, but its objective may not be that cost."""
    if (scheme := scenario.scheme) is None:
        return scenario, plan
    keyed, schedule, _ = settle(scenario, plan.schedule.dispatch, plan.schedule.unserved_kw)
    # The model has the feeders sell what is left, which is all one unless the holders get another price.
    sell = scenario.meters.sell
    if scheme.holders_sell and (sell != sell[0]).any():
        return keyed, Plan(schedule=schedule, notes=(*plan.notes, _APPROXIMATED))
    plan = replace(plan, schedule=schedule, local_price=None)
    if plan.objective is None or _is_close(keyed, _objective(keyed, plan), plan.objective, 1e-7):
        return keyed, plan
    is_proven = _is_close(keyed, _objective(keyed, plan), plan.bound, scenario.solver.gap)
    return keyed, replace(plan, objective=None, notes=(*plan.notes, *[_APPROXIMATED] * (not is_proven)))


def _with_best_keys(scenario: Scenario, progress: Progress) -> tuple[Scenario, Plan]:
    """Dispatch as if the houses could share freely, which gives the bound. Then keys and dispatch take turns."""
    from commgrid.solver.optimise import optimise, optimise_part

    limit_s = scenario.solver.time_limit_s
    first = optimise(scenario.with_solver(time_limit_s=limit_s and limit_s / 2), progress=progress)
    keyed, plan = as_settled(scenario, first)
    for _ in range(_MOST_SOLVES_FOR_BEST - 1):
        if _is_close(keyed, objective := _objective(keyed, plan), plan.bound, scenario.solver.gap):
            break
        refitted = optimise_part(keyed, 1 / 2 / (_MOST_SOLVES_FOR_BEST - 1))
        tried = as_settled(scenario, replace(first, schedule=refitted.schedule))
        if _objective(*tried) >= objective - negligible_money(scenario):
            break
        keyed, plan = tried
    return keyed, plan


def _objective(scenario: Scenario, plan: Plan) -> float:
    costs = price(scenario, plan.schedule)
    return costs.total + scenario.carbon_price * costs.carbon_kg


def _is_close(scenario: Scenario, objective: float, bound: float | None, share: float) -> bool:
    gap = gap_between(objective, bound, negligible_money(scenario))
    return gap is not None and gap <= share
