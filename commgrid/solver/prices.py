"""The local price of each step: the dual of its balance, with the integers fixed.

Where supply meets demand exactly, a range of duals is valid, and the price is its middle. A sliver of extra
demand, bidding high, pushes each dual to the top of its range, and a sliver of cheap supply pushes it to
the bottom. The bids are the grid's own prices, which closes a range that is open at one end. The mean of
two valid duals is valid.
"""

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.scenario.scenario import Scenario
from commgrid.solver.deadline import Deadline
from commgrid.solver.program import Program
from commgrid.solver.search.branch_and_bound import Search, both_in_use, choices_in

_SLIVER_KW = 1e-5


def with_slivers(program: Program, scenario: Scenario, rows: Ints) -> Program:
    """They are shut until prices are wanted, and can then be opened in the LP that is already solved."""
    lowest, highest = _price_band(scenario, program)
    slivers = program.columns + np.arange(2 * len(rows))
    widened = program.with_columns(np.concatenate([-highest, lowest]) * scenario.axis.step_h, 0, 0)
    return widened.with_entries(np.tile(rows, 2), slivers, np.repeat([-1.0, 1.0], len(rows)))


def middle_duals(search: Search, values: Floats, rows: Ints) -> Floats | None:
    """For a search on a program `with_slivers`. None if it has no solution with its integers at these values."""
    program, steps = search.program, len(rows)
    slivers = np.arange(program.columns - 2 * steps, program.columns)
    decided = program.tempting_pairs
    duals = []
    for open_kw in ([_SLIVER_KW, 0.0], [0.0, _SLIVER_KW]):
        search.lp.set_bounds(slivers, np.zeros(2 * steps), np.repeat(open_kw, steps))
        while True:
            answer = search.relaxation(choices_in(program, values, decided), Deadline.after(np.inf))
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
