"""Solves one horizon, whole or split as its size demands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import TimeLimitError
from commgrid.model.formulation import Formulation
from commgrid.model.template import Part
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.deadline import Deadline
from commgrid.solver.decomposition.benders import settle_core
from commgrid.solver.decomposition.blocks import crowd_size
from commgrid.solver.decomposition.split import Split
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis
from commgrid.solver.prices import Perturbations
from commgrid.solver.program import assemble, by_part, flatten
from commgrid.solver.recovery import recovering
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.ties import prefer_binaries, prefer_on_face

SPLIT_FROM_MEMBERS, SPLIT_FROM_COLUMNS = 200, 40_000
_MOST_COLUMNS_WHOLE = 400_000  # past this, one LP takes minutes
_MOST_IN_CORE = 4


@dataclass
class HorizonSolver:
    """Keeps the last basis of each shape, from which the next horizon of that shape starts."""

    wants_prices: bool = False
    _bases: dict[object, Basis] = field(default_factory=dict)

    def solve(self, scenario: Scenario, goal: Goal, planned_kw: Mapping[str, Floats] | None = None) -> Plan | None:
        """None if no schedule exists. Raises `TimeLimitError` if none was found in time."""
        return recovering(scenario, goal, partial(self._solve_plainly, goal=goal, planned_kw=planned_kw))[1]

    def attainable(self, scenario: Scenario, goal: Goal) -> Scenario:
        """With the floors that give way lowered as far as `solve` would lower them."""
        if not any(fleet.may_give_way() for fleet in scenario.fleets.values()):
            return scenario
        return recovering(scenario, goal, partial(self._solve_plainly, goal=goal, planned_kw=None))[0]

    def _solve_plainly(self, scenario: Scenario, goal: Goal, planned_kw: Mapping[str, Floats] | None) -> Plan | None:
        formulation, unit = Formulation(scenario, planned_kw), price_scale(scenario)
        # In this unit the numbers are the same in any currency, and so is the path that the search takes.
        parts = [
            replace(part, cost=comparable(part.cost, unit), fixed_cost=comparable(part.fixed_cost, unit))
            for part in formulation.parts
        ]
        columns = sum(part.lower.size for part in parts)
        splits = crowd_size(parts) >= SPLIT_FROM_MEMBERS and columns >= SPLIT_FROM_COLUMNS
        answer = Split(parts, goal).run() if splits else Answer()
        duals = None if answer.link_duals is None else answer.link_duals[formulation.price_rows]
        worth_a_try = answer.values is None or columns <= _MOST_COLUMNS_WHOLE
        if worth_a_try and not goal.met(answer.objective, answer.bound) and not (splits and goal.deadline.passed):
            answer, duals = self._in_one(parts, Perturbations(formulation, unit), goal, answer)
        if answer.infeasible:
            return None
        if answer.values is None:
            raise TimeLimitError("No schedule was found within the time limit; raise solver.time_limit_s.")
        return Plan(
            schedule=formulation.read(by_part(parts, answer.values)),
            objective=answer.objective * unit,
            bound=answer.bound * unit if np.isfinite(answer.bound) else None,
            local_price=duals * unit / scenario.axis.step_h if self.wants_prices and duals is not None else None,
        )

    def _in_one(
        self, parts: Sequence[Part], perturbations: Perturbations, goal: Goal, so_far: Answer
    ) -> tuple[Answer, Floats | None]:
        """With the local prices, if they are wanted."""
        layout, program = tuple((part.template, len(part)) for part in parts), perturbations.added_to(assemble(parts))
        search = Search(program, goal, self._bases.get(layout))
        self._bases[layout] = search.relaxation.first_basis
        sizes = [part.lower.size for part in parts]
        extra = program.columns - sum(sizes)
        if so_far.values is not None:
            search.best = replace(so_far, values=np.pad(so_far.values, (0, extra)))
            search.bound = max(search.bound, so_far.bound)
        search.explore()
        discrete = [len(part) <= _MOST_IN_CORE and part.template.integer.any() for part in parts[1:]]
        settle_core(search, np.repeat([True, *discrete, True], [*sizes, extra]))
        search.prove()
        if search.best.values is None or search.relaxation.root.values is None:
            return search.answer(), None
        tie_cost = np.pad(flatten([part.tie_cost for part in parts]), (0, extra))
        prefer_binaries(search, tie_cost)
        # What is left is a few warm solves, without which the schedule would have no prices.
        search.relaxation.deadline = Deadline.after(np.inf)
        duals = perturbations.middle_duals(search.relaxation, search.settle()[0]) if self.wants_prices else None
        prefer_on_face(search, tie_cost)
        return search.answer(), duals
