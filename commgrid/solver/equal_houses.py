"""Many equal houses are planned as one that is as many times as large, where that has the same optimum.

It has wherever the mean of the houses' schedules is as good as they are. That fails only if it pays for one to
charge while its twin discharges, or to draw while its twin feeds: to burn energy, or to pass it off as other energy.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.errors import InfeasibleError
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.outline import as_views
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.table import Table
from commgrid.scenario.twins import first_twins

_T = TypeVar("_T", bound=Table)
_FEWEST_SAVED = 10  # meters; below that it saves less time than it takes


def planned_by_kind(scenario: Scenario, plan_for: Callable[[Scenario], Plan]) -> Plan:
    if scenario.houses <= _FEWEST_SAVED or not _nothing_pays_for_differing(scenario):
        return plan_for(scenario)
    twin = np.arange(len(scenario.meters))
    twin[: scenario.houses] = first_twins(scenario)
    twin = np.where(_may_be_pooled(scenario), twin, np.arange(len(twin)))
    firsts, source, counts = np.unique(twin, return_inverse=True, return_counts=True)
    if len(twin) - len(firsts) < _FEWEST_SAVED:
        return plan_for(scenario)
    kinds = scenario.take(firsts)
    enlarged = kinds.map_fleets(lambda _, fleet: _enlarged(fleet, counts[fleet.meter]))
    try:
        plan = plan_for(replace(enlarged, meters=_enlarged(kinds.meters, counts)))
    except InfeasibleError:
        return plan_for(scenario)  # whose explanation has each house's own figures
    return _shared_out(plan, kinds, source, counts)


def _nothing_pays_for_differing(scenario: Scenario) -> bool:
    grid, meters = scenario.grid, scenario.meters
    buy, sell = (meters.buy[0], meters.sell[0]) if scenario.separate else (grid.buy, grid.sell)
    prices = (sell, buy - sell - scenario.market.fee, *(fleet.tariff for fleet in scenario.fleets.values()))
    must_make_kw = (scenario.engines.min_kw, scenario.generators.power_range_kw()[0])
    scale = price_scale(scenario)
    return (
        all(comparable(price.min(initial=0), scale) >= 0 for price in prices)
        and not any(kw.any() for kw in must_make_kw)
        and not (scenario.separate and any((own != own[0]).any() for own in (meters.buy, meters.sell, meters.may_sell)))
        and bool((meters.draw_factor == 1).all())
    )


def _may_be_pooled(scenario: Scenario) -> Bools:
    """Houses with nothing that switches on and off, and no store through which another could export."""
    may, stores = safe_meters(scenario, Shortcut.POOLING), scenario.stores
    for fleet in scenario.scheduled_fleets.values():
        if fleet is not stores:
            may[fleet.meter] = False
    if not stores.may_export.all():
        may[stores.meter[stores.may_export]] = False
    return may


def _enlarged(table: _T, counts: Ints) -> _T:
    """Powers, energies and charges by the day grow with a house. Prices and shares do not."""
    grown: dict[str, Any] = {
        name: (column.T * counts).T
        for name, column in table.columns().items()
        if name.endswith("_per_day") or (name.endswith(("_kw", "_kwh")) and "_per_" not in name)
    }
    return replace(table, **grown)


def _shared_out(plan: Plan, kinds: Scenario, source: Ints, counts: Ints) -> Plan:
    def each(table: _T, sizes: Ints, rows: Ints) -> _T:
        shares: dict[str, Any] = {name: column / sizes[:, None] for name, column in table.columns().items()}
        return as_views(replace(table, **shares)).take(rows)

    schedule = plan.schedule
    dispatch = {
        key: each(schedule.dispatch[key], counts[fleet.meter], fleet.rows_at(source)[0])
        for key, fleet in kinds.fleets.items()
    }
    unserved_kw: Floats = np.broadcast_to(0.0, (len(source), kinds.axis.steps))
    if schedule.unserved_kw.any():
        unserved_kw = (schedule.unserved_kw / counts[:, None])[source]
    trades = each(schedule.trades, counts, source)
    return replace(plan, schedule=replace(schedule, dispatch=dispatch, unserved_kw=unserved_kw, trades=trades))
