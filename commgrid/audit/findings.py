"""Collects the places where a schedule breaks a rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.table import Texts
from commgrid.series import TimeAxis

# In kW or kWh: ten times the solver's feasibility tolerance, and far below what any meter resolves.
TOLERANCE = 1e-5
_RELATIVE_TOLERANCE = 1e-7
_MOST_KEPT_OF_A_RULE = 100


@dataclass(frozen=True)
class Violation:
    rule: str
    subject: str
    step: int
    time: str
    message: str

    def __str__(self) -> str:
        return f"{self.subject}, step {self.step + 1} ({self.time}): {self.message}"


class Findings:
    def __init__(self, axis: TimeAxis) -> None:
        self.axis = axis
        self.violations: list[Violation] = []
        self.count = 0

    def at_most(self, rule: str, names: Texts | Sequence[str], value: Any, limit: Any, message: str) -> None:
        """Record where `value` passes `limit` or is no number. Both have a row a name, a column a step."""
        self._record(rule, names, value - limit, value, limit, message)

    def at_least(self, rule: str, names: Texts | Sequence[str], value: Any, limit: Any, message: str) -> None:
        self._record(rule, names, limit - value, value, limit, message)

    def equal(self, rule: str, names: Texts | Sequence[str], value: Any, limit: Any, message: str) -> None:
        self._record(rule, names, np.abs(value - limit), value, limit, message)

    def _record(
        self, rule: str, names: Texts | Sequence[str], excess: Floats, value: Any, limit: Any, message: str
    ) -> None:
        if not excess.size or excess.max() <= TOLERANCE:
            return
        excess, value, limit = np.broadcast_arrays(np.atleast_2d(excess), value, limit)
        rows, steps = np.nonzero(~(excess <= TOLERANCE + _RELATIVE_TOLERANCE * np.abs(limit)))
        self.count += len(rows)
        for row, step in zip(rows[:_MOST_KEPT_OF_A_RULE], steps.tolist(), strict=False):
            text = message.format(value=f"{value[row, step] + 0:.6g}", limit=f"{limit[row, step] + 0:.6g}")
            self.violations.append(Violation(rule, names[row], step, self.axis.label(step), text))
