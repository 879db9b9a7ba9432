"""A file's time cut into intervals, each of which is a row or a hole."""

from dataclasses import dataclass, field

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.series.axis import DAY_S, HOUR_S
from commgrid.series.time.stamps import Stamps, commonest

HOLE = -1
_STEADY_RUN = 8  # so many equal distances in a row are a step, and not a pattern of gaps
_JITTER = 0.11  # of a step; enough for the lengths of months


def _no_rows() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Intervals that follow each other without a break."""

    edges_s: Ints
    rows: Ints
    steps_s: tuple[int, ...]  # the commonest first; none if the times are irregular
    duplicates: Ints = field(default_factory=_no_rows)  # rows with the stamp of an earlier row,
    duplicate_intervals: Ints = field(default_factory=_no_rows)  # the interval of each,
    duplicate_skipped: Ints = field(default_factory=_no_rows)  # and which of them the clock never showed
    overlapping: Ints = field(default_factory=_no_rows)  # intervals whose row runs into the next
    off_grid: Ints = field(default_factory=_no_rows)  # rows left out, since they lie between two steps,
    off_grid_s: Ints = field(default_factory=_no_rows)  # and their times

    def values(self, by_row: Floats) -> tuple[Floats, Ints]:
        """The value in each interval, and the duplicates that contradict it, which leave it NaN."""
        values = by_row[self.rows]
        values[self.rows == HOLE] = np.nan
        values[self.overlapping] = np.nan
        if not self.duplicates.size:
            return values, self.duplicates
        others = by_row[self.duplicates]
        # Some exports keep the skipped hour, as zeros.
        others[self.duplicate_skipped[others[self.duplicate_skipped] == 0]] = np.nan
        spare = np.isnan(values[self.duplicate_intervals]) & ~np.isnan(others)
        values[self.duplicate_intervals[spare]] = others[spare]
        conflicts = np.flatnonzero(np.abs(values[self.duplicate_intervals] - others) > 1e-9 * np.abs(others))
        values[self.duplicate_intervals[conflicts]] = np.nan
        return values, conflicts


def even_timeline(start_s: int, step_s: int, count: int) -> Timeline:
    return Timeline(start_s + step_s * np.arange(count + 1), np.arange(count), (step_s,))


def stamped_timeline(stamps: Stamps, stated_step_s: int | None, lone_step_s: int) -> Timeline:
    """`lone_step_s` is the length of a file's only row, if nothing else gives it."""
    instants_s = _without_jitter(stamps.instants_s)
    order = np.lexsort((stamps.skipped, instants_s))
    instants_s, rows = instants_s[order], stamps.rows[order]
    is_duplicate = np.diff(instants_s, prepend=instants_s[0] - 1) == 0
    is_off_grid = np.zeros_like(is_duplicate)
    if stamps.lengths_s is None:
        is_off_grid = np.isin(instants_s, _off_grid_s(instants_s[~is_duplicate]))
    kept, is_duplicate = ~is_duplicate & ~is_off_grid, is_duplicate & ~is_off_grid
    at_s = instants_s[kept]
    if stamps.lengths_s is not None:
        lengths_s = stamps.lengths_s[order][kept]
        starts_s, steps_s = at_s, _common_steps_s(lengths_s)
    elif stamps.ends:
        # Seen backwards, ends are starts.
        lengths_s, steps_s = _inferred_lengths_s(-at_s[::-1], stated_step_s, lone_step_s)
        lengths_s = lengths_s[::-1]
        starts_s = at_s - lengths_s
    else:
        starts_s = at_s
        lengths_s, steps_s = _inferred_lengths_s(at_s, stated_step_s, lone_step_s)
    edges_s, intervals, overlaps = _edges_s(starts_s, starts_s + lengths_s)
    row_of = np.full(len(edges_s) - 1, HOLE, dtype=np.int64)
    row_of[intervals] = rows[kept]
    return Timeline(
        edges_s,
        row_of,
        steps_s,
        duplicates=rows[is_duplicate],
        duplicate_intervals=intervals[np.searchsorted(at_s, instants_s[is_duplicate])],
        duplicate_skipped=np.flatnonzero(stamps.skipped[order][is_duplicate]),
        overlapping=intervals[overlaps],
        off_grid=rows[is_off_grid],
        off_grid_s=instants_s[is_off_grid],
    )


