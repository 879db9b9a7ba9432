"""Resampling that keeps energy: the horizon in pieces that each lie in one step and one interval."""

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.series.axis import TimeAxis
from commgrid.series.time.shifts import Shifts


class Resampler:
    """Worked out once for a file's times, and then used for each of its columns."""

    def __init__(self, axis: TimeAxis, edges_s: Ints, shifts: Shifts) -> None:
        stops_s = np.append(shifts.starts_s[1:], axis.end_s)
        firsts = np.searchsorted(edges_s, shifts.starts_s + shifts.by_s)
        lasts = np.searchsorted(edges_s, stops_s + shifts.by_s)
        inner_s = [edges_s[a:b] - by_s for a, b, by_s in zip(firsts, lasts, shifts.by_s, strict=True)]
        cuts_s = np.sort(np.concatenate([axis.edges_s, shifts.starts_s, *inner_s]), kind="stable")
        cuts_s = cuts_s[np.diff(cuts_s, prepend=cuts_s[0] - 1) > 0]
        stretch = np.searchsorted(shifts.starts_s, cuts_s[:-1], side="right") - 1

        self.edges_s = edges_s
        self.from_s: Ints = cuts_s[:-1] + shifts.by_s[stretch]  # in the file's time
        self.lengths_s: Ints = np.diff(cuts_s)
        intervals = np.searchsorted(edges_s, self.from_s, side="right") - 1
        self.outside = (intervals < 0) | (intervals == len(edges_s) - 1)
        self.intervals: Ints = np.clip(intervals, 0, len(edges_s) - 2)
        self.covers = not self.outside.any()
        self._shares = self.lengths_s / axis.step_s
        self._firsts = np.searchsorted(cuts_s, axis.edges_s[:-1])

    def pieces(self, rates: Floats) -> Floats:
        """The rate in each piece, from that in each interval; NaN outside the file."""
        pieces = rates[self.intervals]
        if not self.covers:
            pieces[self.outside] = np.nan
        return pieces

    def means(self, pieces: Floats) -> Floats:
        """The mean over each step."""
        if len(pieces) == len(self._firsts):
            return pieces
        return np.add.reduceat(pieces * self._shares, self._firsts)
