"""When a search may stop."""

from dataclasses import dataclass

import numpy as np

from commgrid.solver.deadline import Deadline

EXACT = 1e-7  # of the objective's unit: a solution this near its bound has no gap


@dataclass(frozen=True)
class Goal:
    """A solution is good enough once it is within either gap of the bound."""

    deadline: Deadline
    gap: float
    absolute_gap: float = EXACT
    patience_s: float = np.inf  # about how long to go on while neither the solution nor the bound gets much better
    wants_proof: bool = True
    kept_steps: float = np.inf  # of a window; the decisions of later steps need only be fair

    def allowance(self, objective: float) -> float:
        return max(self.gap * abs(objective), self.absolute_gap)

    def met(self, objective: float, bound: float) -> bool:
        return objective < np.inf and objective - bound <= self.allowance(objective)