def _edges_s(starts_s: Ints, ends_s: Ints) -> tuple[Ints, Ints, Bools]:
    """The edges of rows and holes, the interval of each row, and whether it runs into the next."""
    following_s = np.append(starts_s[1:], ends_s[-1])
    before_hole = ends_s < following_s
    edges_s = np.sort(np.concatenate((starts_s, ends_s[before_hole], ends_s[-1:])), kind="stable")
    return edges_s, np.arange(len(starts_s)) + np.cumsum(before_hole) - before_hole, ends_s > following_s


def _without_jitter(instants_s: Ints) -> Ints:
    """Loggers stamp a reading some seconds late, which says nothing about its interval."""
    if not (instants_s % 60).any() or len(instants_s) < 2:
        return instants_s
    rounded_s = (instants_s + 30) // 60 * 60
    distances_s = np.diff(np.unique(instants_s))
    return rounded_s if distances_s.size and np.quantile(distances_s, 0.1) >= 240 else instants_s


def _off_grid_s(at_s: Ints) -> Ints:
    """Lone stamps that lie between two others, which are one usual step apart."""
    if len(at_s) < 5:
        return at_s[:0]
    distances_s = np.diff(at_s)
    step_s = commonest(distances_s)
    regular = np.concatenate(([True], distances_s == step_s, [True]))
    lone = (at_s[2:] - at_s[:-2] == step_s) & regular[:-3] & regular[3:]
    return at_s[1:-1][lone]


def _common_steps_s(lengths_s: Ints) -> tuple[int, ...]:
    usual_s = commonest(lengths_s)
    others_s, counts = np.unique(lengths_s[lengths_s != usual_s], return_counts=True)
    return (usual_s, *others_s[counts >= _STEADY_RUN].tolist())


def _inferred_lengths_s(at_s: Ints, stated_s: int | None, lone_s: int) -> tuple[Ints, tuple[int, ...]]:
    """How long each row lasts, judged by the distances between stamps, and the steps found."""
    distances_s = np.diff(at_s)
    if not distances_s.size:
        return np.array([stated_s or lone_s]), (stated_s or lone_s,)
    usual_s = stated_s or commonest(distances_s)
    on_grid = (distances_s % usual_s == 0) | (np.abs(distances_s - usual_s) <= _JITTER * usual_s)
    steps_s = np.full_like(distances_s, usual_s) if stated_s else _local_steps_s(distances_s, usual_s)
    is_round = usual_s % 60 == 0 or 60 % usual_s == 0
    if not stated_s and (np.mean(on_grid | (distances_s == steps_s)) < 0.8 or not is_round):
        # A logger that writes on change: a value holds until the next, but not through a long silence.
        typical_s = int(np.median(distances_s))
        held_s = np.where(distances_s <= max(2 * HOUR_S, 5 * typical_s), distances_s, typical_s)
        return np.append(held_s, typical_s), ()
    slack_s = np.where(steps_s > 2 * HOUR_S, np.maximum(HOUR_S, _JITTER * steps_s), _JITTER * steps_s)
    lengths_s = np.where(distances_s <= steps_s + slack_s, distances_s, steps_s)
    return np.append(lengths_s, steps_s[-1]), _common_steps_s(steps_s)


def _local_steps_s(distances_s: Ints, usual_s: int) -> Ints:
    """The step in force at each row: markets and meters change theirs, as from an hour to 15 minutes."""
    firsts = np.flatnonzero(np.diff(distances_s, prepend=0))
    counts = np.diff(firsts, append=len(distances_s))
    run_s = distances_s[firsts]
    steady = (counts >= _STEADY_RUN) & ((run_s <= HOUR_S) | (run_s == usual_s)) & (usual_s < DAY_S)
    if not steady.any():
        return np.full_like(distances_s, usual_s)
    latest = np.maximum.accumulate(np.where(steady, np.arange(len(firsts)), steady.argmax()))
    return np.repeat(run_s[latest], counts)


def duration_text(seconds: int) -> str:
    size_s, unit = next(pair for pair in ((DAY_S, "d"), (HOUR_S, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size_s}{unit}"
