"""What is missing within the horizon: named, or filled as the case asks and counted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.errors import InputError, Question
from commgrid.series import questions
from commgrid.series.axis import DAY_S, HOUR_S, TimeAxis
from commgrid.series.faults import fault
from commgrid.series.reading import Filled
from commgrid.series.tables.table import Clock
from commgrid.series.time.clocks import label
from commgrid.series.time.resampling import Resampler

_FILL = "set gaps: interpolate or gaps: zero"
# Past a file's ends there is nothing to interpolate between, so the nearest value is held, but not for long.
_LONGEST_HELD_S = 2 * HOUR_S
_LONGEST_HELD_SHARE = 0.01
_YEAR_S = 365.25 * DAY_S


@dataclass(frozen=True)
class Rates:
    """The rate in each interval of a file, in the field's own unit, and NaN where it has none."""

    values: Floats
    resampler: Resampler
    explain: Callable[[int, str], InputError]  # why an interval has none, with the cure
    step_s: int | None  # None if the intervals are no multiples of a step
    bridges: Floats | None = None  # better values for the gaps than interpolation would give
    warnings: tuple[str, ...] = ()
    cure: str | None = None  # where filling the gaps would only hide a misreading
    question: Question | None = None  # whose answer would be that cure


def resampled(rates: Rates, gaps: str, axis: TimeAxis, clock: Clock) -> tuple[Floats, Filled | None]:
    """The mean over each step, and what was filled in."""
    resampler = rates.resampler
    pieces = resampler.pieces(rates.values)
    missing = np.isnan(pieces)
    if not missing.any():
        return resampler.means(pieces), None
    if not resampler.covers:
        _check_cover(resampler, gaps, axis, clock, rates.cure)
    if gaps == "error" or (rates.bridges is None and np.isnan(rates.values).all()):
        inner = missing & ~resampler.outside
        error = rates.explain(int(resampler.intervals[inner.argmax()]), rates.cure or _FILL)
        filling = questions.GAPS if rates.bridges is None else questions.BAD_READING
        question = rates.question if rates.cure or gaps != "error" else filling
        raise InputError(*(replace(problem, question=question) for problem in error.problems))
    pieces[missing] = 0.0 if gaps == "zero" else _interpolated(rates, missing)
    count = len(np.unique(resampler.intervals[missing]))
    if rates.step_s:
        count = -(-int(resampler.lengths_s[missing].sum()) // rates.step_s)
    return resampler.means(pieces), _filled(resampler, missing, count, gaps, clock)


def _check_cover(resampler: Resampler, gaps: str, axis: TimeAxis, clock: Clock, cure: str | None) -> None:
    lacking_s = int(resampler.lengths_s[resampler.outside].sum())
    is_slight = lacking_s <= max(_LONGEST_HELD_S, _LONGEST_HELD_SHARE * (axis.end_s - axis.start_s))
    if not resampler.outside.all() and (gaps == "zero" or (gaps == "interpolate" and is_slight)):
        return
    first_s, last_s = resampler.edges_s[[0, -1]].tolist()
    if resampler.outside.all() or not (cure or is_slight):
        change = "change time.start" if resampler.outside.all() else "shorten the horizon or move time.start"
        cure = f"give a file that covers it, or {change}"
        if resampler.from_s[0] == axis.start_s and _covers_in_another_year(first_s, last_s, axis):
            cure += f", or set as_year: {axis.moment(0).year}"
    question = None if cure else questions.GAPS
    cure = cure or f"check zone and stamps (stamps: end if a stamp closes its interval), or {_FILL}"
    raise fault(
        f"the file runs from {label(first_s, clock)} to {label(last_s, clock)} and does not cover the "
        f"horizon, {label(axis.start_s, clock)} to {label(axis.end_s, clock)}: it has nothing for "
        f"{label(int(resampler.from_s[resampler.outside.argmax()]), clock)}; {cure}",
        question=question,
    )


def _covers_in_another_year(first_s: int, last_s: int, axis: TimeAxis) -> bool:
    """To within a day, which is as far as leap years move a date."""
    into_file_s = (axis.start_s - first_s + DAY_S) % _YEAR_S - DAY_S
    is_own_year = abs(axis.start_s - first_s - into_file_s) < DAY_S
    room_s = last_s - first_s + DAY_S
    return room_s >= _YEAR_S or (into_file_s + axis.end_s - axis.start_s <= room_s and not is_own_year)


def _interpolated(rates: Rates, missing: Bools) -> Floats:
    resampler = rates.resampler
    if rates.bridges is not None:
        return rates.bridges[resampler.intervals[missing]]
    known = ~np.isnan(rates.values)
    middles_s = (resampler.edges_s[:-1] + resampler.edges_s[1:]) / 2
    wanted_s = (resampler.from_s + resampler.lengths_s / 2)[missing]
    return np.interp(wanted_s, middles_s[known], rates.values[known])


def _filled(resampler: Resampler, missing: Bools, count: int, gaps: str, clock: Clock) -> Filled:
    gap_of = np.cumsum(missing & ~np.append(False, missing[:-1]))[missing] - 1
    lengths_h = np.bincount(gap_of, resampler.lengths_s[missing]) / HOUR_S
    start_s = int(resampler.from_s[missing][np.searchsorted(gap_of, lengths_h.argmax())])
    how = "with zero" if gaps == "zero" else "by interpolation"
    share = float(resampler.lengths_s[missing].sum() / resampler.lengths_s.sum())
    return Filled(count, share, how, float(lengths_h.max()), label(start_s, clock))
