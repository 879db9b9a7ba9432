"""Operation without foresight: plan each window on a forecast, then settle it on what happened."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError
from commgrid.model.asset import STRAYING_COST
from commgrid.progress import Progress
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.series.axis import DAY_S, TimeAxis
from commgrid.solver.diagnosis import explain_infeasible, heading, plain_impossibilities
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.operation.rolling import Windows

_STRAYED_KW = 1e-4
_MOST_DAYS_BACK = 7


def backtest(scenario: Scenario, progress: Progress) -> Plan:
    """Stores, engines and appliances keep to the plan and the grid takes the difference, where it can."""
    if reasons := plain_impossibilities(scenario):
        raise InfeasibleError(heading(reasons))
    windows, steps = Windows(scenario, scenario.solver.rolling or Rolling(), HorizonSolver()), scenario.axis.steps
    strayed_steps = 0
    while (first := windows.first) < steps:
        progress("steps replayed", first, steps)
        ahead = windows.ahead(min(first + windows.window_steps, steps))
        expected = _as_forecast(ahead, scenario, first)
        # A forecast can be impossible to serve though the day itself is not.
        plan = windows.plan(expected) or windows.plan(replace(expected, lost_load_cost=STRAYING_COST))
        if plan is None:
            raise InfeasibleError(f"{explain_infeasible(expected)}\n  (on the forecast)")
        strayed_steps += _settle(windows, plan.schedule.during(0, min(windows.commit_steps, steps - first)))
    progress("steps replayed", steps, steps)
    return replace(windows.joined(), notes=_notes(scenario, strayed_steps))


def _settle(windows: Windows, planned: Schedule) -> int:
    """Keep what comes of the plan. Returns the number of steps in which assets had to leave it."""
    steps = planned.unserved_kw.shape[1]
    actual = windows.ahead(windows.first + steps)
    settled = _follow(windows, actual, planned)
    sheds_unplanned = settled and (_sheds(settled.schedule) & ~_sheds(planned)).any()
    if settled and not sheds_unplanned and not _strays(actual, settled.schedule, planned):
        windows.keep(actual, settled, steps)
        return 0
    # One solve would let assets prepare for what they could not know was coming.
    strayed_steps = 0
    for step in range(steps):
        now, intended = windows.ahead(windows.first + 1), planned.during(step, step + 1)
        if (settled := _follow(windows, now, intended)) is None:
            raise InfeasibleError(f"{explain_infeasible(now)}\n  (without foresight)")
        strayed_steps += _strays(now, settled.schedule, intended)
        windows.keep(now, settled, 1)
    return strayed_steps


def _follow(windows: Windows, actual: Scenario, planned: Schedule) -> Plan | None:
    # Where shedding was not the plan, it is the last resort.
    if actual.lost_load_cost is not None and not _sheds(planned).any():
        actual = replace(actual, lost_load_cost=100 * STRAYING_COST)
    planned_kw = {key: planned.dispatch[key].power_kw for key in actual.scheduled_fleets}
    return windows.solve(actual.with_solver(gap=0), planned_kw)


def _sheds(schedule: Schedule) -> Bools:
    return schedule.unserved_kw.sum(axis=0) > _STRAYED_KW


def _strays(actual: Scenario, settled: Schedule, planned: Schedule) -> bool:
    return any(
        (np.abs(settled.dispatch[key].power_kw - planned.dispatch[key].power_kw) > _STRAYED_KW).any()
        for key in actual.scheduled_fleets
    )


def _as_forecast(window: Scenario, whole: Scenario, first: int) -> Scenario:
    history, known = whole.generators, _same_time_of_day(whole.axis, window.axis, first, days_back=1)
    load_kw, available_kw, usable = whole.meters.load_kw[:, known], history.available_kw[:, known], history.working
    # A day of downtime says nothing of the weather, so look further back.
    unknown = ~usable[:, known]
    for days_back in range(2, _MOST_DAYS_BACK + 1) if unknown.any() else ():
        known = _same_time_of_day(whole.axis, window.axis, first, days_back)
        available_kw = np.where(unknown, history.available_kw[:, known], available_kw)
        unknown &= ~usable[:, known]
    generators = window.generators
    available_kw = _given_or(generators.forecast_kw, available_kw) * generators.working
    return replace(
        window,
        meters=replace(window.meters, load_kw=_given_or(window.meters.forecast_kw, load_kw)),
        generators=replace(generators, available_kw=available_kw),
    )


def _given_or(forecast_kw: Floats, otherwise_kw: Floats) -> Floats:
    return np.where(np.isnan(forecast_kw), otherwise_kw, forecast_kw)


def _same_time_of_day(whole: TimeAxis, ahead: TimeAxis, first: int, days_back: int) -> Ints:
    """For each step ahead, the one at that time on an earlier day; on the first day if there is none."""
    now_s, dawn_s = ahead.wall_s[0], whole.wall_s[0]
    wanted_s = now_s + (ahead.wall_s - now_s) % DAY_S - days_back * DAY_S
    wanted_s = np.where(wanted_s < dawn_s, dawn_s + (wanted_s - dawn_s) % DAY_S, wanted_s)
    steps = np.searchsorted(np.maximum.accumulate(whole.wall_s), wanted_s)
    return np.minimum(steps, np.where(wanted_s < now_s, first, whole.steps) - 1)


def _notes(scenario: Scenario, strayed_steps: int) -> tuple[str, ...]:
    notes = ["Each window was planned on a forecast. Prices, stays, outages and failures were known."]
    forecasts_kw = (scenario.meters.forecast_kw[: scenario.houses], scenario.generators.forecast_kw)
    if any(np.isnan(forecast_kw).any() for forecast_kw in forecasts_kw):
        notes.append("Where no forecast is given it is yesterday's values; the first day has only its own.")
    if strayed_steps:
        notes.append(f"In {strayed_steps} steps the grid could not take the difference, so assets left the plan.")
    return tuple(notes)
