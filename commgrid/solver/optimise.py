"""The optimal strategy: one solve, or rolling windows where the horizon is long."""

from dataclasses import replace
from functools import partial

import numpy as np

from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError, TimeLimitError
from commgrid.progress import Progress, silent
from commgrid.scenario.canonical import planned_in_order
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, gap_between
from commgrid.scenario.supply.billing import is_approximated
from commgrid.solver.deadline import Deadline
from commgrid.solver.diagnosis.plain import refuse_plain_impossibilities
from commgrid.solver.equal_houses import planned_by_kind
from commgrid.solver.goal import Goal
from commgrid.solver.horizon import HorizonSolver

DEFAULT_TIME_LIMIT_S = 60
# With no time limit set, a search ends once it has gained little for about this long.
_PATIENCE_S, _PATIENCE_OF_PARTS_S = 2.5, 4
_LEAST_PART_S = 1
_LONGEST_SINGLE_SOLVE_H = 7 * 24 + 1  # a week, even one in which the clocks go back


def rolling_of(scenario: Scenario) -> Rolling | None:
    """None if the horizon is solved in one go."""
    rolling = scenario.solver.rolling or (Rolling() if scenario.axis.hours > _LONGEST_SINGLE_SOLVE_H else None)
    return rolling if rolling and rolling.window_h < scenario.axis.hours else None


def deadline_of(scenario: Scenario) -> Deadline:
    """For a solve in one go that begins now."""
    return Deadline.after(scenario.solver.time_limit_s or DEFAULT_TIME_LIMIT_S)


def optimise(
    scenario: Scenario,
    *,
    wants_prices: bool = False,
    explains: bool = True,
    patience_s: float | None = None,
    progress: Progress = silent,
) -> Plan:
    """Raises `InfeasibleError`, with the cause if `explains`, or `TimeLimitError`."""
    refuse_plain_impossibilities(scenario)
    if patience_s is None:
        patience_s = np.inf if scenario.solver.time_limit_s else _PATIENCE_S

    def plan_for(ordered: Scenario) -> Plan:
        return _optimise(ordered, wants_prices, explains, patience_s, progress)

    return as_billed(scenario, planned_by_kind(scenario, partial(planned_in_order, plan_for=plan_for)))


def as_billed(scenario: Scenario, plan: Plan) -> Plan:
    """Where the model has a tariff only roughly, its objective and bound say nothing of the bill."""
    if not is_approximated(scenario):
        return plan
    note = "The optimiser sees this tariff only roughly, so a cheaper schedule may exist. The cost and bills are exact."
    return replace(plan, objective=None, bound=None, notes=(*plan.notes, note))


def _optimise(scenario: Scenario, wants_prices: bool, explains: bool, patience_s: float, progress: Progress) -> Plan:
    # Duals would hold the carbon price, which nobody pays.
    settings, solver = scenario.solver, HorizonSolver(wants_prices and not scenario.carbon_price)
    if rolling := rolling_of(scenario):
        from commgrid.solver.operation.rolling import roll

        plan = roll(scenario, rolling, solver, progress)
        why = "" if settings.rolling else "The horizon is over a week. "
        how = f"It was solved in rolling windows of {rolling.window_h:g} h, keeping {rolling.commit_h:g} h of each"
        return replace(plan, notes=(f"{why}{how}, so the whole is not proven optimal.",))
    goal = Goal(deadline_of(scenario), settings.gap, patience_s=patience_s)
    if (found := solver.solve(scenario, goal)) is None:
        from commgrid.solver.diagnosis.explanation import explain_infeasible

        raise InfeasibleError(explain_infeasible(scenario) if explains else "No schedule is possible.")
    return found


def optimise_part(scenario: Scenario, share_of_time: float) -> Plan:
    """For one of many solves that share a time limit. It takes longer only if it would have no schedule at all."""
    limit_s = scenario.solver.time_limit_s or (None if rolling_of(scenario) else DEFAULT_TIME_LIMIT_S)
    share_s = limit_s and max(limit_s * share_of_time, _LEAST_PART_S)
    patience_s = (scenario.solver.time_limit_s or _PATIENCE_OF_PARTS_S) * share_of_time
    try:
        return optimise(scenario.with_solver(time_limit_s=share_s), explains=False, patience_s=patience_s)
    except TimeLimitError:
        return optimise(scenario.with_solver(time_limit_s=None, gap=1), explains=False)


def is_proven(scenario: Scenario, plan: Plan) -> bool:
    gap = None if plan.objective is None else gap_between(plan.objective, plan.bound, negligible_money(scenario))
    return gap is not None and gap <= scenario.solver.gap
