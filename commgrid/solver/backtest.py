"""Operation without foresight: plan each window on a forecast, then settle it on what happened."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError
from commgrid.progress import Progress
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.solver.diagnosis import explain_infeasible, heading, plain_impossibilities
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.rolling import Windows

_STRAYED_KW = 1e-4


def backtest(scenario: Scenario, progress: Progress) -> Plan:
    """Stores, engines and appliances keep to the plan and the grid takes the difference, where it can."""
    if reasons := plain_impossibilities(scenario):
        raise InfeasibleError(heading(reasons))
    windows, steps = Windows(scenario, scenario.solver.rolling or Rolling(), HorizonSolver()), scenario.axis.steps
    strayed_steps = 0
    while (first := windows.first) < steps:
        progress("steps replayed", first, steps)
        ahead = windows.ahead(min(first + windows.window_steps, steps))
        # A forecast can be impossible to serve though the day itself is not.
        expected = _as_forecast(ahead, scenario, first)
        plan = windows.plan(expected) or windows.plan(replace(expected, grid=expected.grid.unlimited()))
        today = windows.ahead(min(first + windows.commit_steps, steps))
        planned_kw = {
            key: plan.schedule.dispatch[key].power_kw[:, : today.axis.steps] if plan else np.zeros(fleet.downtime.shape)
            for key, fleet in today.fleets.items()
            if fleet is not today.generators
        }
        if (
            settled := windows.solve(replace(today, solver=today.solver.model_copy(update={"gap": 0})), planned_kw)
        ) is None:
            raise InfeasibleError(explain_infeasible(today))
        strays_kw = [np.abs(settled.schedule.dispatch[key].power_kw - kw) for key, kw in planned_kw.items()]
        strayed_steps += int((np.vstack(strays_kw) > _STRAYED_KW).any(axis=0).sum())
        windows.keep(today, settled, today.axis.steps)
    progress("steps replayed", steps, steps)
    return replace(windows.joined(), notes=_notes(scenario, strayed_steps))


def _as_forecast(window: Scenario, whole: Scenario, first: int) -> Scenario:
    known = _latest_known(whole, first, window.axis.steps)

    def forecast(given_kw: Floats, history_kw: Floats) -> Floats:
        return np.where(np.isnan(given_kw), history_kw[:, known], given_kw)

    load_kw = forecast(window.meters.forecast_kw, whole.meters.load_kw)
    available_kw = forecast(window.generators.forecast_kw, whole.generators.available_kw)
    return replace(
        window,
        meters=replace(window.meters, load_kw=load_kw),
        generators=replace(window.generators, available_kw=available_kw * window.generators.working),
    )


def _latest_known(whole: Scenario, first: int, steps: int) -> Ints:
    """For each step ahead, the last one at that time of day that has already happened."""
    day = round(24 / whole.axis.step_h)
    ahead = np.arange(steps)
    latest = first + ahead % day - day
    return np.where(latest >= 0, latest, latest + day)


def _notes(scenario: Scenario, strayed_steps: int) -> tuple[str, ...]:
    notes = ["Each window was planned on a forecast. Prices, stays, outages and failures were known."]
    if (
        np.isnan(scenario.meters.forecast_kw[: scenario.houses]).any()
        or np.isnan(scenario.generators.forecast_kw).any()
    ):
        notes.append("Where no forecast is given it is yesterday's values; the first day has only its own.")
    if strayed_steps:
        notes.append(f"In {strayed_steps} steps the grid could not take the difference, so assets left the plan.")
    return tuple(notes)
