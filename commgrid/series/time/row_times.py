"""Whether a table that must have a row for each step, as a schedule must, is stamped for those steps."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.errors import InputError
from commgrid.series.axis import DAY_S, HOUR_S, TimeAxis
from commgrid.series.faults import fault, in_file
from commgrid.series.source import FileSeries
from commgrid.series.tables.rows import Rows
from commgrid.series.tables.table import Table
from commgrid.series.time.clocks import offsets_s
from commgrid.series.time.moments import NO_OFFSET, civil_dates
from commgrid.series.time.stamps import Stamps, read_stamps
from commgrid.series.time.time_columns import TimeColumns, time_columns, whole_numbers

_ROW_NUMBER = re.compile(r"|#|t|n|no\.?|row|index|(time ?_?)?step|unnamed: 0", re.IGNORECASE)


def check_row_times(rows: Rows, places: Sequence[int], axis: TimeAxis) -> set[int]:
    """Gives those of these columns that tell the time or count the rows. Raises `InputError` at a misplaced row.

    A date that could have its day or its month first may be read either way.
    """
    texts = tuple("\n".join(cells[at].replace("\n", " ") for _, cells in rows.rows) for at in places)
    table = Table(tuple(rows.headers[at] for at in places), texts, np.array([line for line, _ in rows.rows]))
    misfits: list[tuple[int, frozenset[int]]] = []
    with in_file(rows.file or ""):
        for dayfirst in (True, False):
            try:
                columns = time_columns(table, dayfirst)
            except InputError:
                continue
            fits = _fits(table, columns, axis)
            if fits.all():
                counters = {at for at in range(len(places)) if _numbers_the_rows(table, at)}
                return {places[at] for at in columns.used | counters}
            misfits.append((int(fits.argmin()), columns.used))
        if not misfits:
            raise fault("some dates have the day first and others the month; write all the times one way")
        row, used = max(misfits, key=lambda misfit: misfit[0])
        stamp = " ".join(table.cells(at)[row] for at in sorted(used)).strip()
        message = f"this row is for {stamp!r}, but its step starts at {axis.label(row)}; match the case's time"
        raise fault(message, table.line(row))


def _fits(table: Table, columns: TimeColumns, axis: TimeAxis) -> Bools:
    if not columns.found:
        return _counts_fit(table, columns, axis)
    try:
        stamps = read_stamps(table, columns, FileSeries(file="-"), axis)
    except InputError:  # periods of an unknown length, as part of a day has them
        columns = replace(columns, calendar={})
        stamps = read_stamps(table, columns, FileSeries(file="-"), axis)
    assert stamps
    has_clock = bool(columns.calendar.keys() & {"hour", "period"}) or any(c.moments.has_clock for c in columns.found)
    is_bare = all((column.moments.offset_s == NO_OFFSET).all() for column in columns.found)
    due_s = axis.start_s + axis.step_s * (stamps.rows + bool(stamps.ends))
    fits = np.zeros(len(table), bool)
    fits[stamps.rows] = stamps.instants_s == due_s
    if is_bare or stamps.repeats != "never":
        fits[stamps.rows] |= _same_on_the_wall(stamps, due_s, has_clock)
    return fits


def _same_on_the_wall(stamps: Stamps, due_s: Ints, has_clock: bool) -> Bools:
    """In as much as the stamps say: they may lack the date, the year or the time of day."""
    (given_day, given_s), (due_day, due_clock_s) = (
        np.divmod(instants_s + offsets_s(instants_s, stamps.clock), DAY_S) for instants_s in (stamps.instants_s, due_s)
    )
    parts = {"never": slice(0, 3), "yearly": slice(1, 3), "daily": slice(0)}[stamps.repeats]
    same_day = (np.array(civil_dates(given_day)) == np.array(civil_dates(due_day)))[parts].all(axis=0)
    return same_day & ((given_s == due_clock_s) | (not has_clock))


def _counts_fit(table: Table, columns: TimeColumns, axis: TimeAxis) -> Bools:
    """Hours or periods with no date count from 0 or 1, from the first step or from each midnight."""
    counter = next((part for part in ("hour", "period") if part in columns.calendar), None)
    if counter is None:
        return np.ones(len(table), bool)
    given, elapsed_s = whole_numbers(table, columns.calendar[counter]), np.arange(axis.steps) * axis.step_s
    units_s = (axis.step_s, HOUR_S, 60) if counter == "hour" else (axis.step_s,)
    clocks_s = (elapsed_s, axis.wall_s[: axis.steps] % DAY_S, axis.wall_s[0] % DAY_S + elapsed_s)
    readings = [given == clock_s // unit_s + first for clock_s in clocks_s for unit_s in units_s for first in (0, 1)]
    hours = table.numbers(columns.calendar[counter], "," if "," in table.columns[columns.calendar[counter]] else ".")
    readings += [np.abs(hours * HOUR_S - clock_s - end_s) < 30 for clock_s in clocks_s for end_s in (0, axis.step_s)]
    return max(readings, key=np.sum)


def _numbers_the_rows(table: Table, column: int) -> bool:
    return bool(_ROW_NUMBER.fullmatch(table.headers[column]))
