"""Among solutions of equal cost, the one that a second objective prefers (lexicographic optimisation)."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.solver.goal import Goal
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.dive import dive
from commgrid.solver.search.relaxation import ROUNDING

_NUDGE = 1e-4  # of the second objective: enough for the LP to see, and too little to outweigh a real cost
_PATIENCE_S = 0.5
_MOST_COLUMNS_NUDGED = 5_000
_NO_DUAL = 1e-8


def prefer_binaries(search: Search, tie_cost: Floats) -> None:
    """Search again with the costs nudged, and adopt its binaries if the true cost is no higher."""
    program, best = search.program, search.best
    if best.values is None or program.columns > _MOST_COLUMNS_NUDGED or not tie_cost[program.integer].any():
        return
    nudged = replace(program, cost=program.cost + _NUDGE * tie_cost)
    again = Search(nudged, Goal(search.goal.deadline, 0, _NUDGE / 100, _PATIENCE_S), search.relaxation.lp.basis)
    again.best = replace(best, objective=best.objective + _NUDGE * float(tie_cost @ best.values))
    again.explore()
    _adopt(search, again.best.values, best.objective)


def prefer_on_face(search: Search, tie_cost: Floats) -> None:
    """Minimise over the LP's optimal face, where whatever has a dual stays at its bound. It leaves the LP changed."""
    program, relaxation = search.program, search.relaxation
    if not tie_cost.any():
        return
    held, node = search.settle()
    if node.values is None:
        return
    reduced_costs, duals = relaxation.lp.duals()
    pinned = np.flatnonzero(np.abs(reduced_costs[: program.columns]) > _NO_DUAL)
    at_bounds = node.values.clip(program.lower, program.upper)[pinned]
    held = dict(zip(pinned.tolist(), at_bounds.tolist(), strict=True)) | held
    rows = np.flatnonzero((np.abs(duals[: program.rows]) > _NO_DUAL) & (program.row_lower < program.row_upper))
    tight = np.where(duals[rows] > 0, program.row_lower[rows], program.row_upper[rows])
    rows, tight = rows[np.isfinite(tight)], tight[np.isfinite(tight)]
    relaxation.lp.set_row_bounds(rows, tight, tight)
    relaxation.lp.set_costs(tie_cost)
    values = dive(relaxation, np.ones(len(relaxation.decisions), bool), held, relaxation.solve(held)).values
    _adopt(search, values, node.objective)


def _adopt(search: Search, values: Floats | None, least_cost: float) -> None:
    if values is not None:
        cost = float(search.program.cost @ values) + search.program.fixed_cost
        if cost <= least_cost + 10 * ROUNDING * (1 + abs(least_cost)):
            search.best = replace(search.best, values=values, objective=cost)
