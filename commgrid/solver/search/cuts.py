"""Flow cover cuts for never-both pairs (Padberg, Van Roy and Wolsey).

A pair's two columns meet in an equation, such as a meter's balance. While one of them is in use the other is zero, so
the equation says that it is `rest + sum(flows)` at most, where each flow lies between 0 and its capacity. With `w` for
"it is in use", and any choice of flows to cover,

    column <= sum(flows that are not covered) + (rest + sum(capacities of those that are)) * w

This stops a relaxation from buying and reselling the same power, which is what makes it useless where exports pay.
"""

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.solver.program import Program

_VIOLATED = 1e-4


class FlowCovers:
    """A *side* is one column of one pair, numbered as in `program.pairs.ravel()`."""

    def __init__(self, program: Program) -> None:
        self._sides = sides = program.pairs.ravel()
        in_use = program.entries != 0
        order = np.flatnonzero(in_use)[np.argsort(program.entry_rows[in_use], kind="stable")]
        rows, columns, entries = program.entry_rows[order], program.entry_columns[order], program.entries[order]
        starts = np.searchsorted(rows, np.arange(program.rows + 1))
        row = np.repeat(_shortest_equations(program, rows, columns, np.diff(starts)), 2)

        counts = np.diff(starts)[row] * (row >= 0)
        side = np.repeat(np.arange(len(sides)), counts)
        at = starts[row[side]] + np.arange(len(side)) - (np.cumsum(counts) - counts)[side]
        is_own, is_other = columns[at] == sides[side], columns[at] == sides[side ^ 1]
        own_entry = np.ones(len(sides))
        own_entry[side[is_own]] = entries[at[is_own]]
        side, at = side[~is_own & ~is_other], at[~is_own & ~is_other]
        weights, lower = -entries[at] / own_entry[side], program.lower[columns[at]]
        is_bounded = np.isfinite(lower)
        self._has_cuts = (row >= 0) & (np.bincount(side, ~is_bounded, len(sides)) == 0)
        least = weights * np.where(is_bounded, lower, 0)
        self._rest = np.where(row >= 0, program.row_lower[row], 0) / own_entry + np.bincount(side, least, len(sides))
        flows = (weights > 0) & (program.upper[columns[at]] > lower) & is_bounded
        self._side, self._column, self._weight, self._least = (
            side[flows],
            columns[at][flows],
            weights[flows],
            least[flows],
        )
        self._capacity = self._weight * program.upper[self._column] - self._least

    def separate(self, program: Program, values: Floats, pairs: Ints, switches: Ints, leaning: Floats) -> Program:
        """With the most violated cut of each side of these pairs, whose switches have these columns and values."""
        sides = np.column_stack([2 * pairs, 2 * pairs + 1]).ravel()
        in_use = np.column_stack([leaning, 1 - leaning]).ravel()
        position = np.full(len(self._sides), -1)
        position[sides] = np.arange(len(sides))
        terms = np.flatnonzero(position[self._side] >= 0)
        cut, capacity = position[self._side[terms]], self._capacity[terms]
        flow = self._weight[terms] * values[self._column[terms]] - self._least[terms]
        covered = np.isfinite(capacity) & (flow >= np.where(np.isfinite(capacity), capacity, 0) * in_use[cut])
        slope = self._rest[sides] + np.bincount(cut[covered], capacity[covered], len(sides))
        terms, cut = terms[~covered], cut[~covered]
        most = np.bincount(cut, flow[~covered], len(sides)) + slope * in_use
        violated = self._has_cuts[sides] & (values[self._sides[sides]] > most + _VIOLATED)
        if not violated.any():
            return program
        rows, is_second = program.rows + np.cumsum(violated) - 1, sides % 2
        upper = slope * is_second - np.bincount(cut, self._least[terms], len(sides))
        terms, cut = terms[violated[cut]], cut[violated[cut]]
        return (
            program.with_rows(-np.inf, upper[violated])
            .with_entries(rows[violated], self._sides[sides][violated], 1.0)
            .with_entries(rows[violated], np.repeat(switches, 2)[violated], (slope * (2 * is_second - 1))[violated])
            .with_entries(rows[cut], self._column[terms], -self._weight[terms])
        )


def _shortest_equations(program: Program, rows: Ints, columns: Ints, lengths: Ints) -> Ints:
    """For each pair, the shortest equation that holds both its columns; -1 if none does."""
    pair_of = np.full(program.columns, -1)
    pair_of[program.pairs] = np.arange(len(program.pairs))[:, None]
    counts = (program.row_lower == program.row_upper)[rows] & (pair_of[columns] >= 0)
    keys, uses = np.unique(pair_of[columns[counts]] * program.rows + rows[counts], return_counts=True)
    pair, row = np.divmod(keys[uses == 2], max(program.rows, 1))
    longest_first = np.argsort(-lengths[row], kind="stable")
    shortest = np.full(len(program.pairs), -1)
    shortest[pair[longest_first]] = row[longest_first]
    return shortest
