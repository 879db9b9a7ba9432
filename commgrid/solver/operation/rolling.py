"""Long horizons, window by window, each starting in the state that the last one left."""

from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError, TimeLimitError
from commgrid.progress import Progress
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.scenario.supply.terms import PEAK_CHARGE
from commgrid.solver.deadline import Deadline
from commgrid.solver.diagnosis import explain_infeasible
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.operation.peak import worthwhile_peak_kw
from commgrid.solver.search.branch_and_bound import Goal

_WINDOW_TIME_S = 10
_MOST_WINDOWS_UNDONE = 8
_TELLING_KW = 1e-4
_ANY_COST = 1e20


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
    """What is kept so far, and the time that is left."""

    def __init__(self, scenario: Scenario, rolling: Rolling, solver: HorizonSolver) -> None:
        self.scenario, self.solver = scenario, solver
        self.window_steps = max(scenario.axis.steps_in(rolling.window_h), 1)
        self.commit_steps = max(scenario.axis.steps_in(rolling.commit_h), 1)
        self.kept: list[Kept] = []
        self._peaks_kw: dict[int, float] = {}
        self._foreseen: set[int] = set()
        self._deadline = Deadline.after(scenario.solver.time_limit_s or np.inf)

    @property
    def first(self) -> int:
        return self.kept[-1].stop if self.kept else 0

    def ahead(self, stop: int) -> Scenario:
        """From the end of what is kept, in the state that it left."""
        window = self.scenario.window(self.first, stop)
        window = window.following(self.kept[-1].scenario, self.kept[-1].schedule) if self.kept else window
        account = window.grid.account
        tallies = dict(account.tallies)
        for month, peak_kw in self._peaks_kw.items():
            tally = account.tally(month)
            peak_kw = max(peak_kw, tally.peaks_kw.get(PEAK_CHARGE, 0))
            tallies[month] = tally._replace(peaks_kw=tally.peaks_kw | {PEAK_CHARGE: peak_kw})
        return replace(window, grid=replace(window.grid, account=replace(account, tallies=tallies)))

    def keep(self, window: Scenario, plan: Plan, steps: int) -> None:
        price = None if plan.local_price is None else plan.local_price[:steps]
        self.kept.append(Kept(self.first, window.window(0, steps), plan.schedule.during(0, steps), price))

    def plan(self, window: Scenario) -> Plan | None:
        """With the stores left stocked, unless the horizon ends here or that would strain the supply."""
        if window.axis.end_s == self.scenario.axis.end_s or not len(window.stores):
            return self.solve(window)
        stocked = self.solve(replace(window, stores=window.stores.kept_stocked()))
        if stocked and not (strain_kw := _strain_kw(window, stocked)):
            return stocked
        free = self.solve(window)
        return stocked if stocked and (not free or _strain_kw(window, free) >= strain_kw - _TELLING_KW) else free

    def solve(self, window: Scenario, planned_kw: dict[str, Floats] | None = None) -> Plan | None:
        """Each window has its share of the time, and more only if that yields no schedule at all."""
        windows_left = np.ceil((self.scenario.axis.steps - self.first) / self.commit_steps)
        unlimited = self.scenario.solver.time_limit_s is None
        share = Deadline.after(_WINDOW_TIME_S) if unlimited else self._deadline.share(1 / (windows_left + 1))
        try:
            return self.solver.solve(
                window, Goal(share, window.solver.gap, patience_s=0.5, wants_proof=False), planned_kw
            )
        except TimeLimitError:
            longer = Deadline.after(30 * _WINDOW_TIME_S) if unlimited else self._deadline
            return self.solver.solve(window, Goal(longer, 0, absolute_gap=_ANY_COST), planned_kw)

    def foresee_peaks(self, stop: int) -> None:
        """Treat as already paid for the peak that is worth reaching, in each new month before `stop`."""
        grid, months = self.scenario.grid, self.scenario.axis.months
        for month in sorted(set(months[self.first : stop].tolist()) - self._foreseen) if grid.peak_charge else ():
            self._foreseen.add(month)
            # A little of the next month too, lest this one's last steps be spent on stocking or emptying stores.
            rest = self.ahead(min(int(np.flatnonzero(months == month)[-1]) + 1 + self.commit_steps, len(months)))
            fair_s = self._deadline.left_s * rest.axis.steps / (len(months) - self.first) / 2
            peak_kw = worthwhile_peak_kw(rest, month, Deadline.after(min(6 * _WINDOW_TIME_S, fair_s)))
            self._peaks_kw[month] = peak_kw

    def joined(self) -> Plan:
        prices = [kept.local_price for kept in self.kept if kept.local_price is not None]
        return Plan(
            schedule=Schedule.join_steps([kept.schedule for kept in self.kept]),
            local_price=np.concatenate(prices) if len(prices) == len(self.kept) else None,
        )


def _strain_kw(window: Scenario, plan: Plan) -> float:
    """Load that goes unserved, and imports above the peak that is paid for."""
    over_kw = (plan.schedule.trades.net_import_kw - window.peak_paid_kw).max() if window.grid.peak_charge else 0
    strain_kw = float(plan.schedule.unserved_kw.sum() + max(over_kw, 0))
    return strain_kw if strain_kw > _TELLING_KW else 0


def roll(scenario: Scenario, rolling: Rolling, solver: HorizonSolver, progress: Progress) -> Plan:
    windows, steps = Windows(scenario, rolling, solver), scenario.axis.steps
    while windows.first < steps:
        progress("steps solved", windows.first, steps)
        stop = min(windows.first + windows.window_steps, steps)
        keep_until = steps if stop == steps else windows.first + windows.commit_steps
        windows.foresee_peaks(stop)
        window, plan = _plan_or_undo(windows, stop)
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
