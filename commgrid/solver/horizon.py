"""Solves one horizon, whole or split as its size demands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import TimeLimitError
from commgrid.model.formulation import Formulation
from commgrid.model.template import Part
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.deadline import Deadline
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis
from commgrid.solver.prices import Perturbations
from commgrid.solver.program import Choices, assemble, by_part, flatten
from commgrid.solver.recovery import recovering
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.leading import has_leading_decisions, leading_decisions, leading_parts
from commgrid.solver.search.ties import prefer_binaries, prefer_on_face

SPLIT_FROM_MEMBERS, SPLIT_FROM_COLUMNS = 200, 40_000
_MOST_COLUMNS_WHOLE = 400_000  # past this, one LP takes minutes
_SKETCH_FROM_MEMBERS, _SKETCH_FROM_COLUMNS = 30, 6_000


@dataclass
class HorizonSolver:
    """Keeps the last basis of each shape, from which the next horizon of that shape starts."""

    wants_prices: bool = False
    _bases: dict[object, Basis] = field(default_factory=dict)
    _directions: dict[object, Choices] = field(default_factory=dict)

    def solve(self, scenario: Scenario, goal: Goal) -> Plan | None:
        """None if no schedule exists. Raises `TimeLimitError` if none was found in time."""
        return recovering(scenario, goal, partial(self._solve_plainly, goal=goal))[1]

    def attainable(self, scenario: Scenario, goal: Goal) -> Scenario:
        """With the floors that give way lowered as far as `solve` would lower them."""
        if not any(fleet.may_give_way() for fleet in scenario.fleets.values()):
            return scenario
        return recovering(scenario, goal, partial(self._solve_plainly, goal=goal))[0]

    def _solve_plainly(self, scenario: Scenario, goal: Goal) -> Plan | None:
        formulation, unit = Formulation(scenario), price_scale(scenario)
        parts = _in_unit(formulation, unit)
        columns = sum(part.lower.size for part in parts)
        members = sum(len(part) for part in parts[1:] if part.template.columns)

        @cache
        def suggest() -> Choices:
            if columns < _SKETCH_FROM_COLUMNS or members < _SKETCH_FROM_MEMBERS:
                return {}
            from commgrid.solver.decomposition.sketch import suggest_choices

            return suggest_choices(scenario, parts, lambda other: _in_unit(Formulation(other), unit), goal)

        answer, duals, in_one = Answer(), None, True
        if members >= SPLIT_FROM_MEMBERS and columns >= SPLIT_FROM_COLUMNS:
            from commgrid.solver.decomposition.split import Split

            answer = Split(parts, goal).run(suggest() if has_leading_decisions(parts) else {})
            duals = None if answer.link_duals is None else answer.link_duals[formulation.price_rows]
            is_wanted = answer.values is None or (goal.patience_s == np.inf and goal.wants_proof)
            in_one = is_wanted and columns <= _MOST_COLUMNS_WHOLE and not goal.deadline.passed
        if in_one and not answer.infeasible and not goal.met(answer.objective, answer.bound):
            perturbations = Perturbations(formulation, unit) if self.wants_prices else None
            answer, own_duals = self._in_one(parts, perturbations, goal, answer, suggest)
            duals = duals if own_duals is None else own_duals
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
        self,
        parts: Sequence[Part],
        perturbations: Perturbations | None,
        goal: Goal,
        so_far: Answer,
        suggest: Callable[[], Choices],
    ) -> tuple[Answer, Floats | None]:
        """With the duals that are the local prices, if there are perturbations to find them by."""
        layout, program = tuple((part.template, len(part)) for part in parts), assemble(parts)
        prices = parts[0].cost.tobytes()
        # On the same tariff, the grid's best directions are much as they were in the last window.
        directions = {} if goal.wants_proof else self._directions.pop((layout, prices), {})
        perturbed = perturbations.added_to(program) if perturbations else program
        search = Search(perturbed, goal, self._bases.get(layout), cuts=False)
        self._bases[layout] = search.relaxation.first_basis
        extra = search.program.columns - program.columns
        if so_far.values is not None:
            search.best = Answer(np.pad(so_far.values, (0, extra)), so_far.objective)
            search.bound = max(search.bound, so_far.bound)
        if not directions:
            # Under a limit that may be short, a schedule comes before the cuts.
            if goal.patience_s == np.inf and has_leading_decisions(parts) and suggest():
                search.try_choices(suggest())
            search.tighten()
        search.explore(directions.copy if directions else suggest)
        if goal.wants_proof and not search.done:
            from commgrid.solver.decomposition.benders import bound_by_cuts

            is_leading = np.isin(np.arange(len(parts)), leading_parts(parts))
            in_core = np.repeat(is_leading, [part.lower.size for part in parts])
            bound_by_cuts(search, np.pad(in_core, (0, extra), constant_values=True))
        search.prove()
        if search.best.values is None or search.relaxation.root.values is None:
            return search.answer(), None
        if not goal.wants_proof:
            self._directions = {(layout, prices): _grid_directions(search, search.best.values)}
        tie_cost = np.pad(flatten([part.tie_cost for part in parts]), (0, extra))
        prefer_binaries(search, tie_cost)
        # What is left is a few warm solves, without which the schedule would have no prices.
        search.relaxation.deadline = Deadline.after(np.inf)
        duals = perturbations.middle_duals(search.relaxation, search.settle()[0]) if perturbations else None
        prefer_on_face(search, tie_cost)
        return search.answer(), duals


def _grid_directions(search: Search, values: Floats) -> Choices:
    """Where they are all that leads, and so all that a next window needs to be told."""
    decisions, leading = search.relaxation.decisions, leading_decisions(search.relaxation)
    return decisions.take(leading).choices_in(values) if decisions.is_pair[leading].all() else {}


def _in_unit(formulation: Formulation, money_unit: float) -> list[Part]:
    """In this unit the numbers are the same in any currency, and so is the path that the search takes."""
    return [
        replace(part, cost=comparable(part.cost, money_unit), fixed_cost=comparable(part.fixed_cost, money_unit))
        for part in formulation.parts
    ]
