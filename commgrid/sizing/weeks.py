"""The year's relaxation, cut into weeks by Lagrangian decomposition.

A week that looks back, as at a battery's opening charge, gets its own copy of that variable. It buys the copy at a
price, which the week before is paid. At any prices the weeks add up to no more than the year, so their cuts are true;
at the year's own duals they add up to just that. Their bases also give the year's solve a start near its end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.series import TimeAxis
from commgrid.sizing.parametric import Cut, Parametric, ParametricLp, Solved

_WEEK_H = 7 * 24
_MOST_SHUTTINGS = 30
_IN_USE_KW = 1e-7


@dataclass(frozen=True, eq=False)
class _Week:
    lp: ParametricLp
    columns: Ints  # the year's, copies included
    rows: Ints
    is_copy: Bools


class Year:
    """With monthly charges, the weeks are calendar months."""

    def __init__(self, whole: Parametric, column_steps: Ints, axis: TimeAxis) -> None:
        self.whole, program = whole, whole.program
        week_of_column, week_of_row = _weeks_of(whole, column_steps, axis)
        week_of_entry = week_of_row[program.entry_rows]
        count = int(max(week_of_column.max(initial=0), week_of_row.max(initial=0))) + 1
        self._weeks = []
        for own, rows, entries in zip(
            *(_split(of, count) for of in (week_of_column, week_of_row, week_of_entry)), strict=True
        ):
            columns = np.union1d(own, program.entry_columns[entries])
            is_copy = ~np.isin(columns, own)
            week = _Week(ParametricLp(whole.part(columns, rows, entries)), columns, rows, is_copy)
            self._weeks.append(week)
        self._is_shared = np.zeros(program.columns, bool)
        for week in self._weeks:
            self._is_shared[week.columns[week.is_copy]] = True
        self._are_started = False
        self.set_prices(np.zeros(program.columns + program.rows))

    @cached_property
    def _lp(self) -> ParametricLp:
        return ParametricLp(self.whole)

    def __len__(self) -> int:
        return len(self._weeks)

    @property
    def fixed_cost(self) -> Cut:
        """What no week counts."""
        whole = self.whole
        return Cut(whole.program.fixed_cost - float(whole.cost_slopes @ whole.sizes), whole.cost_slopes)

    def set_prices(self, duals: Floats) -> None:
        """Each copy costs what it is worth to its week's rows at these duals of the year."""
        program, prices = self.whole.program, []
        paid = np.zeros(program.columns)
        for week in self._weeks:
            own = week.lp.program
            weighted = own.entries * duals[program.columns + week.rows][own.entry_rows]
            prices.append(np.bincount(own.entry_columns, weighted, own.columns) * week.is_copy)
            paid[week.columns] += prices[-1]
        for week, price in zip(self._weeks, prices, strict=True):
            cost = np.where(week.is_copy, price, program.cost[week.columns] - paid[week.columns])
            shared = np.flatnonzero(self._is_shared[week.columns])
            week.lp.set_some_costs(shared, cost[shared])

    def cuts_at(self, sizes: Floats, weeks: Sequence[int] | None = None) -> list[Cut]:
        """One for each week."""
        cuts, bases = [], dict[tuple[int, int], ParametricLp]()
        for week in self._weeks if weeks is None else [self._weeks[at] for at in weeks]:
            if (shape := (len(week.columns), len(week.rows))) in bases and len(week.columns) and not self._are_started:
                week.lp.start_from(bases[shape].statuses)
            cuts.append(week.lp.solve_at(sizes).cut)
            bases[shape] = week.lp
        self._are_started = True
        return cuts

    def solve_at(self, sizes: Floats) -> Solved:
        """The whole year, exactly."""
        program, cuts = self.whole.program, self.cuts_at(sizes)
        if impossible := [cut for cut in cuts if not cut.is_feasible]:
            return Solved(impossible[0])
        if all(len(week.columns) for week in self._weeks):
            statuses = np.empty(program.columns + program.rows, object)
            for week in self._weeks:
                is_own = np.append(~week.is_copy, np.ones(len(week.rows), bool))
                statuses[np.append(week.columns, program.columns + week.rows)[is_own]] = week.lp.statuses[is_own]
            self._lp.start_from(statuses)
        return self._lp.solve_at(sizes)

    def one_way(self, sizes: Floats, solved: Solved) -> Solved | None:
        """After `solve_at`: shut the smaller side wherever "never both" is broken, until it is not."""
        pairs, shut = self.whole.program.pairs, np.zeros(0, int)
        try:
            for _ in range(_MOST_SHUTTINGS):
                if solved.values is None:
                    break
                both = pairs[solved.values[pairs].min(axis=1) > _IN_USE_KW]
                if not len(both):
                    return solved
                shut = np.append(shut, both[np.arange(len(both)), solved.values[both].argmin(axis=1)])
                solved = self._lp.solve_at(sizes, shut)
            return None
        finally:
            self._lp.reopen(shut)


def _weeks_of(whole: Parametric, column_steps: Ints, axis: TimeAxis) -> tuple[Ints, Ints]:
    """For each column and each row. A row goes with its last column, and a column with no step with its rows."""
    program = whole.program
    week_of_step = np.arange(axis.steps) * max(round(axis.hours / _WEEK_H), 1) // axis.steps
    if (column_steps < 0).any():
        week_of_step = axis.months - axis.months[0]
    of_column, of_row = np.where(column_steps < 0, -1, week_of_step[column_steps]), np.full(program.rows, -1)
    of_row[: program.links] = week_of_step[np.arange(program.links) % axis.steps]
    rows, columns = (places[program.entries != 0] for places in (program.entry_rows, program.entry_columns))
    for _ in range(3 if (column_steps < 0).any() else 1):
        np.maximum.at(of_row, rows, of_column[columns])
        unplaced = of_column[columns] < 0
        np.maximum.at(of_column, columns[unplaced], of_row[rows[unplaced]])
    return np.maximum(of_column, 0), np.maximum(of_row, 0)


def _split(weeks: Ints, count: int) -> list[Ints]:
    """The positions that each week has."""
    return np.split(np.argsort(weeks, kind="stable"), np.cumsum(np.bincount(weeks, minlength=count))[:-1])
