"""What cannot wait, where a stay or a window passes either end of the horizon.

It is reckoned with the power that the connection leaves free. Past the end, the load is taken to repeat the last day's.
"""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.scenario.calendar import steps_touched
from commgrid.scenario.headroom import Headroom, headroom_of
from commgrid.scenario.scenario import Scenario
from commgrid.series.axis import DAY_S


def with_what_cannot_wait(scenario: Scenario) -> Scenario:
    """Loads are served in the reverse of the fleets' order, which puts those with the least choice first."""
    waiting = [fleet.steps_beyond() for fleet in scenario.fleets.values() if fleet.passes_an_end().any()]
    if not waiting:
        return scenario
    axis, grid, fleets = scenario.axis, scenario.grid, scenario.fleets
    beyond = axis.part(axis.steps, axis.steps + max(waiting))
    stays_up = ~steps_touched(grid.outages, beyond) if beyond.steps else np.zeros(0, bool)
    now = _free(scenario, grid.connected)
    with_grid, without = (_free(scenario, np.full(axis.steps, is_up and not grid.is_island)) for is_up in (True, False))
    like = _like_steps(scenario, beyond.steps, with_grid)
    later_kw = np.where(stays_up, with_grid.community_kw[like], without.community_kw[like])
    later = Headroom(later_kw, now.meter_kw[:, like])
    for key, fleet in reversed(list(fleets.items())):
        if fleet.is_load.any():
            fleets[key] = fleet = fleet.with_what_cannot_wait(now, later, beyond)
            if fleet is not fleets["stores"]:
                power_kw = fleet.unscheduled(now).power_kw
                now, later = now.plus(fleet.meter, power_kw), later.plus(fleet.meter, power_kw[:, like])
    return scenario.map_fleets(lambda key, _: fleets[key])


def _free(scenario: Scenario, connected: Bools) -> Headroom:
    """Engines count as supply; so do batteries, on an island."""
    engines, stores = scenario.engines, scenario.stores
    free = headroom_of(replace(scenario, grid=replace(scenario.grid, connected=connected)))
    batteries_kw = stores.discharge_limit_kw * (~stores.is_load & scenario.grid.is_island)[:, None]
    return free.plus(engines.meter, engines.power_range_kw()[1]).plus(stores.meter, batteries_kw)


def _like_steps(scenario: Scenario, count: int, free: Headroom) -> Ints:
    """For each step past the end, the last at that time of day; where the horizon has none, its least loaded."""
    steps, a_day = scenario.axis.steps, max(round(DAY_S / scenario.axis.step_s), 1)
    like = steps - a_day + np.arange(count) % a_day
    least_loaded = np.lexsort((scenario.meters.load_kw.sum(axis=0), -free.community_kw))[0]
    return np.where(like >= 0, like, least_loaded)
