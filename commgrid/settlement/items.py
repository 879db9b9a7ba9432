"""Itemised bills, given the price of local energy."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit import Costs
from commgrid.audit.allocation import as_held
from commgrid.audit.costs import own_costs
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.months import by_month
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule
from commgrid.settlement.local_prices import grid_premium
from commgrid.settlement.usage import consumption_shares, evened

Items = Mapping[str, Floats]  # by item, what each house pays in each month
ITEMS = (
    "grid purchases",
    "grid sales",
    "local purchases",
    "local sales",
    "local fees",
    "premium",
    "standing charges",
    "peak charges",
    "running costs",
    "lost load",
    "shared assets",
    "adjustment",
)
COMMON_ITEMS = ("standing charges", "peak charges")  # charged to the connection, where there is only one


def monthly_total(items: Items) -> Floats:
    return np.sum(list(items.values()), axis=0)


def total(items: Items) -> Floats:
    return monthly_total(items).sum(axis=1)


class Itemiser:
    def __init__(self, scenario: Scenario, schedule: Schedule, costs: Costs, kinds: Ints) -> None:
        self.scenario, self.schedule, self.costs, self.kinds = scenario, schedule, costs, kinds
        self.shares = consumption_shares(scenario, schedule, kinds)
        own = own_costs(scenario, schedule)
        common = ("peak charges",) if scenario.separate else COMMON_ITEMS
        self._own = own | dict.fromkeys((*common, "adjustment"), np.zeros_like(own["peak charges"]))

    def at(self, price: Floats, *, is_marginal: bool = False) -> Items:
        """A marginal price also says what the connection's peak and limits are worth in each step."""
        scenario, houses, axis = self.scenario, self.scenario.houses, self.scenario.axis
        trades, per_kw = as_held(scenario, self.schedule.trades), price * axis.step_h
        by_meter = self._own | {
            "local purchases": by_month((trades.local_in_kw + trades.lost_kw) * per_kw, axis),
            "local sales": -by_month(trades.local_out_kw * per_kw, axis),
        }
        if is_marginal:
            by_meter["peak charges" if scenario.grid.peak_charge else "adjustment"] = self._scarcity(price)
        items = {item: evened(amounts[:houses], self.kinds) for item, amounts in by_meter.items()}
        items["shared assets"] = np.outer(self.shares, monthly_total(by_meter)[houses:].sum(axis=0))
        for item in COMMON_ITEMS:
            items[item] += np.outer(self.shares, by_month(self.costs.items[item], axis) - by_meter[item].sum(axis=0))
        unbilled = by_month(self.costs.by_step, axis) - monthly_total(items).sum(axis=0)
        items["adjustment"] += np.outer(self.shares, unbilled)
        return items

    def adjusted(self, items: Items, bills: Floats) -> Items:
        """The same items, with the adjustment that makes them add up to these bills, spread evenly over time."""
        axis = self.scenario.axis
        month_shares = by_month(np.full(axis.steps, 1 / axis.steps), axis)
        return {**items, "adjustment": items["adjustment"] + np.outer(bills - total(items), month_shares)}

    def _scarcity(self, price: Floats) -> Floats:
        """What each meter's grid trade comes to at the marginal price, over what it does at the grid's."""
        scenario, trades, grid = self.scenario, self.schedule.trades, self.scenario.grid
        if not scenario.separate:
            on_purchases, on_sales = price + scenario.market.fee - grid.buy, price - grid.sell
        elif grid.peak_charge:
            dearest = np.where(trades.bought_kw > NEGLIGIBLE_KW, scenario.meters.buy, -np.inf).max(axis=0)
            on_purchases = on_sales = grid_premium(scenario, price, np.where(np.isfinite(dearest), dearest, np.inf))
        else:
            return self._own["adjustment"]
        per_h = trades.bought_kw * on_purchases - trades.sold_kw * on_sales
        return by_month(per_h, scenario.axis) * scenario.axis.step_h
