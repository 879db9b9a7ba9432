"""Long horizons, window by window, each starting in the state that the last one left."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError, TimeLimitError
from commgrid.progress import Progress
from commgrid.scenario.months import month_starts
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.scenario.supply.billing import spans_month
from commgrid.solver.deadline import Deadline
from commgrid.solver.diagnosis.explanation import explain_infeasible
from commgrid.solver.goal import Goal
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.operation.outlook import Outlook, hands_on, look_ahead, open_ended

BY_MONTHS = Rolling(window_h=33 * 24, commit_h=32 * 24)  # from this length, windows keep whole months
_WINDOW_TIME_S, _PATIENCE_S = 10, 1
_MOST_WINDOWS_UNDONE = 8
_ANY_COST = 1e20
_SELDOM = 0.1  # of the steps
# An outlook serves for so many days, and looks further by the margin. Days of very short steps count for more.
_OUTLOOK_DAYS, _MARGIN_DAYS, _MOST_STEPS_A_DAY = 31, 10, 96


@dataclass(frozen=True)
class Kept:
    """The part of a window that stands."""

    first: int
    scenario: Scenario
    schedule: Schedule
    local_price: Floats | None

    @property
    def stop(self) -> int:
        return self.first + self.scenario.axis.steps


class Windows:
    """What is kept so far, what lies ahead, and the time that is left."""

    def __init__(
        self, scenario: Scenario, rolling: Rolling, solver: HorizonSolver, outlook_days: int = _OUTLOOK_DAYS
    ) -> None:
        self.scenario, self.solver = scenario, solver
        self.window_steps = max(scenario.axis.steps_in(rolling.window_h), 1)
        self.commit_steps = max(scenario.axis.steps_in(rolling.commit_h), 1)
        self.kept: list[Kept] = []
        self._by_months, self._spans_month = rolling.commit_h >= BY_MONTHS.commit_h, spans_month(scenario)
        self._seldom_branches = _seldom_branches(scenario)
        self._outlook: Outlook | None = None
        self._outlook_days, self._outlook_until = outlook_days, 0
        self._deadline = Deadline.after(scenario.solver.time_limit_s or np.inf)

    @property
    def first(self) -> int:
        return self.kept[-1].stop if self.kept else 0

    @property
    def keep_until(self) -> int:
        """The end of what the next window keeps."""
        axis = self.scenario.axis
        if self.first + self.window_steps >= axis.steps:
            return axis.steps
        stop = self.first + self.commit_steps
        return int((starts := month_starts(axis))[starts <= stop][-1]) if self._by_months else stop

    def ahead(self, stop: int) -> Scenario:
        """From the end of what is kept, in the state that it left."""
        window = self.scenario.window(self.first, stop)
        return window.following(self.kept[-1].scenario, self.kept[-1].schedule) if self.kept else window

    def keep(self, window: Scenario, plan: Plan, steps: int) -> None:
        price = None if plan.local_price is None else plan.local_price[:steps]
        self.kept.append(Kept(self.first, window.during(0, steps), plan.schedule.during(0, steps), price))

    def plan(self, window: Scenario, expected: Callable[[Scenario], Scenario] | None = None) -> Plan | None:
        """With regard for the time after it. `expected` turns that time into what may be known of it."""
        stop = self.first + window.axis.steps
        if stop == self.scenario.axis.steps or not (self._spans_month or hands_on(window)):
            return self.solve(window, exactly=window.axis.steps == self.scenario.axis.steps)
        if stop > self._outlook_until and not self._by_months:
            self._look_ahead(stop, expected or (lambda weeks: weeks))
        if self._outlook:
            return self.solve(self._outlook.steer(window))
        return self.solve(open_ended(window, self.scenario.axis)) or self.solve(window)

    def solve(self, window: Scenario, *, exactly: bool = False) -> Plan | None:
        """Each window has its share of the time, and more only if that yields no schedule at all."""
        windows_left = np.ceil((self.scenario.axis.steps - self.first) / self.commit_steps)
        unlimited = self.scenario.solver.time_limit_s is None
        share = Deadline.after(_WINDOW_TIME_S) if unlimited else self._deadline.share(1 / (windows_left + 1))
        goal = Goal(share, window.solver.gap)
        if self._seldom_branches and not exactly:
            goal = replace(goal, patience_s=_PATIENCE_S)
        elif not exactly:
            goal = replace(goal, patience_s=_PATIENCE_S, wants_proof=False, kept_steps=self.keep_until - self.first)
        try:
            return self.solver.solve(window, goal)
        except TimeLimitError:
            longer = Deadline.after(30 * _WINDOW_TIME_S) if unlimited else self._deadline
            return self.solver.solve(window, Goal(longer, 0, absolute_gap=_ANY_COST))

    def _look_ahead(self, stop: int, expected: Callable[[Scenario], Scenario]) -> None:
        """For the windows that end from `stop` on. Charges by the month need all of that month."""
        axis = self.scenario.axis
        day = min(axis.steps_in(24), _MOST_STEPS_A_DAY)
        until = last = stop + self._outlook_days * (axis.steps_in(24) if self._spans_month else day)
        if self._spans_month:
            last = int(np.searchsorted(axis.months, axis.months[stop - 1], "right"))
        reach = min(last + _MARGIN_DAYS * day, axis.steps)
        until = until if reach == axis.steps else min(until, last)
        fair_s = self._deadline.left_s * (min(until, reach) - self.first) / (axis.steps - self.first) / 2
        deadline = Deadline.after(min(6 * _WINDOW_TIME_S, fair_s))
        self._outlook = look_ahead(expected(self.ahead(reach)), axis, deadline)
        self._outlook_until = until

    def joined(self) -> Plan:
        prices = [kept.local_price for kept in self.kept if kept.local_price is not None]
        return Plan(
            schedule=Schedule.join_steps([kept.schedule for kept in self.kept]),
            local_price=np.concatenate(prices) if len(prices) == len(self.kept) else None,
        )


def _seldom_branches(scenario: Scenario) -> bool:
    """Whether only the odd price calls for it. The few windows that it touches can then afford HiGHS's MILP."""
    grid, has_switches = scenario.grid, len(scenario.engines) + len(scenario.appliances) > 0
    if has_switches or scenario.stores.min_charge_kw.any() or scenario.separate:
        return False
    return bool((np.maximum(grid.sell, 0) > grid.buy).mean() < _SELDOM)


def roll(scenario: Scenario, rolling: Rolling, solver: HorizonSolver, progress: Progress) -> Plan:
    windows, steps = Windows(scenario, rolling, solver), scenario.axis.steps
    while windows.first < steps:
        progress("steps solved", windows.first, steps)
        keep_until = windows.keep_until
        window, plan = _plan_or_undo(windows, min(windows.first + windows.window_steps, steps))
        windows.keep(window, plan, keep_until - windows.first)
    progress("steps solved", steps, steps)
    return windows.joined()


def _plan_or_undo(windows: Windows, stop: int) -> tuple[Scenario, Plan]:
    """A window can be impossible only because earlier ones did not see it coming, so redo those with it."""
    undone = 0
    while (plan := windows.plan(window := windows.ahead(stop))) is None:
        if not windows.kept or undone >= _MOST_WINDOWS_UNDONE:
            foresight = (
                f"\n  (looking ahead from {window.axis.label(0)}; a longer solver.rolling.window_h sees further)"
            )
            raise InfeasibleError(explain_infeasible(window) + (foresight if windows.kept else ""))
        del windows.kept[-max(undone, 1) :]
        undone += max(undone, 1)
    return window, plan
