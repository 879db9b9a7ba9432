"""Loads that must run for a time within a window."""

from typing import Any

import numpy as np

from commgrid.model.notation import AssetModel, Data, Offer, each_step, parameters, variable
from commgrid.scenario.appliances import Appliances
from commgrid.scenario.scenario import Scenario


def variants(scenario: Scenario) -> list[int]:
    """The steps that one start lasts: an interruptible run is so many starts of one step."""
    fleet = scenario.appliances
    return np.where(fleet.interruptible, 1, fleet.run_steps).tolist()


def data(fleet: Appliances) -> Data:
    return {
        "draw_kw": fleet.draw_kw,
        "done_before": fleet.done_before,
        "may_start": fleet.may_start,
        "under_way": fleet.under_way & fleet.working,
        "carries": ~fleet.opens & (fleet.steps_left > 0),
        # At equal cost, a run that may be broken up takes the earliest steps, and so stays in one piece.
        "lateness": np.outer(fleet.interruptible, np.linspace(0, 1, fleet.opens.shape[1])),
        "due_steps": fleet.due_steps,
        "run_steps": np.broadcast_to(fleet.run_steps[:, None], fleet.opens.shape),
    }


def build(b: Any, steps: range, step_h: float, length: int) -> Offer:
    """running[t] = the starts in the last `length` steps,  due[t] <= done[t] <= run_steps

    `done` counts the steps run since the window opened.
    """
    parameters(b, "may_start under_way carries due_steps run_steps lateness", steps)
    parameters(b, "draw_kw done_before")
    b.start = variable(steps, upper=b.may_start, binary=True)
    b.done = variable(steps, b.due_steps, b.run_steps)
    running = [b.under_way[t] + sum(b.start[t - lag] for lag in range(min(length, t + 1))) for t in steps]
    b.count = each_step(
        steps, lambda t: b.done[t] == b.carries[t] * (b.done[t - 1] if t else b.done_before) + running[t]
    )
    if length > 1:
        b.one_run = each_step(steps, lambda t: running[t] <= 1)
    lateness = sum(b.lateness[t] * b.start[t] for t in steps)
    return Offer([-b.draw_kw * now for now in running], delivered_kw=[0] * len(steps), tie_cost=lateness)


MODEL = AssetModel(variants, data, build, carried="done")
