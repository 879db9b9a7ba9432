"""Solves one horizon in one go, whole or split as its size demands."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import TimeLimitError
from commgrid.model.formulation import Formulation
from commgrid.model.notation import BALANCE, LOCAL
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.highs import Answer, Basis
from commgrid.solver.prices import middle_duals
from commgrid.solver.program import assemble, by_part
from commgrid.solver.search import Goal, Search


@dataclass
class HorizonSolver:
    """Keeps the last basis, from which the next horizon of the same shape starts."""

    wants_prices: bool = False
    _bases: dict[object, Basis] = field(default_factory=dict)

    def solve(self, scenario: Scenario, goal: Goal, planned_kw: Mapping[str, Floats] | None = None) -> Plan | None:
        """None if no schedule exists. Raises `TimeLimitError` if none was found in time."""
        formulation = Formulation(scenario, planned_kw)
        parts = formulation.parts
        layout = tuple((part.template, len(part)) for part in parts)
        program = assemble(parts)
        search = Search(program, goal, self._bases.get(layout))
        self._bases = {layout: search.root_basis}
        answer: Answer = search.run()
        if answer.infeasible:
            return None
        if answer.values is None:
            raise TimeLimitError("No schedule was found within the time limit; raise solver.time_limit_s.")
        price = None
        if self.wants_prices:
            rows = formulation.link_rows(LOCAL if scenario.separate else BALANCE)
            duals = middle_duals(scenario, program, answer.values, rows)
            price = None if duals is None else duals / scenario.axis.step_h
        return Plan(
            schedule=formulation.read(by_part(parts, answer.values)),
            objective=answer.objective,
            bound=answer.bound if np.isfinite(answer.bound) else None,
            local_price=price,
        )
