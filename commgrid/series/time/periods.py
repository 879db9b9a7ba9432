"""Times of day that are counted: hours 0 to 23 or 1 to 25, settlement periods, hours and minutes."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.series.axis import DAY_S, HOUR_S
from commgrid.series.faults import fault
from commgrid.series.tables.table import Clock, Table
from commgrid.series.time.clocks import passes_s
from commgrid.series.time.moments import NO_OFFSET, Moments
from commgrid.series.time.time_columns import whole_numbers

_PERIODS_AN_HOUR = (1, 2, 4, 6, 12)


def in_periods(dates: Moments, table: Table, calendar: dict[str, int], clock: Clock) -> Moments:
    """The dates with the times that the table's counting columns give, if it has any."""
    counter = "hour" if "hour" in calendar else "period"
    if counter not in calendar:
        return dates
    counts = whole_numbers(table, calendar[counter])
    dates = replace(dates, valid=dates.valid & (counts >= 0), has_clock=True)
    if not dates.valid.any():
        return dates
    if counter == "hour":
        minutes = whole_numbers(table, calendar["minute"]) if "minute" in calendar else np.zeros_like(counts)
        if counts.max() > 300 and (counts[dates.valid] % 100 < 60).all():
            counts, minutes = np.divmod(counts, 100)  # 1330 for 13:30
        # The same minute in every hour is the middle or the end of that hour.
        if np.ptp(minutes[dates.valid]):
            return _with_minutes(dates, counts - (minutes.max() == 60 and counts.max() == 24), minutes)
    step_s = _step_s(counts[dates.valid], counter, table.name(calendar[counter]))
    return _numbered(dates, counts, step_s, clock)


def _with_minutes(dates: Moments, hours: Ints, minutes: Ints) -> Moments:
    clock_s = hours * HOUR_S + minutes * 60
    return replace(dates, clock_s=clock_s, valid=dates.valid & (minutes >= 0) & (clock_s <= DAY_S))


def _step_s(counts: Ints, counter: str, header: str) -> int:
    most = int(counts.max())
    if counter == "hour" and most <= 25:
        return HOUR_S
    for periods in _PERIODS_AN_HOUR:
        if 23 * periods - 1 <= most <= 25 * periods:
            return HOUR_S // periods
    raise fault(f"{header!r} counts to {most}, which does not show how long a period is; give whole days")


def _numbered(dates: Moments, counts: Ints, step_s: int, clock: Clock) -> Moments:
    given = counts[dates.valid]
    first = int(given.min() == 1 or (given.min() > 0 and given.max() * step_s >= DAY_S))
    clock_s = (counts - first) * step_s
    # A day with more or fewer periods than usual, and none left out, counts the time since midnight.
    counted = _days_counted_through(dates, counts - first, DAY_S // step_s)
    midnight_s = dates.days[counted] * DAY_S
    offset_s = np.full_like(counts, NO_OFFSET)
    offset_s[counted] = midnight_s - passes_s(midnight_s, clock)[0]
    starts = replace(dates, clock_s=clock_s, offset_s=offset_s)
    return replace(starts, until=replace(starts, clock_s=clock_s + step_s)) if first else starts


def _days_counted_through(dates: Moments, places: Ints, usual: int) -> Bools:
    room = int(places.max()) + 1
    days, taken = np.divmod(np.unique((dates.days * room + places)[dates.valid]), room)
    distinct, firsts, counts = np.unique(days, return_index=True, return_counts=True)
    unbroken = taken[firsts + counts - 1] == counts - 1
    return dates.valid & np.isin(dates.days, distinct[unbroken & (counts != usual)])
