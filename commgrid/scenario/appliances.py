"""Loads that must run for a time within a window."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.flexible import Appliance
from commgrid.case.origin import FieldPath
from commgrid.scenario.calendar import occurrences
from commgrid.scenario.fleet import FAILED, NEGLIGIBLE_KW, Dispatch, Fleet, first_true
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Texts, per_row, per_step


@dataclass(frozen=True, eq=False, kw_only=True)
class Appliances(Fleet):
    draw_kw: Floats = per_row()
    run_steps: Ints = per_row(int)
    interruptible: Bools = per_row(bool)
    done_before: Ints = per_row(int)  # steps already run in a window that is open at the start
    opens: Bools = per_step(bool)  # a new window, with a new run to do, opens with this step
    steps_left: Ints = per_step(np.int32)  # in the window, this one included, even past the horizon; else 0
    may_start: Bools = per_step(bool)  # an unbroken run, or any step of an interruptible one
    due_steps: Ints = per_step(np.int32)  # of this window's run, the least that is done as the step ends

    @staticmethod
    def row(asset: Appliance, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        axis = resolver.axis
        run_steps = max(axis.steps_in(asset.duration_h), 1)
        opens, steps_left, done_before = np.zeros(axis.steps, bool), np.zeros(axis.steps, int), 0
        for first, stop in _long_enough(asset, run_steps, resolver, path):
            inside = np.arange(max(first, 0), min(stop, axis.steps))
            steps_left[inside], opens[inside[0]] = stop - inside, first >= 0
            if first < 0:
                # Unless the case says, it has done only what could not wait.
                stated = axis.steps_in(asset.done_h or 0)
                done_before = min(run_steps, max(stated, run_steps - stop))
        return {
            "draw_kw": asset.power_kw * asset.duration_h / (run_steps * axis.step_h),
            "run_steps": run_steps,
            "interruptible": asset.interruptible,
            "done_before": done_before,
            "opens": opens,
            "steps_left": steps_left,
            "may_start": False,
            "due_steps": 0,
        }

    @property
    def is_load(self) -> Bools:
        return np.ones(len(self), bool)

    @cached_property
    def under_way(self) -> Bools:
        """The steps taken by an unbroken run that began before the start."""
        begun = (self.done_before > 0) & ~self.interruptible & ~self.opens[:, 0] & (self.steps_left[:, 0] > 0)
        return np.arange(self.opens.shape[1]) < (begun * (self.run_steps - self.done_before))[:, None]

    def power_range_kw(self) -> tuple[Floats, Floats]:
        least_kw = -self.draw_kw[:, None] * ((self.steps_left > 0) & self.working)
        return least_kw, np.zeros_like(least_kw)

    def with_downtime(self, working_share: Floats, reason: int) -> Self:
        fleet = super().with_downtime(working_share, reason)
        may_start, due_steps = np.zeros(self.opens.shape, bool), np.zeros(self.opens.shape, np.int32)
        steps_left = self.steps_left.copy()
        for row, working in enumerate(fleet.working):
            for inside, done in self._windows(row):
                # Past the horizon it is taken to be in working order.
                usable, size = np.ones(inside.stop - inside.start, bool), len(working[inside])
                usable[:size] = working[inside]
                if reason == FAILED and not _fits(usable, self.run_steps[row], done, self.interruptible[row]):
                    # No plan can help a broken machine, so that run is skipped.
                    steps_left[row, inside] = 0
                    continue
                starts, due = _room(usable, self.run_steps[row], done, self.interruptible[row])
                may_start[row, inside], due_steps[row, inside] = starts[:size], due[:size]
        opens = self.opens & (steps_left > 0)
        return replace(fleet, may_start=may_start, due_steps=due_steps, steps_left=steps_left, opens=opens)

    def first_overdue(self, row: int) -> int | None:
        """The first step by which more is due than could have run, were it started at once."""
        done = np.cumsum(running := self.run_at_once(row)) + self.done_before[row]
        done -= np.maximum.accumulate((done - running) * self.opens[row])
        overdue = np.flatnonzero(done < self.due_steps[row])
        return int(overdue[0]) if len(overdue) else None

    def run_at_once(self, row: int) -> Bools:
        """The steps in which one appliance runs if it starts as early as it can in each window."""
        return self.run_when_least(row, np.zeros(self.opens.shape[1]))

    def run_when_least(self, row: int, trouble: Floats) -> Bools:
        """The same, in the steps with least trouble. Like the optimiser, it does only what is due in the horizon."""
        running, run_steps = self.under_way[row] & self.working[row], self.run_steps[row]
        trouble = np.pad(trouble, (0, run_steps))  # a run may pass the horizon's end
        for inside, done in self._windows(row):
            starts = inside.start + np.flatnonzero(self.may_start[row, inside])
            due = self.due_steps[row, inside][-1] - done
            if self.interruptible[row]:
                running[starts[np.argsort(trouble[starts], kind="stable")][: max(due, 0)]] = True
            elif len(starts) and due > 0 and not done:
                starts = starts if due == run_steps else starts[-1:]
                start = starts[trouble[starts[:, None] + np.arange(run_steps)].sum(axis=1).argmin()]
                running[start : start + run_steps] = True
        return running

    def _windows(self, row: int) -> Iterator[tuple[slice, int]]:
        """The steps of each window, which may pass the horizon's end, and how many were run before it."""
        if self.steps_left[row, 0] and not self.opens[row, 0]:
            yield slice(0, self.steps_left[row, 0]), self.done_before[row]
        for first in np.flatnonzero(self.opens[row]):
            yield slice(first, first + self.steps_left[row, first]), 0

    def _activity(self, dispatch: Dispatch) -> Texts:
        return first_true({"running": dispatch.power_kw < -NEGLIGIBLE_KW}, "idle")

    def _done_at_end(self, dispatch: Dispatch) -> Ints:
        since_opening: Bools = np.cumsum(self.opens[:, ::-1], axis=1)[:, ::-1] - self.opens == 0
        ran = ((dispatch.power_kw < -NEGLIGIBLE_KW) & since_opening).sum(axis=1)
        done = ran + np.where(self.opens.any(axis=1), 0, self.done_before)
        # One that draws nothing shows no run, so it is taken to have done what was due.
        return np.where(self.draw_kw > NEGLIGIBLE_KW, done, self.due_steps[:, -1])

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        return replace(self, done_before=before._done_at_end(dispatch))

    def end_state(self, dispatch: Dispatch) -> list[dict[str, float | None]]:
        done_h = (self._done_at_end(dispatch) * self.step_h).tolist()
        still_open = self.steps_left[:, -1] > 1
        return [{"done_h": hours if is_open else None} for hours, is_open in zip(done_h, still_open, strict=True)]


