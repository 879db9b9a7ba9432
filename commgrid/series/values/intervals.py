"""A column of values that each hold for an interval, as rates."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.errors import InputError
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import NUMBER, TEXT
from commgrid.series.notation.units import adds_up
from commgrid.series.source import Quantity
from commgrid.series.tables.table import Table
from commgrid.series.time.clocks import label, offsets_s
from commgrid.series.time.placement import Placement
from commgrid.series.time.timeline import HOLE
from commgrid.series.values.gaps import CURE, Rates, counted

_SUNLIT = (Quantity.PV_POWER, Quantity.IRRADIANCE, Quantity.GENERATION, Quantity.OUTPUT_PER_KW)
_NIGHT_OFFSET = 0.02  # of the peak: a sensor's error, or an inverter on standby
_LEAST_RISING_ROWS = 24
_WIDEST_LONG_TABLE = 32


@dataclass(frozen=True)
class Column:
    """A column's numbers as written, and the factor that takes them to the field's own unit."""

    table: Table
    place: int
    numbers: Floats
    factor: float
    offset: float = 0.0

    def cell(self, row: int) -> str:
        return self.table.cells(self.place)[row]

    @property
    def name(self) -> str:
        return self.table.name(self.place)


def interval_rates(column: Column, is_amount: bool, quantity: Quantity, placement: Placement) -> Rates:
    timeline = placement.timeline
    values, conflicts = timeline.values(column.numbers)
    if 2 * len(conflicts) > len(values):
        raise _conflict(column, placement, _first_within(conflicts, placement), is_throughout=True)
    warnings = [*placement.warnings, *_off_grid_warning(column, placement)]
    if adds_up(quantity) and _only_rises(values):
        warnings.append(f"{column.name!r} only ever rises; if it is a running total, set cumulative: true")
    values *= column.factor / placement.hours if is_amount else column.factor
    values += column.offset  # which also makes -0.0 a plain zero
    if (values < quantity.lowest).any():
        warnings += _drop_impossible(values, quantity, placement)

    def explain(interval: int) -> InputError:
        here = conflicts[timeline.duplicate_intervals[conflicts] == interval]
        return _conflict(column, placement, int(here[0])) if here.size else _gap(column, placement, quantity, interval)

    return Rates(values, placement.resampler, explain, placement.step_s, warnings=tuple(warnings))


def _only_rises(values: Floats) -> bool:
    if len(values) < _LEAST_RISING_ROWS or not values[0] <= values[len(values) // 2] < values[-1]:
        return False
    return not (values[1:] < values[:-1]).any() and len(np.unique(values)) > len(values) / 4


def _drop_impossible(values: Floats, quantity: Quantity, placement: Placement) -> list[str]:
    """Make gaps of values that are too low, but zeros of the negative ones that a dark sensor gives."""
    slight = (values < 0) & (values >= -_NIGHT_OFFSET * np.nanmax(values)) & (quantity in _SUNLIT)
    values[slight] = 0
    values[values < quantity.lowest] = np.nan
    count = np.count_nonzero(slight[np.unique(placement.resampler.intervals)])
    return [f"{counted(int(count), 'slightly negative value')} taken as zero"] if count else []


def _off_grid_warning(column: Column, placement: Placement) -> list[str]:
    timeline = placement.timeline
    if not timeline.off_grid.size:
        return []
    intervals = np.searchsorted(timeline.edges_s, timeline.off_grid_s) - 1
    lost = np.isin(intervals, placement.resampler.intervals) & ~np.isnan(column.numbers[timeline.off_grid])
    if not lost.any():
        return []
    first = label(int(timeline.off_grid_s[lost][0]), placement.clock)
    return [f"{counted(int(lost.sum()), 'row')} between the steps left out, the first at {first}"]


def _gap(column: Column, placement: Placement, quantity: Quantity, interval: int) -> InputError:
    timeline = placement.timeline
    start, end = (label(edge_s, placement.clock) for edge_s in timeline.edges_s[interval : interval + 2].tolist())
    row = int(timeline.rows[interval])
    if row == HOLE:
        line = column.table.line(int(timeline.rows[interval - 1]))
        return fault(f"there is no row from {start} to {end}{_clock_change(placement, interval)}; {CURE}", line)
    cell, line = column.cell(row), column.table.line(row)
    if interval in timeline.overlapping:
        return fault(f"the row at {start} runs into the next, at {end}; set where to pick rows, or {CURE}", line)
    if np.isnan(column.numbers[row]):
        found = f"{cell!r} is not a number" if cell else "the cell is empty"
        return fault(f"{column.name!r} has no value at {start}: {found}; {CURE}", line)
    too_low = "impossible" if quantity.lowest else "negative"
    return fault(
        f"{column.name!r} is {cell} at {start}, which makes the {quantity.value} {too_low}; "
        f"check the column and the sign of scale, or {CURE}",
        line,
    )


def _clock_change(placement: Placement, interval: int) -> str:
    """A hint, if the hole is where the clocks change."""
    start_s, end_s = placement.timeline.edges_s[interval : interval + 2].tolist()
    before_s, after_s = offsets_s(np.array([start_s - 7200, end_s + 7200]), placement.clock)
    if before_s > after_s:
        return ", in the hour that repeats as the clocks go back (set zone if the file's clock never changes)"
    return " (set zone if the file's clock went forward then)" if end_s - start_s == 3600 else ""


def _first_within(conflicts: Ints, placement: Placement) -> int:
    within = np.isin(placement.timeline.duplicate_intervals[conflicts], placement.resampler.intervals)
    return int(conflicts[within.argmax()])


def _conflict(column: Column, placement: Placement, repeat: int, is_throughout: bool = False) -> InputError:
    timeline = placement.timeline
    interval = timeline.duplicate_intervals[repeat]
    rows = int(timeline.rows[interval]), int(timeline.duplicates[repeat])
    when = label(int(timeline.edges_s[interval]), placement.clock)
    cure = f"set zone if the file's clock is another, remove one row, or {CURE}"
    return duplicate(column, rows, when, "remove the rows that do not belong" if is_throughout else cure)


def duplicate(column: Column, rows: tuple[int, int], when: str, cure: str) -> InputError:
    """Two values for one time. If a column of labels tells the rows apart, the cure is to pick by it."""
    table = column.table
    # A long table is narrow. Searching a wide one for each of its houses would take an age.
    for place, kind in enumerate(table.kinds if len(table.kinds) <= _WIDEST_LONG_TABLE else ()):
        cells = table.cells(place)
        first, second = (cells[row] for row in rows)
        is_label = kind == TEXT or (kind == NUMBER and first.isdecimal() and 4 * len(set(cells)) <= len(cells))
        if place != column.place and is_label and first != second:
            cure = f'pick rows with where: {{"{table.name(place)}": "{first}"}}'
            break
    values = " and ".join(column.cell(row) for row in rows)
    return fault(f"{when} stands twice (a duplicate), with the values {values}; {cure}", table.line(rows[1]))
