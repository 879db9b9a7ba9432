"""Windows laid onto the time axis."""

from functools import lru_cache

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.time import DAY_NAMES, MONTH_NAMES, Window, clock_s, instant_s
from commgrid.series import TimeAxis
from commgrid.series.axis import DAY_S, utc_offsets_s

_MARGIN_S = 2 * DAY_S
_THURSDAY = 3  # 1 January 1970


@lru_cache(maxsize=8)
def _clock_stretches(axis: TimeAxis) -> list[tuple[int, int, int]]:
    """Start, end and UTC offset of each stretch between clock changes, around the horizon."""
    instants_s = np.arange((axis.start_s - _MARGIN_S) // 900 * 900, axis.end_s + _MARGIN_S, 900)
    offsets_s = utc_offsets_s(instants_s, axis.zone)
    firsts = np.flatnonzero(np.diff(offsets_s, prepend=DAY_S))
    ends_s = [*instants_s[firsts[1:]], instants_s[-1]]
    return [(instants_s[first], end_s, offsets_s[first]) for first, end_s in zip(firsts, ends_s, strict=True)]


def falls_on(names: tuple[str, ...], days: Ints, axis: TimeAxis) -> Bools:
    """Which of these days, counted from 1970, go by any of the names. A holiday keeps its day's own name."""
    weekday, is_holiday = (days + _THURSDAY) % 7, np.isin(days, axis.holidays)
    is_off = (weekday >= DAY_NAMES.index("saturday")) | is_holiday
    groups = {"all": is_off | ~is_off, "weekdays": ~is_off, "weekends": is_off, "holidays": is_holiday}
    return np.any([groups[name] if name in groups else weekday == DAY_NAMES.index(name) for name in names], axis=0)


def _pieces_s(window: Window, axis: TimeAxis) -> tuple[Ints, Ints]:
    """Starts and ends, with a row for each occurrence and a column for each setting of the clocks."""
    opens_s, closes_s = clock_s(window.start), clock_s(window.end)
    if opens_s is None or closes_s is None:
        return np.array([[instant_s(window.start, axis.zone)]]), np.array([[instant_s(window.end, axis.zone)]])
    days = np.arange(axis.wall_s[0] // DAY_S - 1, axis.wall_s[-1] // DAY_S + 2)
    if window.days:
        days = days[falls_on(window.days, days, axis)]
    if window.months:
        months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
        days = days[np.isin(months, [MONTH_NAMES.index(month) for month in window.months])]
    wall_start_s = days[:, None] * DAY_S + opens_s
    wall_end_s = wall_start_s + ((closes_s - opens_s) % DAY_S or DAY_S)
    first_s, last_s, offset_s = np.array(_clock_stretches(axis)).T
    return np.clip(wall_start_s - offset_s, first_s, last_s), np.clip(wall_end_s - offset_s, first_s, last_s)


def covered_share(window: Window, axis: TimeAxis, edges_s: Ints) -> Floats:
    """The share of each interval between the edges that lies inside the window."""
    starts_s, ends_s = (np.sort(marks_s, axis=None) for marks_s in _pieces_s(window, axis))

    def seconds_since(marks_s: Ints) -> Ints:
        passed = np.searchsorted(marks_s, edges_s)
        return passed * edges_s - np.concatenate([[0], np.cumsum(marks_s)])[passed]

    return np.diff(seconds_since(starts_s) - seconds_since(ends_s)) / np.diff(edges_s)


def steps_touched(windows: tuple[Window, ...], axis: TimeAxis) -> Bools:
    touched = np.zeros(axis.steps, bool)
    for window in windows:
        touched |= covered_share(window, axis, axis.edges_s) > 0
    return touched


def banded(base: float, bands: list[tuple[Window, float]], axis: TimeAxis) -> Floats:
    """Each step's time-weighted value, where a later band overrides an earlier one."""
    marks_s = [ends.ravel() for window, _ in bands for ends in _pieces_s(window, axis)]
    edges_s = np.unique(np.clip(np.concatenate([axis.edges_s, *marks_s]), axis.start_s, axis.end_s))
    values = np.full(len(edges_s) - 1, base)
    for window, value in bands:
        values[covered_share(window, axis, edges_s) > 0] = value
    weighted = values * (np.diff(edges_s) / axis.step_s)
    return np.add.reduceat(weighted, np.searchsorted(edges_s, axis.edges_s[:-1]))


@lru_cache(maxsize=4096)
def occurrences(window: Window, axis: TimeAxis) -> list[tuple[int, int]]:
    """The first step and the stop of the whole steps in each occurrence that meets the horizon.

    They count on past the horizon's ends, so a negative first step marks one that is under way.
    """
    found = []
    for starts_s, ends_s in zip(*_pieces_s(window, axis), strict=True):
        lasting = ends_s > starts_s
        if lasting.any():
            first = -((axis.start_s - int(starts_s[lasting].min())) // axis.step_s)
            stop = (int(ends_s[lasting].max()) - axis.start_s) // axis.step_s
            if first < axis.steps and stop > 0:
                found.append((first, stop))
    return found
