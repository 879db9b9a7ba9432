"""Operation without foresight: plan each window on a forecast, then settle it on what happened."""

from dataclasses import replace
from functools import partial

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError
from commgrid.model.formulation import Formulation
from commgrid.progress import Progress
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.money import price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.series.axis import DAY_S, TimeAxis
from commgrid.solver.diagnosis.explanation import explain_infeasible
from commgrid.solver.diagnosis.plain import refuse_plain_impossibilities
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.operation.rolling import Windows

_STRAYED_KW = 1e-4
_MOST_DAYS_BACK = 7
_OUTWEIGHS = 100  # straying so many times the dearest kWh, and unplanned shedding so many times straying


def backtest(scenario: Scenario, progress: Progress) -> Plan:
    """Stores, engines and appliances keep to the plan and the grid takes the difference, where it can."""
    refuse_plain_impossibilities(scenario)
    windows = Windows(scenario, scenario.solver.rolling or Rolling(), HorizonSolver(), outlook_days=_MOST_DAYS_BACK)
    strayed_steps, steps = 0, scenario.axis.steps
    while (first := windows.first) < steps:
        progress("steps replayed", first, steps)
        expected = _as_forecast(windows.ahead(min(first + windows.window_steps, steps)), scenario, first)
        plan_on = partial(windows.plan, expected=partial(_as_lately, whole=scenario, first=first, window=expected))
        dearest = _dearest_kwh(expected)
        # A forecast can be impossible to serve though the day itself is not.
        plan = plan_on(expected) or plan_on(replace(expected, lost_load_cost=_OUTWEIGHS * dearest))
        if plan is None:
            raise InfeasibleError(f"{explain_infeasible(expected)}\n  (on the forecast)")
        strayed_steps += _settle(windows, plan.schedule.during(0, min(windows.commit_steps, steps - first)), dearest)
    progress("steps replayed", steps, steps)
    return replace(windows.joined(), notes=_notes(scenario, strayed_steps))


def _dearest_kwh(window: Scenario) -> float:
    """The most that any one choice but shedding costs, for each kWh of a step. Weights are multiples of it."""
    parts = Formulation(replace(window, lost_load_cost=None)).parts
    dearest = max(float(np.abs(part.cost).max(initial=0)) for part in parts) / window.axis.step_h
    return max(dearest, price_scale(window))


def _settle(windows: Windows, planned: Schedule, dearest: float) -> int:
    """Keep what comes of the plan. Returns the number of steps in which assets had to leave it."""
    steps = planned.unserved_kw.shape[1]
    actual = windows.ahead(windows.first + steps)
    settled = _follow(windows, actual, planned, dearest)
    sheds_unplanned = settled and (_sheds(settled.schedule) & ~_sheds(planned)).any()
    if settled and not sheds_unplanned and not _strays(actual, settled.schedule, planned):
        windows.keep(actual, settled, steps)
        return 0
    # One solve would let assets prepare for what they could not know was coming.
    strayed_steps = 0
    for step in range(steps):
        now, intended = windows.ahead(windows.first + 1), planned.during(step, step + 1)
        if (settled := _follow(windows, now, intended, dearest)) is None:
            raise InfeasibleError(f"{explain_infeasible(now)}\n  (without foresight)")
        strayed_steps += _strays(now, settled.schedule, intended)
        windows.keep(now, settled, 1)
    return strayed_steps


def _follow(windows: Windows, actual: Scenario, planned: Schedule, dearest: float) -> Plan | None:
    """Assets stray only where they must. Where shedding was not the plan, it is the last resort."""
    if actual.lost_load_cost is not None:
        if _sheds(planned).any():
            dearest = max(dearest, actual.lost_load_cost)
        else:
            actual = replace(actual, lost_load_cost=_OUTWEIGHS**2 * dearest)

    def keeping_to_plan(key: str, fleet: Fleet) -> Fleet:
        if key not in actual.scheduled_fleets:
            return fleet
        straying_cost = np.full(len(fleet), _OUTWEIGHS * dearest)
        return replace(fleet, planned_kw=planned.dispatch[key].power_kw, straying_cost=straying_cost)

    return windows.solve(actual.map_fleets(keeping_to_plan).with_solver(gap=0), exactly=True)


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


def _as_lately(weeks: Scenario, whole: Scenario, first: int, window: Scenario) -> Scenario:
    """The weeks ahead as a repeat of the last seven days that are known: those past, then the window's forecast."""
    day, steps = whole.axis.steps_in(24), window.axis.steps
    known = first + steps
    period = min(known // day, _MOST_DAYS_BACK) * day or known
    ahead = np.arange(weeks.axis.steps)
    source = np.where(ahead < steps, period + ahead, steps + (ahead - steps) % period)

    def repeated(actual_kw: Floats, forecast_kw: Floats) -> Floats:
        past_kw = actual_kw[:, np.arange(first - period, first).clip(0)]  # what lies before the start is never read
        return np.hstack([past_kw, forecast_kw])[:, source]

    available_kw = repeated(whole.generators.available_kw, window.generators.available_kw) * weeks.generators.working
    return replace(
        weeks,
        meters=replace(weeks.meters, load_kw=repeated(whole.meters.load_kw, window.meters.load_kw)),
        generators=replace(weeks.generators, available_kw=available_kw),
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
