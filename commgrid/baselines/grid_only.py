"""The reference in which the same load is bought from the grid, with no generator or store."""

from dataclasses import replace

import numpy as np

from commgrid.errors import InfeasibleError
from commgrid.scenario.clearing import schedule_from
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.headroom import headroom_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan


def without_plant(scenario: Scenario) -> Scenario:
    """Only the loads remain, on a connection with no limits. Each house keeps its own fuse."""
    stripped = scenario.without_keys().map_fleets(lambda _, fleet: fleet.take(fleet.is_load))
    return replace(stripped, grid=scenario.grid.unlimited(), reserve=None)


def buy_everything(scenario: Scenario) -> Plan:
    """For a scenario that `without_plant` made."""
    grid, meters = scenario.grid, scenario.meters
    if grid.is_island:
        raise InfeasibleError("An island has no grid to buy from.")
    free, dispatch = headroom_of(scenario), {}
    for key, fleet in reversed(scenario.fleets.items()):
        dispatch[key] = fleet.unscheduled(free)
        free = free.plus(fleet.meter, dispatch[key].power_kw)
    unserved_kw = np.maximum(scenario.net_kw(dispatch) - np.where(grid.connected, meters.import_limit_kw, 0), 0)
    sheddable_kw = 0 if scenario.lost_load_cost is None else meters.load_kw
    for meter, step in np.argwhere(unserved_kw > sheddable_kw + NEGLIGIBLE_KW)[:1].tolist():
        why = f"{meters.name[meter]} needs more than its import_limit_kw" if grid.connected[step] else "it is down"
        raise InfeasibleError(f"The grid alone cannot meet the load, as {why} at {scenario.axis.label(step)}.")
    if missed := next(scenario.misses(dispatch), None):
        raise InfeasibleError(f"With the grid alone, {missed[0]}.")
    return Plan(schedule=schedule_from(scenario, dispatch, np.minimum(unserved_kw, sheddable_kw)))
