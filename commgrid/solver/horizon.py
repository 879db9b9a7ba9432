"""Solves one horizon, whole or split as its size demands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import TimeLimitError
from commgrid.model.formulation import Formulation
from commgrid.model.template import Part
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.decomposition.benders import settle_core
from commgrid.solver.decomposition.blocks import crowd_size
from commgrid.solver.decomposition.split import Split
from commgrid.solver.highs import Answer, Basis
from commgrid.solver.prices import middle_duals, with_slivers
from commgrid.solver.program import Program, assemble, by_part
from commgrid.solver.search.branch_and_bound import Goal, Search
from commgrid.solver.search.directions import settle_directions

SPLIT_FROM_MEMBERS, SPLIT_FROM_COLUMNS = 200, 40_000
_MOST_COLUMNS_WHOLE = 400_000  # past this, one LP takes minutes
_SKETCH_FROM_MEMBERS = 8
_MOST_IN_CORE = 4


@dataclass
class HorizonSolver:
    """Keeps the last basis of each shape, from which the next horizon of that shape starts."""

    wants_prices: bool = False
    _bases: dict[object, Basis] = field(default_factory=dict)

    def solve(self, scenario: Scenario, goal: Goal, planned_kw: Mapping[str, Floats] | None = None) -> Plan | None:
        """None if no schedule exists. Raises `TimeLimitError` if none was found in time."""
        formulation = Formulation(scenario, planned_kw)
        parts, rows = formulation.parts, formulation.price_rows
        columns = sum(part.lower.size for part in parts)
        splits = crowd_size(parts) >= SPLIT_FROM_MEMBERS and columns >= SPLIT_FROM_COLUMNS
        answer = Split(parts, goal).run() if splits else Answer()
        duals = None if answer.link_duals is None else answer.link_duals[rows]
        worth_a_try = answer.values is None or columns <= _MOST_COLUMNS_WHOLE
        if worth_a_try and not goal.met(answer.objective, answer.bound) and not (splits and goal.deadline.passed):
            search = self._search(with_slivers(assemble(parts), scenario, rows), parts, goal, answer)
            answer = search.answer()
            if self.wants_prices and answer.values is not None and search.root.values is not None:
                duals = middle_duals(search, answer.values, rows)
        if answer.infeasible:
            return None
        if answer.values is None:
            raise TimeLimitError("No schedule was found within the time limit; raise solver.time_limit_s.")
        return Plan(
            schedule=formulation.read(by_part(parts, answer.values)),
            objective=answer.objective,
            bound=answer.bound if np.isfinite(answer.bound) else None,
            local_price=duals / scenario.axis.step_h if self.wants_prices and duals is not None else None,
        )

    def _search(self, program: Program, parts: Sequence[Part], goal: Goal, so_far: Answer) -> Search:
        """The program begins with the parts' columns."""
        layout = tuple((part.template, len(part)) for part in parts)
        search = Search(program, goal, self._bases.get(layout))
        self._bases[layout] = search.root_basis
        sizes = [part.lower.size for part in parts]
        extra = program.columns - sum(sizes)
        if so_far.values is not None:
            search.best = replace(so_far, values=np.pad(so_far.values, (0, extra)))
            search.bound = max(search.bound, so_far.bound)
        if not search.is_tempted:
            discrete = [len(part) <= _MOST_IN_CORE and part.template.integer.any() for part in parts[1:]]
            settle_core(search, np.repeat([True, *discrete, True], [*sizes, extra]))
        elif crowd_size(parts) >= _SKETCH_FROM_MEMBERS and (choices := Split(parts, goal).suggest_choices()):
            settle_directions(search, choices)
        search.run()
        return search
