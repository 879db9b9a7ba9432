"""The time axis: equal steps in real time, with a wall clock beside them."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from commgrid.arrays import Floats, Ints

DAY_S = 86_400
HOUR_S = 3_600


def utc_offsets_s(instants_s: Ints, zone: str) -> Ints:
    """How far the zone's clock is ahead of UTC at each instant, given in seconds since 1970."""
    clock = ZoneInfo(zone)

    def offset_s(instant_s: int) -> int:
        offset = datetime.fromtimestamp(instant_s, clock).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    # Ask once a day, and instant by instant only on the days when the clocks change.
    days, day_of = np.unique(instants_s // DAY_S, return_inverse=True)
    at_dawn = np.array([offset_s(day * DAY_S) for day in days.tolist()], dtype=np.int64)
    at_dusk = np.array([offset_s((day + 1) * DAY_S) for day in days.tolist()], dtype=np.int64)
    offsets = at_dawn[day_of]
    changing = (at_dawn != at_dusk)[day_of]
    offsets[changing] = [offset_s(instant) for instant in instants_s[changing].tolist()]
    return offsets


@dataclass(frozen=True)
class TimeAxis:
    """`steps` steps of `step_s` seconds from `start_s`, in seconds since 1970 UTC."""

    start_s: int
    step_s: int
    steps: int
    zone: str
    holidays: tuple[int, ...] = ()  # local days, counted from 1970

    @property
    def step_h(self) -> float:
        return self.step_s / HOUR_S

    @property
    def hours(self) -> float:
        return self.steps * self.step_h

    @property
    def end_s(self) -> int:
        return self.start_s + self.steps * self.step_s

    @cached_property
    def edges_s(self) -> Ints:
        """The start of each step, then the end of the last."""
        return self.start_s + self.step_s * np.arange(self.steps + 1, dtype=np.int64)

    @cached_property
    def wall_s(self) -> Ints:
        """What the local clock shows as each step starts, in seconds since 1970 on that clock."""
        return self.edges_s[:-1] + utc_offsets_s(self.edges_s[:-1], self.zone)

    @cached_property
    def months(self) -> Ints:
        """The local calendar month of each step, counted from January 1970."""
        return self.wall_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)

    @cached_property
    def day_shares(self) -> Floats:
        """The share of its calendar day that each step takes, be that day 23, 24 or 25 hours long."""
        days, day_of = np.unique(self.wall_s // DAY_S, return_inverse=True)
        clock = ZoneInfo(self.zone)
        midnights = [datetime(1970, 1, 1, tzinfo=clock) + timedelta(days=day) for day in days.tolist()]
        lengths_s = [(dawn + timedelta(days=1)).timestamp() - dawn.timestamp() for dawn in midnights]
        return self.step_s / np.array(lengths_s)[day_of]

    def moment(self, step: int) -> datetime:
        """The local time at which a step starts."""
        return datetime.fromtimestamp(self.start_s + step * self.step_s, ZoneInfo(self.zone))

    def label(self, step: int) -> str:
        return self.moment(step).strftime("%Y-%m-%d %H:%M")

    def stamps(self) -> list[str]:
        """Each step's start in ISO 8601 with its offset, which tells a repeated hour's two passes apart."""
        return [self.moment(step).isoformat() for step in range(self.steps)]

    def steps_in(self, hours: float) -> int:
        """The fewest whole steps that last at least this long."""
        return max(0, int(np.ceil(hours / self.step_h - 1e-9)))

    def part(self, first: int, stop: int) -> "TimeAxis":
        return replace(self, start_s=self.start_s + first * self.step_s, steps=stop - first)
