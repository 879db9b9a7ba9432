"""An outcome as tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.run.outcome import Outcome
from commgrid.run.suppliers import has_lines_to_show, supplier_bills_table
from commgrid.scenario.end_state import CARRIED_TABLE, carried_table
from commgrid.scenario.months import month_names
from commgrid.scenario.supply.billing import at_mean_prices
from commgrid.settlement.ledger import Ledger


def tables_of(outcome: Outcome, ledger: Ledger, grid_only: Floats | None = None) -> dict[str, Callable[[], Columns]]:
    makers = {"schedule": _schedule, "community": _community, "assets": _assets}
    tables: dict[str, Callable[[], Columns]] = {name: partial(make, outcome) for name, make in makers.items()}
    tables["months"] = partial(months, outcome, grid_only)
    if has_lines_to_show(outcome.scenario):
        tables["supplier_bills"] = partial(supplier_bills_table, outcome)
    tables[CARRIED_TABLE] = partial(carried_table, outcome.scenario, outcome.plan.schedule)
    return tables | {"ledger": partial(_ledger, ledger)} | dict(outcome.plan.tables)


def _schedule(outcome: Outcome) -> Columns:
    """Every decision, in columns named `<asset or meter>:<quantity>`. `commgrid audit` reads it back."""
    scenario, schedule = outcome.scenario, outcome.plan.schedule
    columns: dict[str, Any] = {"time": scenario.axis.stamps()}
    columns |= {f"{name}_kw": outcome.totals_kw[name] for name in ("load", "grid_import", "grid_export")}
    for key, fleet in scenario.fleets.items():
        dispatch = schedule.dispatch[key]
        quantities = {"power_kw": dispatch.power_kw, "state": fleet.states(dispatch), **fleet.readings(dispatch)}
        for row, name in enumerate(fleet.name):
            columns |= {f"{name}:{quantity}": values[row] for quantity, values in quantities.items()}
    flows_kw = {"unserved_kw": schedule.unserved_kw} | (schedule.trades.columns() if schedule.by_meter else {})
    for quantity, flow_kw in flows_kw.items():
        for meter in np.flatnonzero(flow_kw.any(axis=1)):
            columns[f"{scenario.meters.name[meter]}:{quantity}"] = flow_kw[meter]
    return columns


def _community(outcome: Outcome) -> Columns:
    """Totals for each step, with the assets added up by kind."""
    scenario, plan = outcome.scenario, outcome.plan
    columns: dict[str, Any] = {"time": scenario.axis.stamps()}
    columns |= {f"{name}_kw": total_kw for name, total_kw in outcome.totals_kw.items()}
    for key, fleet in scenario.fleets.items():
        dispatch = plan.schedule.dispatch[key]
        for kind in dict.fromkeys(fleet.kind):
            rows = fleet.kind == kind
            columns[f"{kind}_kw"] = dispatch.power_kw[rows].sum(axis=0)
            columns |= {f"{kind}_{name}": total for name, total in fleet.totals(dispatch, rows).items()}
    for sector in dict.fromkeys(scenario.meters.sector[: scenario.houses]):
        columns[f"{sector}_load_kw"] = scenario.meters.load_kw[scenario.meters.sector == sector].sum(axis=0)
    if not scenario.grid.is_island:
        buy = at_mean_prices(scenario, plan.schedule.trades).grid.buy
        columns |= {"buy": buy} | ({"sell": scenario.grid.sell} if scenario.grid.may_sell else {})
    if plan.local_price is not None:
        columns["local_price"] = plan.local_price
    return columns | {"cost": outcome.costs.by_step}


def _assets(outcome: Outcome) -> Columns:
    scenario, step_h = outcome.scenario, outcome.scenario.axis.step_h
    parts = []
    for key, fleet in scenario.fleets.items():
        dispatch, nothing = outcome.plan.schedule.dispatch[key], np.zeros(len(fleet))
        is_generator = fleet is scenario.generators
        available_kwh = scenario.generators.available_kw.sum(axis=1) * step_h if is_generator else nothing
        discarded_kwh = outcome.discarded_kw.sum(axis=1) * step_h if is_generator else nothing
        own_house = np.where(scenario.meters.is_house[fleet.meter], scenario.meters.name[fleet.meter], "")
        parts.append(
            {
                "asset": fleet.name,
                "kind": fleet.kind,
                "house": own_house,
                "owner": np.array([owner or "" for owner in fleet.owner], object),
                "capacity_kwh": scenario.stores.capacity_kwh if fleet is scenario.stores else nothing,
                "delivered_kwh": dispatch.delivered_kw.sum(axis=1) * step_h,
                "taken_kwh": (dispatch.delivered_kw - dispatch.power_kw).sum(axis=1) * step_h,
                "discarded_kwh": discarded_kwh,
                "discarded_share": discarded_kwh / np.where(available_kwh > 0, available_kwh, 1),
                "down_h": (~fleet.working).sum(axis=1) * step_h,
                "running_cost": outcome.costs.running[key],
                "rated_kw": np.nan_to_num(getattr(fleet, "rated_kw", nothing), posinf=0),
            }
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def months(outcome: Outcome, grid_only: Floats | None) -> Columns:
    """`grid_only` is what each step would cost with the grid alone."""
    axis, costs = outcome.scenario.axis, outcome.costs
    numbers, month_of = np.unique(axis.months, return_inverse=True)
    net_import_kw = outcome.plan.schedule.trades.net_import_kw
    return {
        "month": month_names(axis),
        "cost": np.bincount(month_of, costs.by_step),
        **{f"{name}_kwh": np.bincount(month_of, kw) * axis.step_h for name, kw in outcome.totals_kw.items()},
        "peak_import_kw": np.array([net_import_kw[month_of == month].max(initial=0) for month in range(len(numbers))]),
        "carbon_kg": np.bincount(month_of, costs.grid_carbon_kg + costs.asset_carbon_kg),
        **({} if grid_only is None else {"saving": np.bincount(month_of, grid_only - costs.by_step)}),
    }


def _ledger(ledger: Ledger) -> Columns:
    payments = ledger.payments
    return {
        "payer": [payment.payer.name for payment in payments],
        "payer_role": [payment.payer.role for payment in payments],
        "payee": [payment.payee.name for payment in payments],
        "payee_role": [payment.payee.role for payment in payments],
        "item": [payment.item for payment in payments],
        "amount": np.array([payment.amount for payment in payments], float),
    }
