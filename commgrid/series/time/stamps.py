"""The instant of each row of a table."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.series.axis import DAY_S, HOUR_S, TimeAxis
from commgrid.series.faults import fault
from commgrid.series.source import FileSeries
from commgrid.series.tables.table import Clock, Table
from commgrid.series.time.clocks import clock_named, clock_text, localised_s, offsets_s, passes_s, standard_offset_s
from commgrid.series.time.moments import NO_OFFSET, Moments, civil_dates, civil_days
from commgrid.series.time.time_columns import TimeColumn, TimeColumns, is_date_only

Repeats = Literal["never", "daily", "yearly"]
_STANDARD_DAY = 11_323  # 1 January 2001, on which a profile with no dates is placed


@dataclass(frozen=True, eq=False)
class Stamps:
    """The rows that have a time, and that time."""

    rows: Ints
    instants_s: Ints
    clock: Clock
    skipped: Bools  # the clock never showed this time
    lengths_s: Ints | None = None  # where the file gives each interval's end too
    ends: bool | None = None  # whether a stamp ends its interval; None if nobody has said
    repeats: Repeats = "never"
    notes: tuple[str, ...] = ()


def read_stamps(table: Table, columns: TimeColumns, source: FileSeries, axis: TimeAxis) -> Stamps | None:
    """None for a table that has no stamps."""
    if not columns.found:
        return None
    start, end = _start_and_end(columns.found)
    if source.time_column and len(columns.found) == 2 and end is None and columns.found[1].moments.has_clock:
        start, end = columns.found[0], columns.found[1].moments
    standard = standard_offset_s(axis.zone, axis.start_s) if table.conventions.standard_time else None
    said = (source.zone, clock_named(start.header), table.conventions.clock, standard, axis.zone)
    clock = next(clock for clock in said if clock is not None)
    moments = replace(start.moments, until=start.moments.until or end)
    moments, repeats = _dated(moments, table, columns, axis)
    if is_date_only(moments):
        from commgrid.series.time.periods import in_periods

        moments = in_periods(moments, table, columns.calendar, clock)
    if not moments.valid.any():
        raise fault("no row has both a date and a time that can be read", table.line(0))
    moments = _with_closing_midnights(moments)
    if table.conventions.whole_hours:
        moments = replace(moments, clock_s=moments.clock_s // HOUR_S * HOUR_S)
    return _stamps(moments, clock, _ends(start, moments, table, source), repeats)


def _start_and_end(found: list[TimeColumn]) -> tuple[TimeColumn, Moments | None]:
    changes = {c: int(np.count_nonzero(np.diff(c.moments.wall_s[c.moments.valid]))) for c in found}

    def merit(column: TimeColumn) -> tuple[bool, ...]:
        moments = column.moments
        is_absolute = (moments.offset_s[moments.valid] != NO_OFFSET).all() or "utc" in column.header.lower()
        varies = 3 * changes[column] > max(changes.values())
        return moments.has_date, varies, not column.is_clerical, not is_date_only(moments), bool(is_absolute)

    starts = [column for column in found if not column.marks_ends]
    ends = [column for column in found if column.marks_ends]
    start, end = max(starts or ends, key=merit), max(ends or starts, key=merit)
    if not starts or not ends or merit(end)[:4] > merit(start)[:4]:
        return max(found, key=merit), None
    same_clock = clock_named(end.header) in (None, clock_named(start.header))
    return start, end.moments if same_clock and merit(end)[1:4] == merit(start)[1:4] else None


def _ends(start: TimeColumn, moments: Moments, table: Table, source: FileSeries) -> bool | None:
    if moments.until:
        return False
    if source.stamps:
        return source.stamps == "end"
    clock_s = moments.clock_s[moments.valid]
    closes_days = (clock_s == DAY_S).any() and not (clock_s == 0).any()
    if closes_days or table.conventions.stamps_end or (start.marks_ends and moments.has_clock):
        return True
    return False if re.search("start|begin|from", start.header.lower()) else None


def _dated(moments: Moments, table: Table, columns: TimeColumns, axis: TimeAxis) -> tuple[Moments, Repeats]:
    """Give dates to times of day that have none, and one year to the months of a typical year."""
    if not moments.has_date:
        clock_s = moments.clock_s
        days = np.cumsum(np.diff(clock_s, prepend=0) < -DAY_S // 2) if moments.valid.all() else 0 * clock_s
        if (days[:-1] == 0).all():
            # A last row at 00:00 closes the day.
            days_s = clock_s + days * DAY_S
            return replace(moments, days=np.full_like(days, _STANDARD_DAY), clock_s=days_s), "daily"
        return replace(moments, days=days + axis.wall_s[0] // DAY_S), "never"
    is_yearless = "day" in columns.calendar and "year" not in columns.calendar and not columns.found[0].header
    if not (is_yearless or table.conventions.typical_year or _is_typical_year(moments.days[moments.valid])):
        return moments, "never"
    _, month, day = civil_dates(moments.days)
    has_leap_day = ((month == 2) & (day == 29) & (moments.clock_s > 0) & moments.valid).any()
    days, exists = civil_days(np.full_like(day, 2000 if has_leap_day else 2001), month, day)
    return replace(moments, days=days, valid=moments.valid & exists), "yearly"


def _with_closing_midnights(moments: Moments) -> Moments:
    """Some files write 24:00 as 00:00, and keep the date of the day that it closes."""
    days, clock_s = moments.days, moments.clock_s
    after_evening = np.append(False, (days[1:] == days[:-1]) & (clock_s[:-1] >= DAY_S - HOUR_S))
    before_next_day = np.append(days[1:] > days[:-1], True)
    closes = (clock_s == 0) & after_evening & before_next_day
    return replace(moments, clock_s=np.where(closes, DAY_S, clock_s)) if closes.any() else moments


def _is_typical_year(days: Ints) -> bool:
    """Whether the months run in order but come from assorted years, as those of a typical year do."""
    if len(days) < 2 or np.ptp(days) < 366 - 31:
        return False
    year, month, _ = civil_dates(days)
    years, months = np.diff(year), np.diff(month)
    return bool(np.isin(months, (0, 1)).all() and years.any() and not years[months == 0].any())


def _stamps(moments: Moments, clock: Clock, ends: bool | None, repeats: Repeats) -> Stamps:
    rows = np.flatnonzero(moments.valid)
    wall_s, offset_s = moments.wall_s[rows], moments.offset_s[rows]
    notes = {True: ["day first"], False: ["month first"], None: []}[moments.dayfirst]
    moves = np.sign(np.diff(wall_s))
    if moves.sum() < 0:
        rows, wall_s, offset_s = rows[::-1], wall_s[::-1], offset_s[::-1]
        notes.append("newest first")
    instants_s, skipped = wall_s - offset_s, np.zeros(len(rows), dtype=np.bool_)
    bare = offset_s == NO_OFFSET
    if bare.any():
        # All rows tell the repeated hour's passes apart, as CDT has an offset but the CST that follows it has none.
        instants_s[bare], skipped[bare] = (each[bare] for each in localised_s(wall_s, clock, bool(ends)))
        notes.append(f"times in {clock_text(clock)}")
    else:
        clock = int(offset_s[0]) if (offset_s == offset_s[0]).all() else clock
        notes.append("times with their offsets")
    notes += ["stamps at interval end"] * bool(ends)
    lengths_s = _lengths_s(moments, rows, instants_s, clock)
    return Stamps(rows, instants_s, clock, skipped, lengths_s, ends, repeats, tuple(notes))


def _lengths_s(moments: Moments, rows: Ints, starts_s: Ints, clock: Clock) -> Ints | None:
    """How long each row lasts, by its end. Those that the end does not tell take the usual length."""
    until = moments.until
    if until is None:
        return None
    lengths_s = (until.wall_s - moments.wall_s)[rows]
    if not until.has_date:
        lengths_s = (until.clock_s - moments.clock_s)[rows]
    lengths_s = np.where((lengths_s < -DAY_S // 2) & (lengths_s > -DAY_S), lengths_s + DAY_S, lengths_s)
    # An hour may be written as ending at 00:59 or 00:59:59.
    lengths_s += np.where(lengths_s % 60 == 59, 1, 60 * ((lengths_s % 300 == 240) & (lengths_s != 240)))
    exact = (until.offset_s[rows] != NO_OFFSET) & (moments.offset_s[rows] != NO_OFFSET)
    lengths_s -= np.where(exact, (until.offset_s - moments.offset_s)[rows], 0)
    known = until.valid[rows] & (lengths_s > 0)
    if not known.any():
        return None
    usual_s = commonest(lengths_s[known])
    lengths_s = np.where(known, lengths_s, usual_s)
    if usual_s >= DAY_S:
        return np.where(exact, lengths_s, passes_s(moments.wall_s[rows] + lengths_s, clock)[0] - starts_s)
    # On the wall, the row in which the clocks change looks an hour too long.
    odd = np.flatnonzero(~exact & (lengths_s > HOUR_S))
    lengths_s[odd] -= offsets_s(starts_s[odd] + lengths_s[odd] - 1, clock) - offsets_s(starts_s[odd], clock)
    return lengths_s


def commonest(values: Ints) -> int:
    """The least of the values that occur most often."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
