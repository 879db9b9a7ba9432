"""Loads that must run for a time within a window."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.flexible import Appliance
from commgrid.case.origin import FieldPath
from commgrid.scenario.calendar import occurrences
from commgrid.scenario.fleet import FAILED, NEGLIGIBLE_KW, SHUT_DOWN, Dispatch, Fleet, Miss, first_true
from commgrid.scenario.headroom import Headroom
from commgrid.scenario.kinds import Kind
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Texts, per_row, per_step
from commgrid.series import TimeAxis


@dataclass(frozen=True, eq=False, kw_only=True)
class Appliances(Fleet):
    kinds: ClassVar = {"appliance": Kind("Appliances", "Appl.")}
    state_fields = ("done_h",)

    draw_kw: Floats = per_row()
    run_steps: Ints = per_row(int)
    interruptible: Bools = per_row(bool)
    done_before: Ints = per_row(int)  # steps already run in a window that is open at the start
    done_is_assumed: Bools = per_row(bool)  # the case does not say how many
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
                done_before = min(run_steps, max(axis.steps_in(asset.done_h or 0), run_steps - stop))
        return {
            "draw_kw": asset.power_kw * asset.duration_h / (run_steps * axis.step_h),
            "run_steps": run_steps,
            "interruptible": asset.interruptible,
            "done_before": done_before,
            "done_is_assumed": asset.done_h is None and steps_left[0] > 0 and not opens[0],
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

    def passes_an_end(self) -> Bools:
        return self.done_is_assumed | (self.steps_left[:, -1] > 1)

    def steps_beyond(self) -> int:
        return int(self.steps_left[:, -1].max(initial=1)) - 1

    def with_what_cannot_wait(self, now: Headroom, later: Headroom, beyond: TimeAxis) -> Self:
        done_before, steps_left, steps = self.done_before.copy(), self.steps_left.copy(), self.opens.shape[1]
        powered = np.hstack([now.at(self.meter), later.at(self.meter)]) >= self.draw_kw[:, None] - NEGLIGIBLE_KW
        if not (rows := np.flatnonzero(self.passes_an_end() & ~powered.all(axis=1)).tolist()):
            return self
        for row in rows:
            run_steps, interruptible, windows = self.run_steps[row], self.interruptible[row], list(self._windows(row))
            if self.done_is_assumed[row] and steps_left[row, 0]:
                room = _longest_run(powered[row, windows[0][0]], run_steps, interruptible)
                done_before[row] = max(done_before[row], run_steps - room)
            if steps_left[row, -1] > 1:
                # The window is taken to close once it has as many steps past the end as can be used there.
                last = windows[-1][0]
                room = _longest_run(powered[row, steps : last.stop], run_steps, interruptible)
                owed = run_steps - (0 if self.opens[row, last.start] else done_before[row])
                if room < run_steps:
                    steps_left[row, last] -= last.stop - min(max(steps + room, last.start + owed), last.stop)
        fleet = replace(self, done_before=done_before, steps_left=steps_left)
        return fleet.with_downtime(self.working.astype(float), SHUT_DOWN)

    def unscheduled(self, headroom: Headroom) -> Dispatch:
        """Each starts as soon as there is power for it. Where there never is, it runs when the least is lacking."""
        power_kw = self._at_once_kw()
        if (headroom.plus(self.meter, power_kw).at(self.meter)[power_kw < 0] < 0).any():
            # Those with the least choice go first.
            for row in np.argsort(self.may_start.sum(axis=1), kind="stable"):
                lacking_kw = np.maximum(self.draw_kw[row] - headroom.at(self.meter[row]), 0)
                power_kw[row] = -self.draw_kw[row] * self._run_when_least(row, lacking_kw)
                headroom = headroom.plus(self.meter[[row]], power_kw[[row]])
        return self.dispatch(power_kw)

    def misses(self, dispatch: Dispatch | None = None) -> Iterator[Miss]:
        if dispatch is None and self.working.all():
            return
        overdue = self._done(dispatch or self.dispatch(self._at_once_kw())) < self.due_steps
        for row in np.flatnonzero(overdue.any(axis=1)).tolist():
            cure = "maintenance leaves too little room, so widen its window"
            yield Miss(row, int(overdue[row].argmax()), "cannot run for its duration_h by {when}", cure)

    def _at_once_kw(self) -> Floats:
        running = [self._run_when_least(row, np.zeros(self.opens.shape[1])) for row in range(len(self))]
        return -self.draw_kw[:, None] * np.array(running, bool).reshape(self.opens.shape)

    def _run_when_least(self, row: int, trouble: Floats) -> Bools:
        """The earliest steps with least trouble. Like the optimiser, it does only what is due in the horizon."""
        running, run_steps = self.under_way[row] & self.working[row], self.run_steps[row]
        trouble = np.pad(trouble, (0, run_steps))  # a run may pass the horizon's end
        for inside, done in self._windows(row):
            starts = inside.start + np.flatnonzero(self.may_start[row, inside])
            due = self.due_steps[row, inside][-1] - done
            if self.interruptible[row]:
                running[starts[np.argsort(trouble[starts], kind="stable")][: max(due, 0)]] = True
            elif len(starts) and due > 0 and not done:
                starts = starts if due == run_steps else starts[::-1]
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

    def _done(self, dispatch: Dispatch) -> Ints:
        """As each step ends, how many have been run since the last window opened."""
        running = dispatch.power_kw < -NEGLIGIBLE_KW
        so_far = np.cumsum(running, axis=1) + self.done_before[:, None]
        done = so_far - np.maximum.accumulate((so_far - running) * self.opens, axis=1)
        # One that draws nothing shows no run, so it is taken to have done what was due.
        return np.where(self.draw_kw[:, None] > NEGLIGIBLE_KW, done, self.due_steps)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        return replace(self, done_before=before._done(dispatch)[:, -1])

    def carried(self, dispatch: Dispatch) -> dict[str, Floats]:
        done = np.hstack([self.done_before[:, None], np.where(self.steps_left > 0, self._done(dispatch), np.nan)])
        return {"done_h": done * self.step_h}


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


def _longest_run(usable: Bools, run_steps: int, interruptible: bool) -> int:
    """How much of a run these steps hold. Part of an unbroken one must go on from before them."""
    if interruptible:
        return min(int(usable.sum()), run_steps)
    return run_steps if _fits(usable, run_steps, 0, False) else int(np.cumprod(usable).sum())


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
