"""One day's profile, repeated by the wall clock."""

from collections.abc import Sequence

import numpy as np

from commgrid.arrays import Floats
from commgrid.series.axis import DAY_S, TimeAxis, utc_offsets_s
from commgrid.series.faults import fault

CLOCK_GRAIN_S = 900  # clocks change only on a quarter hour


class DailyClock:
    """The axis cut into pieces, in each of which the wall clock runs evenly."""

    def __init__(self, axis: TimeAxis) -> None:
        self._axis = axis
        first_s = axis.start_s + -axis.start_s % CLOCK_GRAIN_S
        cuts_s = np.union1d(axis.edges_s, np.arange(first_s, axis.end_s, CLOCK_GRAIN_S))
        self._from_s = (cuts_s[:-1] + utc_offsets_s(cuts_s[:-1], axis.zone)) % DAY_S
        self._to_s = self._from_s + np.diff(cuts_s)
        self._firsts = np.searchsorted(cuts_s, axis.edges_s[:-1])

    def spread(self, values: Sequence[float]) -> Floats:
        """The time-weighted mean, over each step, of a day in equal parts."""
        parts = np.asarray(values, dtype=np.float64)
        if not parts.size:
            raise fault("daily has no values; give at least one")
        start, stop = self._from_s * parts.size / DAY_S, self._to_s * parts.size / DAY_S
        area = np.concatenate(([0.0], np.cumsum(parts)))
        knots = np.arange(parts.size + 1)
        swept = np.interp(stop, knots, area) - np.interp(start, knots, area)
        means = np.add.reduceat(swept, self._firsts) * DAY_S / parts.size / self._axis.step_s
        # A step that lies in one part takes its value exactly, free of rounding.
        lowest = np.minimum.reduceat(start.astype(np.int64), self._firsts)
        highest = np.maximum.reduceat(np.ceil(stop).astype(np.int64) - 1, self._firsts)
        return np.where(lowest == highest, parts[lowest], means)
