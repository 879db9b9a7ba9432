"""The kWh behind each house's bill."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit.allocation import as_held, as_invoiced
from commgrid.scenario.months import by_month
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Usage:
    """Arrays have a row for each house and a column for each month."""

    energy_kwh: Mapping[str, Floats]  # its load, and what it had from and gave to the grid and its neighbours
    charged_kwh: Mapping[str, Floats]  # for each item that goes by the kWh, on how many


def usage_of(scenario: Scenario, schedule: Schedule, kinds: Ints) -> Usage:
    axis, metered, houses = scenario.axis, schedule.trades, scenario.houses
    trades, invoiced = as_held(scenario, metered), as_invoiced(scenario, metered)

    def kwh(flow_kw: Floats) -> Floats:
        return evened(by_month(flow_kw[:houses], axis) * axis.step_h, kinds)

    energy_kwh = {
        "load": kwh(scenario.meters.load_kw),
        "grid_import": kwh(trades.bought_kw),
        "grid_export": kwh(trades.sold_kw),
        "local_in": kwh(trades.local_in_kw),
        "local_out": kwh(trades.local_out_kw),
    }
    common_kwh = by_month((metered.sold_kw[houses:] + metered.local_out_kw[houses:]).sum(axis=0), axis) * axis.step_h
    charged_kwh = {
        "grid purchases": kwh(invoiced.bought_kw),
        "grid sales": kwh(invoiced.sold_kw),
        "local purchases": energy_kwh["local_in"] + kwh(trades.lost_kw),
        "local sales": energy_kwh["local_out"],
        "local fees": kwh(metered.local_in_kw),
        "premium": (kwh(metered.local_in_kw) + kwh(metered.local_out_kw)) * bool(scenario.scheme),
        "lost load": kwh(schedule.unserved_kw),
        "shared assets": np.outer(consumption_shares(scenario, schedule, kinds), common_kwh),
    }
    return Usage(energy_kwh, charged_kwh)


def consumption_shares(scenario: Scenario, schedule: Schedule, kinds: Ints) -> Floats:
    """By each house's load over the whole horizon, with what its cars and appliances take."""
    summed_kw = scenario.meters.load_kw.sum(axis=1)
    for key, fleet in scenario.fleets.items():
        taken_kw = np.maximum(-schedule.dispatch[key].power_kw.sum(axis=1), 0)
        summed_kw = summed_kw + scenario.per_meter(fleet, taken_kw * fleet.is_load)
    return in_proportion(evened(summed_kw[: scenario.houses, None], kinds)[:, 0])


def in_proportion(weights: Floats) -> Floats:
    """Shares that add up to 1; equal ones where nothing has any weight."""
    return weights / weights.sum() if weights.sum() > 0 else np.full(len(weights), 1 / len(weights))


def evened(amounts: Floats, kinds: Ints) -> Floats:
    """Equal houses share alike, whichever of them the strategy happened to work. A row is a house."""
    totals = np.transpose([np.bincount(kinds, column) for column in amounts.T])
    return (totals / np.bincount(kinds)[:, None])[kinds]