def _long_enough(asset: Appliance, run_steps: int, resolver: Resolver, path: FieldPath) -> list[tuple[int, int]]:
    """The occurrences of its window that hold a run."""
    axis, found = resolver.axis, occurrences(asset, resolver.axis)
    for first, stop in found:
        if stop - first < run_steps:
            held = f"the window at {axis.label(first)} holds {max(stop - first, 0) * axis.step_h:g} h of whole steps"
            if axis.moment(first - 1).utcoffset() == axis.moment(stop + 1).utcoffset():
                resolver.fault((*path, "duration_h"), f"{held}; widen it, or shorten the run")
                return []
            resolver.warn(path, f"{held}, as the clocks change, so that run is left out")
    if len(found) == 1 and found[0][0] >= 0 and found[0][1] > axis.steps:
        resolver.warn(path, "its window passes the horizon's end, so only what cannot wait is run")
    return [(first, stop) for first, stop in found if stop - first >= run_steps]


def _fits(usable: Bools, run_steps: int, done: int, interruptible: bool) -> bool:
    if interruptible:
        return bool(usable.sum() >= run_steps - done)
    return bool(usable[: run_steps - done].all() if done else _room(usable, run_steps, 0, False)[0].any())


def _room(usable: Bools, run_steps: int, done: int, interruptible: bool) -> tuple[Bools, Ints]:
    """For each step of one window: whether a run may start, and how much of it is due by the step's end."""
    if interruptible:
        return usable, np.maximum(run_steps - (usable.sum() - np.cumsum(usable)), 0)
    steps = np.arange(len(usable))
    if done:
        return np.zeros_like(usable), np.minimum(done + steps + 1, run_steps)
    usable_before = np.concatenate([[0], np.cumsum(usable)])
    fits = usable_before[np.minimum(steps + run_steps, len(usable))] - usable_before[:-1] == run_steps
    last_start = steps[fits][-1] if fits.any() else len(usable) - run_steps
    return fits, np.clip(steps - last_start + 1, 0, run_steps)
