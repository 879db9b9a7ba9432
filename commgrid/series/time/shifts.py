"""Which stretch of a file each stretch of the horizon is taken from."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.series.axis import DAY_S, TimeAxis
from commgrid.series.faults import fault
from commgrid.series.tables.table import Clock
from commgrid.series.time.clocks import offsets_s, passes_s
from commgrid.series.time.daily import CLOCK_GRAIN_S
from commgrid.series.time.moments import civil_dates, civil_days
from commgrid.series.time.stamps import Stamps


@dataclass(frozen=True, eq=False)
class Shifts:
    """From each of `starts_s` to the next, the file's time is the horizon's plus `by_s`."""

    starts_s: Ints
    by_s: Ints
    notes: tuple[str, ...] = ()


def shifts_for(axis: TimeAxis, stamps: Stamps | None, span_s: tuple[int, int], as_year: int | None) -> Shifts:
    if stamps is None or (stamps.repeats == "never" and as_year is None):
        return Shifts(axis.edges_s[:1], np.zeros(1, dtype=np.int64))
    slots_s = np.arange(axis.start_s - axis.start_s % CLOCK_GRAIN_S, axis.end_s, CLOCK_GRAIN_S)
    wall_s = slots_s + offsets_s(slots_s, stamps.clock)
    if stamps.repeats == "daily":
        first_wall_s = span_s[0] + offsets_s(np.array(span_s[:1]), stamps.clock)[0]
        taken_s, notes = span_s[0] + (wall_s - first_wall_s) % DAY_S, ["one day, repeated"]
    else:
        _check_year(axis, as_year if stamps.repeats == "never" else None)
        taken_s, notes = _same_dates_s(wall_s, stamps.clock, span_s)
        notes[0] = "a typical year" if stamps.repeats == "yearly" else notes[0]
    by_s = taken_s - slots_s
    changes = np.flatnonzero(np.diff(by_s, prepend=by_s[0] - 1))
    return Shifts(np.maximum(slots_s[changes], axis.start_s), by_s[changes], tuple(notes))


def _check_year(axis: TimeAxis, as_year: int | None) -> None:
    first, last = axis.moment(0).year, axis.moment(axis.steps - 1).year
    if as_year is not None and not first <= as_year <= last:
        raise fault(f"as_year moves the data to {as_year}, but the case is in {first}; set as_year: {first}")


def _same_dates_s(wall_s: Ints, clock: Clock, span_s: tuple[int, int]) -> tuple[Ints, list[str]]:
    """The same date and time on the wall, in whichever of the file's years covers most of the horizon."""
    days, clock_s = np.divmod(wall_s, DAY_S)
    year, month, day = civil_dates(days)
    first_year, last_year = civil_dates(np.array(span_s) // DAY_S + (-1, 1))[0]

    def years_back(count: int) -> tuple[Ints, Bools, Bools]:
        moved, exists = civil_days(year - count, month, day)
        # Where there is no 29 February, the 28th is used again.
        at_s = passes_s((moved - ~exists) * DAY_S + clock_s, clock)[0]
        return at_s, (at_s + CLOCK_GRAIN_S > span_s[0]) & (at_s < span_s[1]), ~exists

    counts = range(year.max() - first_year, year.min() - last_year - 1, -1)
    best = sorted(counts, key=lambda count: -years_back(count)[1].sum())
    taken_s, covered, borrowed = years_back(best[0])
    for count in best[1:]:
        if covered.all():
            break
        at_s, inside, lacking = years_back(count)
        fills = inside & ~covered
        taken_s[fills], borrowed[fills] = at_s[fills], lacking[fills]
        covered |= inside
    years = np.unique(civil_dates((taken_s + offsets_s(taken_s, clock)) // DAY_S)[0])
    notes = [f"moved from {' and '.join(map(str, years))}"]
    return taken_s, notes + ["29 February repeats the 28th"] * bool(borrowed.any())
