"""One order of meters and assets for the optimiser, so that it picks the same of several equal optima."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from commgrid.arrays import Ints
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.twins import asset_ranks, meter_ranks


def planned_in_order(scenario: Scenario, plan_for: Callable[[Scenario], Plan]) -> Plan:
    """Plan the community with its meters and assets in order of rank, and give the plan in the listed order."""
    meters = np.lexsort((meter_ranks(scenario), ~scenario.meters.is_house))
    place = np.argsort(meters)
    rows = {key: np.lexsort((asset_ranks(fleet), place[fleet.meter])) for key, fleet in scenario.fleets.items()}
    if all(map(_is_unchanged, (meters, *rows.values()))):
        return plan_for(scenario)
    ordered = scenario.map_fleets(lambda key, fleet: replace(fleet, meter=place[fleet.meter]).take(rows[key]))
    plan = plan_for(replace(ordered, meters=scenario.meters.take(meters)))
    schedule = replace(
        plan.schedule,
        dispatch={key: dispatch.take(np.argsort(rows[key])) for key, dispatch in plan.schedule.dispatch.items()},
        unserved_kw=plan.schedule.unserved_kw[place],
        trades=plan.schedule.trades.take(place),
    )
    return replace(plan, schedule=schedule)


def _is_unchanged(order: Ints) -> bool:
    return bool((np.diff(order) > 0).all())
