"""Solves one horizon, whole or split as its size demands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import TimeLimitError
from commgrid.model.formulation import Formulation
from commgrid.model.notation import BALANCE, LOCAL
from commgrid.model.template import Part
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.blocks import crowd_size
from commgrid.solver.commitment import settle_core
from commgrid.solver.highs import Answer, Basis
from commgrid.solver.prices import middle_duals
from commgrid.solver.program import assemble, by_part
from commgrid.solver.search import Goal, Search, both_in_use
from commgrid.solver.split import Split

SPLIT_FROM_MEMBERS, SPLIT_FROM_COLUMNS = 120, 30_000
_MOST_COLUMNS_WHOLE = 250_000  # past this, one LP takes minutes
_SKETCH_FROM_MEMBERS = 8
_MOST_IN_CORE = 4


@dataclass
class HorizonSolver:
    """Keeps the last basis, from which the next horizon of the same shape starts."""

    wants_prices: bool = False
    _bases: dict[object, Basis] = field(default_factory=dict)

    def solve(self, scenario: Scenario, goal: Goal, planned_kw: Mapping[str, Floats] | None = None) -> Plan | None:
        """None if no schedule exists. Raises `TimeLimitError` if none was found in time."""
        formulation = Formulation(scenario, planned_kw)
        parts = formulation.parts
        columns = sum(part.lower.size for part in parts)
        splits = crowd_size(parts) >= SPLIT_FROM_MEMBERS and columns >= SPLIT_FROM_COLUMNS
        answer = Split(parts, goal).run() if splits else Answer()
        worth_a_try = answer.values is None or columns <= _MOST_COLUMNS_WHOLE
        if worth_a_try and not goal.met(answer.objective, answer.bound) and not (splits and goal.deadline.passed):
            answer = self._whole(parts, goal, answer)
        if answer.infeasible:
            return None
        if answer.values is None:
            raise TimeLimitError("No schedule was found within the time limit; raise solver.time_limit_s.")
        price = None
        if self.wants_prices:
            rows = formulation.link_rows(LOCAL if scenario.separate else BALANCE)
            if not splits:
                price = middle_duals(scenario, assemble(parts), answer.values, rows)
            elif answer.link_duals is not None:
                price = answer.link_duals[rows]
        return Plan(
            schedule=formulation.read(by_part(parts, answer.values)),
            objective=answer.objective,
            bound=answer.bound if np.isfinite(answer.bound) else None,
            local_price=None if price is None else price / scenario.axis.step_h,
        )

    def _whole(self, parts: Sequence[Part], goal: Goal, so_far: Answer) -> Answer:
        layout = tuple((part.template, len(part)) for part in parts)
        program = assemble(parts)
        search = Search(program, goal, self._bases.get(layout))
        self._bases = {layout: search.root_basis}
        search.best, search.bound = so_far, max(search.bound, so_far.bound)
        if search.root.values is None:
            return replace(so_far, bound=search.bound)
        if (both_in_use(program, search.root.values) & program.tempting_pairs).any():
            # Where exports pay more than imports, HiGHS is slow to find the grid's best direction unaided.
            if crowd_size(parts) >= _SKETCH_FROM_MEMBERS and (choices := Split(parts, goal).suggest_choices()):
                search.try_choices(choices)
        else:
            discrete = [len(part) <= _MOST_IN_CORE and part.template.integer.any() for part in parts[1:]]
            settle_core(search, np.repeat([True, *discrete], [part.lower.size for part in parts]))
        return search.run()
