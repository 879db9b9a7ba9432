"""Floors that give way, such as min_soc under a weak connection, by lexicographic optimisation.

The stages find the load that would be shed with no such floors; then the least shortfall that sheds no more; then
the least cost with that shortfall. The floors are lowered to what that schedule reaches and the case is solved as
usual, so no weight or penalty comes near a cost, a bound or a price.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.errors import TimeLimitError
from commgrid.model.formulation import Formulation
from commgrid.model.notation import BELOW_MINIMUM, SHORTFALL
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer
from commgrid.solver.named import named_columns
from commgrid.solver.program import Choices, Program, assemble, by_part
from commgrid.solver.rests import Rests
from commgrid.solver.search.branch_and_bound import Search

_LEEWAY = 1e-7  # in kW or kWh, on what an earlier stage reached
_MOST_RESTS_SEARCHED = {True: 32, False: 8}  # by whether a proof is wanted

Solve = Callable[[Scenario], Plan | None]


def recovering(scenario: Scenario, goal: Goal, solve: Solve) -> tuple[Scenario, Plan | None]:
    """The scenario with floors that can be kept, and its plan. The stages run only if the plain floors do not do."""
    plain = solve(scenario)
    if plain and _shed_kw(scenario, plain) <= NEGLIGIBLE_KW:
        return scenario, plain
    dispatch = plain.schedule.dispatch if plain else {}
    if not any(fleet.may_give_way(dispatch.get(key)) for key, fleet in scenario.fleets.items()):
        return scenario, plain
    stages = _Stages(scenario, goal)
    try:
        if not stages.limit_shedding():
            return scenario, None
        if plain and _shed_kw(scenario, plain) <= stages.most_shed_kw + NEGLIGIBLE_KW:
            return scenario, stages.vouched(plain)
        if (staged := stages.least_shortfall()) is None:
            return scenario, plain and stages.vouched(plain)
    except TimeLimitError:
        if plain is None:
            raise
        return scenario, stages.unproven(plain)
    scenario = scenario.map_fleets(lambda key, fleet: fleet.settling_for(staged.schedule.dispatch[key]))
    plan = _unless_late(solve, scenario)
    if plan and _shed_kw(scenario, plan) > stages.most_shed_kw + 10 * NEGLIGIBLE_KW:
        # Shedding is then the cheapest way to recover, which is no reason to shed.
        shed_limit_kw = np.where(_scarce(scenario), staged.schedule.unserved_kw, np.inf)
        scenario = replace(scenario, meters=replace(scenario.meters, shed_limit_kw=shed_limit_kw))
        plan = _unless_late(solve, scenario)
    return scenario, stages.vouched(plan or staged)


def _scarce(scenario: Scenario) -> Bools:
    """The steps in which load may be shed for want of power. In the others it is shed only if that is cheaper."""
    grid, meters = scenario.grid, scenario.meters
    is_limited = np.isfinite(np.minimum(grid.import_limit_kw, meters.import_limit_kw.min(axis=0)))
    return ~grid.connected | (is_limited & ((scenario.lost_load_cost or 0) > meters.buy.max(axis=0)))


def _shed_kw(scenario: Scenario, plan: Plan) -> float:
    return float(plan.schedule.unserved_kw[:, _scarce(scenario)].sum())


def _unless_late(solve: Solve, scenario: Scenario) -> Plan | None:
    try:
        return solve(scenario)
    except TimeLimitError:
        return None


class _Stages:
    def __init__(self, scenario: Scenario, goal: Goal) -> None:
        self._formulation = Formulation(scenario.map_fleets(lambda _, fleet: fleet.giving_way()))
        program, self._unit = assemble(self._formulation.parts), price_scale(scenario)
        cost, fixed_cost = comparable(program.cost, self._unit), program.fixed_cost / self._unit
        self._program, self._goal = replace(program, cost=cost, fixed_cost=fixed_cost), goal
        self._rests = Rests(self._program, named_columns(self._formulation.parts, BELOW_MINIMUM))
        self._held: Choices = {}  # where the stores' rests are guessed, and not searched
        self._proven, self._bound, self._floorless_bound = True, np.inf, -np.inf
        self._scarce, self.most_shed_kw = _scarce(scenario), 0.0

    def limit_shedding(self) -> bool:
        """To what the cheapest schedule sheds if the floors are ignored. Returns whether there may be one."""
        by_step: Ints = named_columns(self._formulation.parts, "unserved_kw").reshape(-1, len(self._scarce))
        if not len(unserved := by_step[:, self._scarce].ravel()):
            return True
        answer = Answer()
        if len(self._rests) > _MOST_RESTS_SEARCHED[self._goal.wants_proof]:
            self._held, self._floorless_bound = self._rests.guess(self._formulation.setting.step_h, self._goal.deadline)
            answer = self._run(self._program, self._goal) if self._held else answer
        if answer.values is None:
            self._held = {}
            answer = self._run(self._program, self._goal)
            self._floorless_bound = answer.bound
        if answer.values is None:
            return False
        self.most_shed_kw = float(answer.values[unserved].sum())
        self._program = _capped(self._program, unserved, answer.values)
        return True

    def least_shortfall(self) -> Plan | None:
        program, shortfall = self._program, named_columns(self._formulation.parts, SHORTFALL)
        counted = np.bincount(shortfall, minlength=program.columns).astype(float)
        counted += self._rests.nudge() * bool(self._held)
        exactly = replace(self._goal, gap=0, absolute_gap=_LEEWAY)
        if (values := self._run(replace(program, cost=counted, fixed_cost=0), exactly).values) is None:
            return None
        self._held = self._held and self._rests.as_in(values)
        cheapest = Search(_capped(program, shortfall, values).holding(self._held), self._share(self._goal)).run()
        self._bound = cheapest.bound * self._unit if cheapest.values is not None else -np.inf
        values = values if cheapest.values is None else cheapest.values
        schedule = self._formulation.read(by_part(self._formulation.parts, values))
        objective = (float(program.cost @ values) + program.fixed_cost) * self._unit
        return Plan(schedule=schedule, objective=objective, bound=self._bound)

    def vouched(self, plan: Plan) -> Plan:
        """Unless every stage was proven, all that is known is that the floors cannot have made it cheaper."""
        bound = min(-np.inf if plan.bound is None else plan.bound, self._bound)
        bound = bound if self._proven and not self._held else self._floorless_bound * self._unit
        return replace(plan, bound=bound if np.isfinite(bound) else None)

    def unproven(self, plan: Plan) -> Plan:
        self._proven = False
        return self.vouched(plan)

    def _run(self, program: Program, goal: Goal) -> Answer:
        answer = Search(program.holding(self._held), self._share(goal)).run()
        if answer.values is None and not answer.infeasible:
            raise TimeLimitError("No schedule was found within the time limit; raise solver.time_limit_s.")
        self._proven &= answer.infeasible or goal.met(answer.objective - 10 * _LEEWAY * (not goal.gap), answer.bound)
        return answer

    @staticmethod
    def _share(goal: Goal) -> Goal:
        return replace(goal, deadline=goal.deadline.share(0.5))


def _capped(program: Program, columns: Ints, values: Floats) -> Program:
    """With the sum of these columns at most what it is in these values."""
    capped = program.with_rows(np.array([-np.inf]), values[columns].sum() + _LEEWAY)
    return capped.with_entries(np.array(program.rows), columns, 1.0)
