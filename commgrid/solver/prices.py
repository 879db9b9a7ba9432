"""The local price of each step: the dual of its balance, with the integers fixed."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.scenario.scenario import Scenario
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Highs
from commgrid.solver.program import Program
from commgrid.solver.search import both_in_use, choices_in

_NUDGE_KW = 1e-5
_TOUCHING = 1e-6


def middle_duals(scenario: Scenario, program: Program, values: Floats, rows: Ints) -> Floats | None:
    """None if the program has no solution with its integers at these values."""
    duals = _nudged_duals(scenario, _where_it_binds(program, values), values, rows)
    # Without its slack bounds the LP is unbounded, unless the values are its very optimum.
    return _nudged_duals(scenario, program, values, rows) if duals is None else duals


def _where_it_binds(program: Program, values: Floats) -> Program:
    """Bounds that an optimum does not touch have no bearing on its duals. Presolve makes short work of the rest."""
    sums = np.bincount(program.entry_rows, program.entries * values[program.entry_columns], program.rows)
    return replace(
        program,
        lower=np.where(values - program.lower > _TOUCHING, -np.inf, program.lower),
        upper=np.where(program.upper - values > _TOUCHING, np.inf, program.upper),
        row_lower=np.where(sums - program.row_lower > _TOUCHING, -np.inf, program.row_lower),
        row_upper=np.where(program.row_upper - sums > _TOUCHING, np.inf, program.row_upper),
    )


def _nudged_duals(scenario: Scenario, program: Program, values: Floats, rows: Ints) -> Floats | None:
    """Where supply meets demand exactly, a range of duals is valid; this gives its middle.

    A sliver of extra demand, bidding high, pushes each dual to the top of its range, and a sliver of
    cheap supply pushes it to the bottom. The bids are the grid's own prices, which closes a range that
    is open at one end. The mean of two valid duals is valid.
    """
    step_h, steps = scenario.axis.step_h, len(rows)
    lowest, highest = _price_band(scenario, program)
    slivers = program.columns + np.arange(2 * steps)
    lp = Highs(
        program.with_columns(np.concatenate([-highest, lowest]) * step_h, 0, 0).with_entries(
            np.tile(rows, 2), slivers, np.repeat([-1.0, 1.0], steps)
        )
    )
    decided = program.tempting_pairs
    duals = []
    for nudge_kw in ([_NUDGE_KW, 0], [0, _NUDGE_KW]):
        lp.set_bounds(slivers, np.zeros(2 * steps), np.repeat(nudge_kw, steps).astype(float))
        while True:
            held = dict(sorted(choices_in(program, values, decided).items()))
            levels = np.array(list(held.values()), float)
            lp.set_bounds(np.array(list(held), int), levels, levels)
            answer = lp.solve_lp(Deadline.after(np.inf))
            if answer.values is None or answer.link_duals is None:
                return None
            # Only the either-or choices that the LP would otherwise break count as integers.
            if not (broken := both_in_use(program, answer.values) & ~decided).any():
                break
            decided = decided | broken
        duals.append(answer.link_duals[rows])
    return np.mean(duals, axis=0)


def _price_band(scenario: Scenario, program: Program) -> tuple[Floats, Floats]:
    meters, connected = scenario.meters, scenario.grid.connected
    dearest = max(program.cost.max(initial=0) / scenario.axis.step_h, scenario.lost_load_cost or 0)
    highest = np.where(connected, meters.buy.max(axis=0) - scenario.market.fee, dearest)
    lowest = np.where(connected, meters.sell.min(axis=0), 0)
    return np.minimum(lowest, highest), np.maximum(lowest, highest)
