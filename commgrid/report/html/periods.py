"""Steps gathered into the bars of a chart, and labelled by the case's wall clock.

Labels are made here, from the stamps' own text, so the viewer's zone plays no part. Bars follow one another in
elapsed time: the day the clocks go back has 25 hours of them.
"""

from calendar import month_abbr
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from commgrid.arrays import Floats, Ints

_MOST_BARS = {"step": 400, "hour": 400, "day": 125}
_MOST_TICKS = 12
_TICKS_APART_MIN = (1, 5, 15, 30, 60, 120, 180, 360, 720)
# For each size of period, the part of an ISO stamp that tells one from the next.
_PERIOD_OF: dict[str, Callable[[str], str]] = {
    "step": lambda stamp: stamp,
    "hour": lambda stamp: stamp[:13] + stamp[19:],
    "day": lambda stamp: stamp[:10],
    "week": lambda stamp: str(date.fromisoformat(stamp[:10]).isocalendar()[:2]),
}


def day_name(stamp: str) -> str:
    day = date.fromisoformat(stamp[:10])
    return f"{day:%a} {day.day} {day:%b %Y}"


def horizon_in_words(time: Mapping[str, Any]) -> str:
    return f"{span_in_words(time)} ({time['zone']}) · steps of {time['step_h'] * 60:g} min"


def span_in_words(time: Mapping[str, Any]) -> str:
    start, end = time["start"], time["end"]
    if start[11:16] == end[11:16] == "00:00":
        ends = [day_name(start), day_name(str(date.fromisoformat(end[:10]) - timedelta(days=1)))]
    else:
        ends = [f"{day_name(stamp)}, {stamp[11:16]}" for stamp in (start, end)]
    return " to ".join(dict.fromkeys(ends))


@dataclass(frozen=True)
class Periods:
    size: str  # step, hour, day or week
    stamps: Sequence[str]  # of every step
    step_h: float
    zone: str | None  # None where the dates are only stand-ins, from the first of a month

    @classmethod
    def fitting(cls, stamps: Sequence[str], step_h: float, zone: str | None) -> Self:
        """The finest that makes few enough bars to draw quickly and to read."""
        hours = len(stamps) * step_h
        bars = {"step": len(stamps), "hour": hours, "day": hours / 24}
        return cls(
            next((size for size, most in _MOST_BARS.items() if bars[size] <= most), "week"), stamps, step_h, zone
        )

    @cached_property
    def firsts(self) -> Ints:
        periods = np.array([_PERIOD_OF[self.size](stamp) for stamp in self.stamps])
        return np.flatnonzero(np.r_[True, periods[1:] != periods[:-1]])

    @property
    def is_fine(self) -> bool:
        return self.size in ("step", "hour")

    @property
    def flow_unit(self) -> str:
        return "kW" if self.is_fine else "kWh a day"

    def total(self, values: Any) -> Floats:
        return np.add.reduceat(np.asarray(values, float), self.firsts)

    def mean(self, values: Any) -> Floats:
        return self.total(values) / np.diff(self.firsts, append=len(self.stamps))

    def flow(self, power_kw: Any) -> Floats:
        """In `flow_unit`."""
        return self.mean(power_kw) if self.is_fine else self.daily(power_kw)

    def daily(self, rate_per_h: Any) -> Floats:
        """What a rate comes to in a day, so that a part of a week compares with a whole one."""
        return self.total(rate_per_h) * self.step_h if self.size == "day" else self.mean(rate_per_h) * 24

    def slices(self) -> Iterator[slice]:
        return (slice(*ends) for ends in pairwise([*self.firsts.tolist(), len(self.stamps)]))

    @cached_property
    def labels(self) -> list[str]:
        """Each differs from the rest: the second pass of a repeated hour says so."""
        labels: dict[str, None] = {}
        for stamp in self._starts:
            label = self._label(stamp)
            labels[f"{label} (after the clocks went back)" if label in labels else label] = None
        return list(labels)

    @cached_property
    def axis(self) -> dict[str, Any]:
        """Plotly's x axis, which report.js completes. Ticks are numbered by the bars that they come before."""
        ticks = self._clock_ticks() or self._calendar_ticks() or {0: self.labels[0]}
        shown = list(ticks.items())[:: -(-len(ticks) // _MOST_TICKS)]
        return {
            "tickvals": [bar for bar, _ in shown],
            "ticktext": [text for _, text in shown],
            "title": {
                "text": f"{'Local time' if self.is_fine else 'Date'} ({self.zone})" if self.zone else "Local time"
            },
        }

    @cached_property
    def _starts(self) -> list[str]:
        return [self.stamps[step] for step in self.firsts]

    @cached_property
    def _is_one_day(self) -> bool:
        return self.stamps[0][:10] == self.stamps[-1][:10]

    def _label(self, stamp: str) -> str:
        if self.size == "week":
            return f"Week from {day_name(stamp)}"
        if self.size == "day":
            return day_name(stamp)
        return stamp[11:16] if self._is_one_day else f"{self._day(stamp)}, {stamp[11:16]}"

    def _day(self, stamp: str) -> str:
        return f"{int(stamp[8:10])} {_month(stamp)}" if self.zone else f"Day {int(stamp[8:10])}"

    def _clock_ticks(self) -> dict[int, str]:
        span_min = len(self.stamps) * self.step_h * 60
        apart_min = next((minutes for minutes in _TICKS_APART_MIN if span_min <= 9 * minutes), None)
        if not (self.is_fine and apart_min):
            return {}
        minutes = [int(stamp[11:13]) * 60 + int(stamp[14:16]) for stamp in self._starts]
        bars = [bar for bar, minute in enumerate(minutes) if minute % apart_min == 0] or range(len(minutes))
        clock = {bar: self._starts[bar] for bar in bars}
        return {bar: at[11:16] if self._is_one_day or minutes[bar] else self._day(at) for bar, at in clock.items()}

    def _calendar_ticks(self) -> dict[int, str]:
        by_month = len(self.stamps) * self.step_h > 24 * 90
        with_year = self.stamps[0][:4] != self.stamps[-1][:4]
        names = [_month(stamp, with_year) if by_month else self._day(stamp) for stamp in self._starts]
        return {bar: name for bar, name in enumerate(names) if bar == 0 or name != names[bar - 1]}


def _month(stamp: str, with_year: bool = False) -> str:
    return month_abbr[int(stamp[5:7])] + (f" {stamp[:4]}" if with_year else "")
