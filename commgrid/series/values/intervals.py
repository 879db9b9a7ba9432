"""A column of values that each hold for an interval, as rates."""

from datetime import datetime

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.errors import InputError
from commgrid.series.faults import fault
from commgrid.series.notation.units import adds_up
from commgrid.series.questions import RUNNING_TOTAL
from commgrid.series.reading import UNSTATED
from commgrid.series.source import Quantity
from commgrid.series.tables.columns import Found
from commgrid.series.time.clocks import label, offsets_s
from commgrid.series.time.placement import Placement
from commgrid.series.time.timeline import HOLE
from commgrid.series.values.column import Column, is_running_total
from commgrid.series.values.gaps import Rates
from commgrid.wording import counted

_SUNLIT = (Quantity.PV_POWER, Quantity.IRRADIANCE, Quantity.GENERATION, Quantity.OUTPUT_PER_KW)
_NIGHT_OFFSET = 0.02  # of the peak: a sensor's error, or an inverter on standby
_RISES_TO_WARN, _RISES_TO_EXPLAIN = 24, 6
_SPRING_MONTHS, _SMALL_HOURS = (3, 4, 9, 10), (23, 0, 1, 2, 3)  # when clocks go forward, in either hemisphere
_ONLY_RISES = "only ever rises; if it is a running total, set cumulative: true"


def interval_rates(column: Column, found: Found, placement: Placement) -> Rates:
    timeline, quantity = placement.timeline, column.quantity
    values, conflicts = timeline.values(column.numbers)
    if 2 * len(conflicts) > len(values):
        raise _conflict(column, placement, _first_within(conflicts, placement), "remove the rows that do not belong")
    warnings = [*placement.warnings, *_off_grid_warning(column, placement)]
    cure = None
    may_count = found.unit.is_amount or (adds_up(quantity) and found.place == UNSTATED)
    if may_count and is_running_total(values, _RISES_TO_EXPLAIN):
        cure = f"{column.name!r} {_ONLY_RISES}"
        warnings += [cure] * (len(values) >= _RISES_TO_WARN or bool(np.nanmin(values) > np.nanmax(values) / 2))
    values *= column.factor / placement.hours if found.unit.is_amount else column.factor
    values += column.offset  # which also makes -0.0 a plain zero
    negative_cure = None
    if (values < quantity.lowest).any():
        negative_cure = _cure_for_negatives(values, quantity)
        if negative_cure and (values[placement.resampler.intervals] < 0).any():
            warnings.append(f"{column.name!r} has negative values, which were taken for gaps; {negative_cure}")
        warnings += _drop_impossible(values, quantity, placement)

    def explain(interval: int, cure: str) -> InputError:
        here = conflicts[timeline.duplicate_intervals[conflicts] == interval]
        if here.size:
            cure = (
                placement.wrong_clock(column.numbers) or f"remove one row, set zone if the clock is another, or {cure}"
            )
            return _conflict(column, placement, int(here[0]), cure)
        return _gap(column, placement, interval, cure, negative_cure)

    question = RUNNING_TOTAL if cure else None
    return Rates(values, placement.resampler, explain, placement.step_s, None, tuple(warnings), cure, question)


def _cure_for_negatives(values: Floats, quantity: Quantity) -> str | None:
    """None where they may well be faults: a lone one, or a code such as -999."""
    negatives = values[values < 0]
    if quantity.is_metered and not (values > 0).any():
        return "if its sign is the other way round, set scale: -1"
    if quantity is Quantity.LOAD and len(np.unique(negatives)) > 1:
        return "if the house feeds then, give the file as net_kw in place of load_kw"
    return None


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


def _gap(column: Column, placement: Placement, interval: int, cure: str, negative_cure: str | None) -> InputError:
    timeline = placement.timeline
    start, end = (label(edge_s, placement.clock) for edge_s in timeline.edges_s[interval : interval + 2].tolist())
    row = int(timeline.rows[interval])
    if row == HOLE:
        line = column.table.line(int(timeline.rows[interval - 1]))
        return fault(f"there is no row from {start} to {end}{_clock_change(placement, interval)}; {cure}", line)
    cell, line = column.cell(row), column.table.line(row)
    if interval in timeline.overlapping:
        return fault(f"the row at {start} runs into the next, at {end}; set where to pick rows, or {cure}", line)
    if np.isnan(column.numbers[row]):
        found = f"{cell!r} is not a number" if cell else "the cell is empty"
        return fault(f"{column.name!r} has no value at {start}: {found}; {cure}", line)
    quantity = column.quantity
    if quantity is Quantity.LOAD:
        cure = f"if the house feeds then, give the file as net_kw; if the value is faulty, {cure}"
    too_low = f"makes the {quantity.value} {'impossible' if quantity.lowest else 'negative'}"
    return fault(f"{column.name!r} is {cell} at {start}, which {too_low}; {negative_cure or cure}", line)


def _clock_change(placement: Placement, interval: int) -> str:
    """A hint, if the hole is where the clocks change."""
    start_s, end_s = placement.timeline.edges_s[interval : interval + 2].tolist()
    before_s, after_s = offsets_s(np.array([start_s - 7200, end_s + 7200]), placement.clock)
    if before_s > after_s:
        return ", in the hour that repeats as the clocks go back (set zone if the file's clock never changes)"
    wall = datetime.fromisoformat(label(start_s, placement.clock))
    may_be_skipped = end_s - start_s == 3600 and wall.month in _SPRING_MONTHS and wall.hour in _SMALL_HOURS
    return " (set zone if the file's clock went forward then)" if may_be_skipped else ""


def _first_within(conflicts: Ints, placement: Placement) -> int:
    within = np.isin(placement.timeline.duplicate_intervals[conflicts], placement.resampler.intervals)
    return int(conflicts[within.argmax()])


def _conflict(column: Column, placement: Placement, repeat: int, cure: str) -> InputError:
    timeline = placement.timeline
    interval = timeline.duplicate_intervals[repeat]
    rows = int(timeline.rows[interval]), int(timeline.duplicates[repeat])
    return duplicate(column, rows, label(int(timeline.edges_s[interval]), placement.clock), cure)


def duplicate(column: Column, rows: tuple[int, int], when: str, cure: str) -> InputError:
    values = " and ".join(column.cell(row) for row in rows)
    return fault(f"{when} stands twice (a duplicate), with the values {values}; {cure}", column.table.line(rows[1]))
