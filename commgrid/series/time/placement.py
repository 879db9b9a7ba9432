"""Where a table's rows fall on the horizon. All the columns of a table share this."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats
from commgrid.fields import duration_s
from commgrid.series.axis import DAY_S, HOUR_S, TimeAxis
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import CELLS_SAMPLED, EMPTY, NUMBER, TEXT, kind_of
from commgrid.series.source import FileSeries
from commgrid.series.tables.table import Clock, Table
from commgrid.series.time.clocks import label, offsets_s, standard_offset_s
from commgrid.series.time.resampling import Resampler
from commgrid.series.time.shifts import Shifts, shifts_for
from commgrid.series.time.stamps import Stamps
from commgrid.series.time.timeline import Timeline, duration_text, even_timeline, stamped_timeline
from commgrid.wording import counted

_MOST_ROWS_LOST = 0.1


@dataclass(frozen=True, eq=False)
class Placement:
    axis: TimeAxis
    stamps: Stamps | None
    timeline: Timeline
    as_year: int | None = None
    cautions: tuple[str, ...] = ()
    doubts_step: bool = False  # it has no stamps, and more rows than the horizon has steps

    @property
    def clock(self) -> Clock:
        return self.stamps.clock if self.stamps else self.axis.zone

    @cached_property
    def shifts(self) -> Shifts:
        first_s, last_s = self.timeline.edges_s[[0, -1]].tolist()
        return shifts_for(self.axis, self.stamps, (first_s, last_s), self.as_year)

    @cached_property
    def resampler(self) -> Resampler:
        return Resampler(self.axis, self.timeline.edges_s, self.shifts)

    @cached_property
    def hours(self) -> Floats:
        """The length of each interval."""
        return np.diff(self.timeline.edges_s) / HOUR_S

    @property
    def step_s(self) -> int | None:
        return self.timeline.steps_s[0] if self.timeline.steps_s else None

    @cached_property
    def step(self) -> str:
        return " and ".join(map(duration_text, self.timeline.steps_s)) or "irregular"

    @cached_property
    def span(self) -> tuple[str, str] | None:
        if self.stamps is None:
            return None
        # The year of a typical year, and the date of a daily profile, are only placeholders.
        cut = {"never": 0, "yearly": len("2001-"), "daily": len("2001-01-01 ")}[self.stamps.repeats]
        first, last = (label(edge_s, self.clock)[cut:] for edge_s in self.timeline.edges_s[[0, -1]].tolist())
        return first, last

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return (*self.stamps.notes, *self.shifts.notes) if self.stamps else ("no stamps",)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the intervals, which do not concern a running total."""
        found = list(self.cautions)
        if self.stamps and self.stamps.lengths_s is None:
            if len(self.timeline.steps_s) > 1:
                found.append(f"the step changes ({self.step}); if rows are missing instead, set step")
            if self.may_be_ends:
                found.append(
                    "the stamps begin a step after midnight and finish at midnight, so they may mark the "
                    "ends of intervals; they were read as starts, so set stamps: end or stamps: start"
                )
        return tuple(found)

    @property
    def standard_zone(self) -> str:
        """The zone that keeps this clock's standard time all year, or else UTC."""
        hours, odd_s = divmod(standard_offset_s(self.clock, int(self.timeline.edges_s[0])), HOUR_S)
        return "UTC" if odd_s or not hours else f"Etc/GMT{-hours:+}"

    def wrong_clock(self, numbers: Floats) -> str | None:
        """What to do if there are values both in the hour that the clock skips and in the hour after."""
        rows = self.timeline.duplicates[self.timeline.duplicate_skipped]
        if not (np.abs(numbers[rows]) > 0).any():
            return None
        at_s = int(self.timeline.edges_s[self.timeline.duplicate_intervals[self.timeline.duplicate_skipped[0]]])
        zones = "UTC" if self.standard_zone == "UTC" else f"{self.standard_zone} for standard time, or zone: UTC"
        return (
            f"it has values in the hour that {self.clock} skips on {label(at_s, self.clock)[:10]}, so it is not on "
            f"that clock, and its summer may be an hour out; set zone: {zones}"
        )

    @cached_property
    def may_be_ends(self) -> bool:
        """Whether the stamps look like the ends of their intervals, and nobody has said which they are."""
        if not self.stamps or self.stamps.lengths_s is not None or self.stamps.ends is not None:
            return False
        edges_s = self.timeline.edges_s[[0, -2]]
        clock_s = (edges_s + offsets_s(edges_s, self.clock)) % DAY_S
        return clock_s.tolist() == [self.step_s, 0]


