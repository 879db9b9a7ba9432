"""The reference in which the same load is bought from the grid, with no generator or store."""

from dataclasses import replace

import numpy as np

from commgrid.errors import InfeasibleError
from commgrid.scenario.clearing import trades_from
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.generators import MEASURED_EXPORT
from commgrid.scenario.headroom import headroom_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule


def without_plant(scenario: Scenario) -> Scenario:
    """Only the loads remain, on a connection with no limits. Each house keeps its own fuse.

    What a meter was seen to feed is part of its reading, and stays as far as the grid takes it.
    """
    stripped = scenario.without_keys().map_fleets(lambda _, f: f.take(f.is_load | (f.kind == MEASURED_EXPORT)))
    meters, fed = stripped.meters, stripped.generators
    outlet_kw = np.where(
        scenario.grid.connected & meters.may_sell[fed.meter, None], meters.export_limit_kw[fed.meter], 0
    )
    fed = replace(fed, available_kw=np.minimum(fed.available_kw, outlet_kw))
    return replace(stripped, generators=fed, grid=scenario.grid.unlimited(), reserve=None)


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
    unserved_kw, none_kw = np.minimum(unserved_kw, sheddable_kw), np.zeros(unserved_kw.shape)
    trades = trades_from(scenario, scenario.net_kw(dispatch, unserved_kw), none_kw, none_kw)
    by_meter = scenario.separate or len(scenario.generators) > 0
    return Plan(schedule=Schedule(dispatch=dispatch, unserved_kw=unserved_kw, trades=trades, by_meter=by_meter))
