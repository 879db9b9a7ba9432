"""Wall clocks: from what they show to the instant meant, through the skipped and the repeated hour."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.series.axis import DAY_S, HOUR_S, utc_offsets_s
from commgrid.series.tables.table import Clock

# Headers that say CET mean the region's clock, with its summer time.
_REGIONS = {
    r"CES?T|MES?Z": "Europe/Brussels",
    r"EES?T": "Europe/Helsinki",
    r"WES?T": "Europe/Lisbon",
    r"BST": "Europe/London",
    r"(?i:UTC|GMT)": "UTC",
}
_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_ZONE_NAME = re.compile(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+)+")


def clock_named(text: str) -> Clock | None:
    """The clock that a header or a note names."""
    for name in _ZONE_NAME.findall(text):
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            continue
    if (offset := _OFFSET.search(text)) and int(offset[2]) <= 14:
        return int(f"{offset[1]}1") * (int(offset[2]) * HOUR_S + int(offset[3] or 0) * 60)
    named = (zone for words, zone in _REGIONS.items() if re.search(rf"(?<![A-Z])(?:{words})(?![A-Za-z])", text))
    return next(named, None)


def clock_text(clock: Clock) -> str:
    if isinstance(clock, str):
        return clock
    hours, minutes = divmod(abs(clock) // 60, 60)
    return f"UTC{'-' if clock < 0 else '+'}{hours:02}:{minutes:02}" if clock else "UTC"


def offsets_s(instants_s: Ints, clock: Clock) -> Ints:
    if isinstance(clock, int) or clock == "UTC":
        return np.full(len(instants_s), 0 if isinstance(clock, str) else clock, dtype=np.int64)
    return utc_offsets_s(instants_s, clock)


def standard_offset_s(clock: Clock, instant_s: int) -> int:
    """The clock's offset without summer time, in the year around an instant."""
    return int(offsets_s(instant_s + 91 * DAY_S * np.arange(-2, 2), clock).min())


def label(instant_s: int, clock: Clock) -> str:
    """What the clock shows at an instant."""
    offset_s = offsets_s(np.array([instant_s], dtype=np.int64), clock)[0]
    return f"{datetime(1970, 1, 1) + timedelta(seconds=int(instant_s + offset_s)):%Y-%m-%d %H:%M}"


def passes_s(wall_s: Ints, clock: Clock, ends: bool = False) -> tuple[Ints, Ints, Bools]:
    """The first and last instant at which the clock shows each time, and whether it skips that time.

    A skipped time is read as if the clocks had not yet changed. The end of an interval may also be
    written on the clock that was in force during it.
    """
    first_s = wall_s - offsets_s(wall_s - DAY_S, clock)
    last_s = wall_s - offsets_s(wall_s + DAY_S, clock)
    skipped = np.zeros(len(wall_s), dtype=np.bool_)
    near = np.flatnonzero(first_s != last_s)
    if near.size:
        wall, old, new = wall_s[near], first_s[near], last_s[near]
        old_holds = old + offsets_s(old - int(ends), clock) == wall
        new_holds = new + offsets_s(new, clock) == wall
        first_s[near] = np.where(new_holds & ~old_holds, new, old)
        last_s[near] = np.where(new_holds, new, old)
        skipped[near] = ~old_holds & ~new_holds
    return first_s, last_s, skipped


def localised_s(wall_s: Ints, clock: Clock, ends: bool) -> tuple[Ints, Bools]:
    """The instants of stamps that are oldest first, and which of them the clock skips."""
    instants_s, last_s, skipped = passes_s(wall_s, clock, ends)
    twice = np.flatnonzero(instants_s != last_s)
    nights = (wall_s[twice] + DAY_S // 2) // DAY_S
    for night in np.unique(nights):
        rows = twice[nights == night]
        # Either the hour is gone through twice, or the file is sorted and each time stands twice in a row.
        runs_twice = bool((np.diff(wall_s[rows]) < 0).any())
        taken: set[int] = set()
        latest_s = instants_s[rows].min()
        for row in rows:
            if instants_s[row] in taken or (runs_twice and instants_s[row] < latest_s):
                instants_s[row] = last_s[row]
            taken.add(instants_s[row])
            latest_s = instants_s[row]
    return instants_s, skipped
