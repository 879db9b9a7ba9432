"""A meter's running total, as the rate between each reading and the next."""

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.errors import InputError
from commgrid.series.axis import HOUR_S
from commgrid.series.faults import fault
from commgrid.series.source import Quantity
from commgrid.series.time.clocks import label
from commgrid.series.time.placement import Placement
from commgrid.series.time.resampling import Resampler
from commgrid.series.time.shifts import shifts_for
from commgrid.series.values.column import NEAR_ZERO, Column
from commgrid.series.values.gaps import Rates
from commgrid.series.values.intervals import duplicate
from commgrid.wording import counted

_JUMP = 20  # times the usual rise, which no real use would make
_LONG_STRETCH_S = 6 * HOUR_S


def total_rates(column: Column, placement: Placement) -> Rates:
    at_s, rows = _readings(column, placement)
    totals = column.numbers[rows]
    bad, resets = _signed_faults(totals) if column.quantity is Quantity.NET_LOAD else _faults(totals)
    twice = np.flatnonzero(np.diff(at_s) == 0) + 1
    bad[twice] = True
    good = np.flatnonzero(~bad)
    if len(good) < 2:
        raise fault(f"a running total needs two readings, and {column.name!r} has fewer that can be used")
    edges_s = at_s[good]
    rises = np.where(resets[good][1:], totals[good][1:], np.diff(totals[good]))
    rates = rises * column.factor * HOUR_S / np.diff(edges_s)
    if column.factor < 0:
        raise fault("a negative scale makes a running total fall; remove its sign")
    # Bad readings after the last good one are a gap too, not the end of the file.
    is_gap = np.diff(good) > 1
    if at_s[-1] > edges_s[-1]:
        edges_s, rates, is_gap = (
            np.append(edges_s, at_s[-1]),
            np.append(rates, rates[-1]),
            np.append(is_gap, True),
        )

    def explain(interval: int, _: str) -> InputError:
        cure = "set gaps: interpolate"  # which keeps the total, as zeros would not
        last = good[interval]
        before, row, when = int(rows[last]), int(rows[last + 1]), label(int(at_s[last + 1]), placement.clock)
        if last + 1 in twice:
            return duplicate(column, (before, row), when, f"remove one row, or {cure}")
        return fault(
            f"the running total goes from {column.cell(before)} to {column.cell(row)} at {when}, "
            f"which is neither use nor a reset, but a bad reading; {cure}",
            column.table.line(row),
        )

    if 4 * len(twice) > len(at_s):
        rows_at_odds = int(rows[twice[0] - 1]), int(rows[twice[0]])
        when = label(int(at_s[twice[0]]), placement.clock)
        raise duplicate(column, rows_at_odds, when, "remove the rows that do not belong")
    span_s = int(edges_s[0]), int(edges_s[-1])
    resampler = Resampler(
        placement.axis, edges_s, shifts_for(placement.axis, placement.stamps, span_s, placement.as_year)
    )
    warnings = _warnings(resampler, np.flatnonzero(resets[good][1:]), placement)
    return Rates(np.where(is_gap, np.nan, rates), resampler, explain, None, rates, warnings)


def _readings(column: Column, placement: Placement) -> tuple[Ints, Ints]:
    """The time and row of each reading, oldest first, less plain repeats."""
    stamps = placement.stamps
    if stamps is None:
        at_s, rows = placement.timeline.edges_s[:-1], placement.timeline.rows
    else:
        # A reading that is given with an interval was taken at its end.
        at_s, rows = stamps.instants_s + (0 if stamps.lengths_s is None else stamps.lengths_s), stamps.rows
    order = np.argsort(at_s, kind="stable")
    order = order[~np.isnan(column.numbers[rows[order]])]
    at_s, rows = at_s[order], rows[order]
    is_new = np.ones(len(rows), dtype=np.bool_)
    is_new[1:] = (np.diff(at_s) != 0) | (np.diff(column.numbers[rows]) != 0)
    return at_s[is_new], rows[is_new]


def _faults(totals: Floats) -> tuple[Bools, Bools]:
    """Which readings are bad, and which are the first after a reset."""
    bad, resets = totals < 0, np.zeros(len(totals), dtype=np.bool_)
    changes = np.diff(totals)
    leap = _JUMP * float(np.median(changes[changes > 0])) if (changes > 0).any() else 0.0
    for fall in (np.flatnonzero(changes < 0) + 1).tolist():
        if bad[fall] or bad[fall - 1]:
            continue
        level, earlier = totals[fall - 1], totals[max(fall - 2, 0)]
        if leap < earlier <= totals[fall] and level - totals[fall] > leap and not bad[fall - 2]:
            bad[fall - 1] = True  # a spike: the reading before the fall is the odd one
            continue
        back = _first_at_least(totals, fall, level)
        # A meter that drops out reads zero for a while, then leaps back to where it was.
        drops_out = back < len(totals) and totals[back - 1] <= NEAR_ZERO * level and level > leap
        if totals[fall] <= NEAR_ZERO * level and not drops_out:
            resets[fall] = True
        else:
            stop = back if drops_out else _first_near_zero(totals, fall, back, level)
            bad[fall:stop] = True
            resets[stop:back][:1] = True
    return bad, resets


def _signed_faults(totals: Floats) -> tuple[Bools, Bools]:
    """A net meter runs backwards while the house feeds, so only a leap to zero is a reset or a bad reading."""
    is_zero, changes = totals == 0, np.abs(np.diff(totals))
    usual = changes[(changes > 0) & ~is_zero[1:] & ~is_zero[:-1]]
    leap = _JUMP * float(np.median(usual)) if usual.size else np.inf
    bad, resets = np.zeros((2, len(totals)), dtype=np.bool_)
    for fall in (np.flatnonzero(is_zero[1:] & (changes > leap)) + 1).tolist():
        back = fall + int(is_zero[fall:].argmin())
        drops_out = abs(totals[back] - totals[fall - 1]) < abs(totals[back])
        bad[fall:back], resets[fall] = drops_out, not drops_out
    return bad, resets


def _first_at_least(totals: Floats, start: int, level: float) -> int:
    """Searches in widening windows, since a total that resets daily falls very often."""
    width = 64
    while start < len(totals):
        reached = totals[start : start + width] >= level
        if reached.any():
            return start + int(reached.argmax())
        start, width = start + width, 2 * width
    return len(totals)


def _first_near_zero(totals: Floats, start: int, stop: int, level: float) -> int:
    low = np.flatnonzero((totals[start:stop] >= 0) & (totals[start:stop] <= NEAR_ZERO * level))
    return start + int(low[0]) if low.size else stop


def _warnings(resampler: Resampler, resets: Ints, placement: Placement) -> tuple[str, ...]:
    used = np.unique(resampler.intervals[~resampler.outside])
    lengths_s = np.diff(resampler.edges_s)[used]
    found = []
    if (long := lengths_s > _LONG_STRETCH_S).any():
        start = label(int(resampler.edges_s[used[lengths_s.argmax()]]), placement.clock)
        found.append(
            f"use is spread evenly over {counted(int(long.sum()), 'long wait')} between readings; "
            f"the longest stretch is {lengths_s.max() / HOUR_S:.3g} h from {start}"
        )
    if (met := np.intersect1d(resets, used)).size:
        first = label(int(resampler.edges_s[met[0] + 1]), placement.clock)
        found.append(f"{counted(len(met), 'reset')} of the running total, the first at {first}")
    return tuple(found)