def place(
    table: Table, stamps: Stamps | None, source: FileSeries, axis: TimeAxis, sampled_at_s: int | None
) -> Placement:
    """Values that were sampled at an instant within each interval are centred on it."""
    stated_s = duration_s(source.step) if source.step else None
    if stamps:
        timeline = stamped_timeline(stamps, stated_s, axis.step_s)
        if sampled_at_s is not None and timeline.steps_s:
            # The file's own ends stay, so that a year still covers a year.
            step_s = int(np.diff(timeline.edges_s).min())
            timeline.edges_s[1:-1] += min(max(sampled_at_s, 0), step_s) - step_s // 2
        return Placement(axis, stamps, timeline, source.as_year, _stamp_warnings(table, stamps))
    if stated_s is None:
        _check_no_stamps_were_missed(table)
    step_s = stated_s or axis.step_s
    # A running total needs a reading at each end of a step.
    needed = -(-(axis.end_s - axis.start_s) // step_s) + source.cumulative
    rows = f"the file has no stamps and {counted(len(table), 'row')}"
    wanted = f"the horizon needs {needed:,} at a step of {duration_text(step_s)}"
    if len(table) < needed:
        raise fault(f"{rows}, but {wanted}; set step to the file's own step, or shorten the horizon")
    cautions = []
    if doubts_step := len(table) > needed and stated_s is None:
        cautions.append(f"{rows}; {wanted}, so the rest are unused; set step to confirm or correct that")
    if len(table) > needed and (skips := np.flatnonzero(np.diff(table.lines[:needed]) > 1)).size:
        cautions.append(f"line {table.lines[skips[0]] + 1} is empty and was not counted as a step")
    return Placement(axis, None, even_timeline(axis.start_s, step_s, len(table)), None, tuple(cautions), doubts_step)


def _stamp_warnings(table: Table, stamps: Stamps) -> tuple[str, ...]:
    found = []
    if lost := _figures_without_a_time(table, stamps):
        line = table.line(lost[0])
        # With many rows gone, the rest would seem to have a longer step.
        if len(lost) > _MOST_ROWS_LOST * len(table) + 1:
            problem = f"the time cannot be read in this row and {len(lost) - 1:,} more"
            raise fault(f"{problem}; give each row a date and time, as in 2024-01-31 13:30", line)
        found.append(f"{counted(len(lost), 'row')} with no readable time left out, the first on line {line}")
    return tuple(found)


def _figures_without_a_time(table: Table, stamps: Stamps) -> list[int]:
    if len(stamps.rows) == len(table):
        return []
    rows = np.setdiff1d(np.arange(len(table)), stamps.rows).tolist()
    columns = [table.cells(column) for column, kind in enumerate(table.kinds[:CELLS_SAMPLED]) if kind == NUMBER]
    return [row for row in rows if any(kind_of(cells[row]) == NUMBER for cells in columns)]


def _check_no_stamps_were_missed(table: Table) -> None:
    """Times that were not understood must not pass for a file that has none."""
    for column in (column for column, kind in enumerate(table.kinds) if kind not in (NUMBER, EMPTY)):
        cell = table.first_cell(column)
        if table.kinds[column] != TEXT or re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d|(19|20)\d\d\W|\W(19|20)\d\d", cell):
            raise fault(
                f"{cell!r} in {table.name(column)!r} cannot be read as a date and time; write it as "
                "2024-01-31 13:30, or set step to take the rows in order from the start of the horizon",
                table.line(table.cells(column).index(cell)) if cell else None,
            )
