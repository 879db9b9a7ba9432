"""The reference in which the same load is bought from the grid, with no generator or store."""

from dataclasses import replace

import numpy as np

from commgrid.baselines.at_once import appliances_kw, cars_kw
from commgrid.errors import InfeasibleError
from commgrid.scenario.clearing import schedule_from
from commgrid.scenario.fleet import SHUT_DOWN
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.stores import ROUNDING_KWH


def without_plant(scenario: Scenario) -> Scenario:
    """Only the loads, cars and appliances remain, on a connection with no limits."""
    stripped = scenario.without_keys().map_fleets(lambda _, fleet: fleet.take(fleet.is_load))
    return replace(stripped, grid=scenario.grid.unlimited())


def buy_everything(scenario: Scenario) -> Plan:
    """For a scenario that `without_plant` made."""
    grid = scenario.grid
    if grid.is_island:
        raise InfeasibleError("An island has no grid to buy from.")
    power_kw = {key: np.zeros(fleet.downtime.shape) for key, fleet in scenario.fleets.items()}
    power_kw["stores"] = cars_kw(scenario.stores, grid.connected)
    powered = np.broadcast_to(grid.connected, scenario.appliances.opens.shape).astype(float)
    appliances = (
        scenario.appliances.with_downtime(powered, SHUT_DOWN) if not grid.connected.all() else scenario.appliances
    )
    power_kw["appliances"] = appliances_kw(appliances)
    dispatch = {key: fleet.dispatch(power_kw[key]) for key, fleet in scenario.fleets.items()}
    unserved_kw = scenario.meters.load_kw * ~grid.connected
    if (
        (unserved_kw.any() and scenario.lost_load_cost is None)
        or (dispatch["stores"].level < scenario.stores.floor_kwh - ROUNDING_KWH).any()
        or any(appliances.first_overdue(row) is not None for row in range(len(appliances)))
    ):
        raise InfeasibleError("The grid alone cannot meet the load, as it is down for part of the time.")
    return Plan(schedule=schedule_from(scenario, dispatch, unserved_kw))
