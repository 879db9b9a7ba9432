"""Many equal houses are planned as one that is as many times as large, where that has the same optimum."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.errors import InfeasibleError
from commgrid.scenario.outline import as_views
from commgrid.scenario.pooling import may_be_pooled
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.table import Table
from commgrid.scenario.twins import first_twins

_T = TypeVar("_T", bound=Table)
_FEWEST_SAVED = 10  # meters; below that it saves less time than it takes


def planned_by_kind(scenario: Scenario, plan_for: Callable[[Scenario], Plan]) -> Plan:
    if scenario.houses <= _FEWEST_SAVED or not (poolable := may_be_pooled(scenario)).any():
        return plan_for(scenario)
    twin = np.arange(len(scenario.meters))
    twin[: scenario.houses] = first_twins(scenario)
    twin = np.where(poolable, twin, np.arange(len(twin)))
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
