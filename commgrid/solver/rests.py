"""The steps in which stores rest below min_soc, guessed by iterated rounding of the relaxation.

The relaxation lets a store spend what it might have leaked. That gap is slight, but spread over every step, so
branching closes it very slowly.
"""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Highs
from commgrid.solver.program import Choices, Program

_ROUNDING = 1e-7
_NUDGE = 1e-5


class Rests:
    """The pairs of which one is how far a store is below min_soc, and the other what it discharges."""

    def __init__(self, program: Program, below: Ints) -> None:
        pairs = program.pairs[np.isin(program.pairs[:, 0], below)]
        self._program = program
        self._below, self._discharge = pairs[program.upper[pairs].min(axis=1) > 0].T

    def __len__(self) -> int:
        return len(self._below)

    def nudge(self) -> Floats:
        """A cost that stops a solution from overstating how far a store is below min_soc."""
        return _NUDGE * np.bincount(self._below, minlength=self._program.columns).astype(float)

    def guess(self, step_h: float, deadline: Deadline) -> tuple[Choices, float]:
        """A side of each pair to shut, or none if that fails; and a lower bound on the program's cost."""
        program = self._program
        bound, lp = Highs(program).solve_lp(deadline).bound, Highs(replace(program, cost=program.cost + self.nudge()))
        while (values := lp.solve_lp(deadline).values) is not None:
            below_kwh, discharged_kwh = values[self._below], values[self._discharge] * step_h
            if not (both := np.minimum(below_kwh, discharged_kwh) > _ROUNDING).any():
                return self.as_in(values), bound
            # A store that gave more than it now lacks began the step above min_soc, and stops there.
            shut = np.where(discharged_kwh > below_kwh, self._below, self._discharge)[both]
            lp.set_bounds(shut, np.zeros(len(shut)), np.zeros(len(shut)))
        return {}, bound

    def as_in(self, values: Floats) -> Choices:
        """Each store rests where it is below min_soc in these values, and elsewhere stays above it."""
        return dict.fromkeys(np.where(values[self._below] > _ROUNDING, self._discharge, self._below).tolist(), 0.0)
