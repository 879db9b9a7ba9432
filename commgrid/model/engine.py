"""Diesel engines."""

from typing import Any, NamedTuple

import numpy as np

from commgrid.model.notation import SPARE, AssetModel, Data, Offer, each_step, parameters, variable
from commgrid.scenario.engines import Engines
from commgrid.scenario.scenario import Scenario

_RUNNING = 0.05  # at equal cost, what a step of running counts for beside a start


class Commitment(NamedTuple):
    up_steps: int
    down_steps: int
    gives_reserve: bool


def variants(scenario: Scenario) -> list[Commitment | None]:
    """None for an engine to which being on or off makes no difference: it needs no binaries."""
    fleet = scenario.engines
    matters = fleet.min_kw + fleet.running_litres_per_h + fleet.start_cost + fleet.min_up_h + fleet.min_down_h
    up, down = (
        np.minimum(fleet.steps_in(hours), fleet.downtime.shape[1]).tolist()
        for hours in (fleet.min_up_h, fleet.min_down_h)
    )
    own = zip(matters, up, down, strict=True)
    spins = scenario.spins
    return [Commitment(up_steps, down_steps, spins) if it or spins else None for it, up_steps, down_steps in own]


def data(fleet: Engines) -> Data:
    steps = np.arange(fleet.downtime.shape[1])
    least_h = np.where(fleet.was_running, fleet.min_up_h, fleet.min_down_h)
    held = steps < fleet.steps_in(least_h - fleet.unchanged_h)[:, None]
    unbroken_steps = steps - np.maximum.accumulate(np.where(fleet.working, -1, steps), axis=1)
    own = "rated_kw min_kw fuel_price litres_per_kwh running_litres_per_h"
    return {
        **{name: getattr(fleet, name) for name in f"{own} carbon_kg_per_litre start_cost was_running".split()},
        "standing_litres": fleet.standing_litres_per_h * fleet.step_h * len(steps),
        "starts_freely": fleet.start_cost == 0,
        "limit_kw": fleet.rated_kw[:, None] * fleet.working,
        "must_run": held & fleet.was_running[:, None] & (unbroken_steps > steps),
        "may_run": fleet.working & ~(held & ~fleet.was_running[:, None]),
        # By lag, then step: a start that many steps ago still binds, as no downtime has come since.
        "binds": np.hstack(
            [unbroken_steps > lag for lag in range(min(fleet.steps_in(fleet.min_up_h).max(), len(steps)) + 1)]
        ),
    }


def build(b: Any, steps: range, step_h: float, commitment: Commitment | None) -> Offer:
    """litres = step_h * (slope * power + no-load rate * on + standing rate), summed over the steps"""
    parameters(b, "limit_kw", steps)
    parameters(b, "fuel_price litres_per_kwh standing_litres carbon_kg_per_litre")
    b.power_kw = variable(steps, upper=b.limit_kw)
    power_kw = [b.power_kw[t] for t in steps]
    litres = step_h * b.litres_per_kwh * sum(power_kw) + b.standing_litres
    level, starts_cost, tie_cost, totals = None, 0, 0, {}
    if commitment:
        _commit(b, steps, commitment)
        level, starts_cost = [b.on[t] for t in steps], b.start_cost * sum(b.start.values())
        litres += step_h * b.running_litres_per_h * sum(level)
        parameters(b, "starts_freely")
        tie_cost = b.starts_freely * (sum(b.start.values()) + _RUNNING * sum(level))
        if commitment.gives_reserve:
            totals[SPARE] = [b.rated_kw * b.on[t] - b.power_kw[t] for t in steps]
    running_cost, carbon_kg = b.fuel_price * litres + starts_cost, b.carbon_kg_per_litre * litres
    return Offer(power_kw, power_kw, level, running_cost, carbon_kg, tie_cost + step_h * sum(power_kw), totals)


def _commit(b: Any, steps: range, commitment: Commitment) -> None:
    """min_kw * on <= power <= rated_kw * on,  start[t] >= on[t] - on[t-1]

    Minimum times take the tight form of Rajan and Takriti: an engine that started within its minimum run
    is on, and one that was on a minimum rest ago has not started since.
    """
    up, down, _ = commitment
    parameters(b, "must_run may_run", steps)
    parameters(b, "rated_kw min_kw running_litres_per_h start_cost was_running")
    b.on = variable(steps, b.must_run, b.may_run, binary=True)
    b.start = variable(steps, upper=b.may_run)

    def on(t: int) -> Any:
        return b.on[t] if t >= 0 else b.was_running

    def lags(t: int, length: int) -> range:
        return range(min(length, t + 1))

    b.rating = each_step(steps, lambda t: b.power_kw[t] <= b.rated_kw * on(t))
    b.minimum = each_step(steps, lambda t: b.power_kw[t] >= b.min_kw * on(t))
    b.starting = each_step(steps, lambda t: b.start[t] >= on(t) - on(t - 1))
    if up > 1:
        parameters(b, "binds", range(up), steps)
        b.min_up = each_step(steps, lambda t: sum(b.binds[k, t] * b.start[t - k] for k in lags(t, up)) <= on(t))
    if down > 1:
        b.min_down = each_step(steps, lambda t: sum(b.start[t - k] for k in lags(t, down)) + on(t - down) <= 1)


MODEL = AssetModel(variants, data, build)
