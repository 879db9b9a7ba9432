"""What a schedule costs, reckoned from the schedule alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats
from commgrid.audit.allocation import as_invoiced, premiums
from commgrid.scenario.months import by_month, month_starts
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule
from commgrid.scenario.supply.billing import invoices, items_by_meter, items_by_step, own_invoices


@dataclass(frozen=True, eq=False)
class Costs:
    # What the houses pay in each step for: each of `SUPPLIER_ITEMS`, local fees, the premium, tariffs, running
    # costs and lost load. Grid sales and the premium are negative.
    items: Mapping[str, Floats]
    tariffs: Mapping[str, Floats]  # by fleet: what each asset's owner is paid for its deliveries
    running: Mapping[str, Floats]  # by fleet: each asset's fuel, starts and wear, whoever bears them
    grid_carbon_kg: Floats  # in each step
    asset_carbon_kg: Floats

    @cached_property
    def by_step(self) -> Floats:
        return np.sum(list(self.items.values()), axis=0)

    @property
    def total(self) -> float:
        return float(self.by_step.sum())

    @property
    def turnover(self) -> float:
        """The money that moves either way: the scale against which rounding is judged."""
        return float(sum(np.abs(item).sum() for item in self.items.values()))

    @property
    def carbon_kg(self) -> float:
        return float(self.grid_carbon_kg.sum() + self.asset_carbon_kg.sum())

    def with_carbon(self, carbon_price: float) -> float:
        """What the optimiser minimises."""
        return self.total + carbon_price * self.carbon_kg


def price(scenario: Scenario, schedule: Schedule) -> Costs:
    axis, grid, trades = scenario.axis, scenario.grid, schedule.trades
    step_h = axis.step_h
    tariffs, running = {}, {}
    paid, borne, asset_carbon_kg = np.zeros((3, axis.steps))
    for key, fleet in scenario.fleets.items():
        dispatch = schedule.dispatch[key]
        payments, costs = fleet.tariff * dispatch.delivered_kw * step_h, fleet.running_cost(dispatch)
        tariffs[key], running[key] = payments.sum(axis=1), costs.sum(axis=1)
        paid += payments.sum(axis=0)
        borne += costs[~fleet.has_tariff].sum(axis=0)
        asset_carbon_kg += fleet.carbon_kg(dispatch).sum(axis=0)
    invoiced = as_invoiced(scenario, trades)
    billed = invoices(scenario, invoiced.bought_kw, invoiced.sold_kw)
    shared_kwh = trades.local_in_kw.sum(axis=0) * step_h
    items = {
        **items_by_step(scenario, billed),
        "local fees": scenario.market.fee * shared_kwh,
        "premium": -(scenario.scheme.premium if scenario.scheme else 0.0) * shared_kwh,
        "tariffs": paid,
        "running costs": borne,
        "lost load": (scenario.lost_load_cost or 0) * schedule.unserved_kw.sum(axis=0) * step_h,
    }
    grid_carbon_kg = grid.carbon_kg_per_kwh * trades.bought_kw.sum(axis=0) * step_h
    return Costs(items, tariffs, running, grid_carbon_kg, asset_carbon_kg)


def own_costs(scenario: Scenario, schedule: Schedule) -> dict[str, Floats]:
    """By item, what arises at each meter in each month, with its grid trade at its supplier's prices.

    What its supplier charges is what it would pay for a connection of its own.
    """
    axis, meters, trades = scenario.axis, scenario.meters, schedule.trades

    def over_months(per_h: Floats) -> Floats:
        return by_month(per_h, axis) * axis.step_h

    running = np.zeros((len(meters), len(month_starts(axis))))
    for key, fleet in scenario.fleets.items():
        dispatch = schedule.dispatch[key]
        borne = by_month(fleet.running_cost(dispatch), axis) * ~fleet.has_tariff[:, None]
        running += scenario.per_meter(fleet, borne + over_months(fleet.tariff * dispatch.delivered_kw))
    invoiced = as_invoiced(scenario, trades)
    return {
        **items_by_meter(scenario, own_invoices(scenario, invoiced.bought_kw, invoiced.sold_kw)),
        "local fees": scenario.market.fee * over_months(trades.local_in_kw),
        "premium": -over_months(premiums(scenario.scheme, trades)) if scenario.scheme else np.zeros_like(running),
        "running costs": running,  # with any tariffs, which only shared assets have
        "lost load": (scenario.lost_load_cost or 0) * over_months(schedule.unserved_kw),
    }
