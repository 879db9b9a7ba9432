"""Itemised bills, given the price of local energy."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit import Costs
from commgrid.audit.allocation import as_held
from commgrid.audit.costs import own_costs
from commgrid.scenario.clearing import share_of
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.money import negligible_money
from commgrid.scenario.months import by_month
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule
from commgrid.scenario.supply.billing import at_mean_prices, invoices
from commgrid.scenario.supply.invoice import CHARGE_ITEMS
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
    *CHARGE_ITEMS,
    "running costs",
    "lost load",
    "shared assets",
    "adjustment",
)
_BY_THE_MONTH = ("peak", "demand", "minimum")


def common_items(scenario: Scenario) -> tuple[str, ...]:
    """Those that are charged to the connection, and shared out."""
    return ("peak charges",) if scenario.separate else CHARGE_ITEMS


def monthly_total(items: Items) -> Floats:
    return np.sum(list(items.values()), axis=0)


def total(items: Items) -> Floats:
    return monthly_total(items).sum(axis=1)


class Itemiser:
    def __init__(self, scenario: Scenario, schedule: Schedule, costs: Costs, kinds: Ints) -> None:
        self.scenario, self.schedule, self.costs, self.kinds = scenario, schedule, costs, kinds
        self.shares = consumption_shares(scenario, schedule, kinds)
        self.priced = at_mean_prices(scenario, schedule.trades)  # for whatever needs one price a step
        own = own_costs(scenario if scenario.separate else self.priced, schedule)
        self._own = own | dict.fromkeys((*common_items(scenario), "adjustment"), np.zeros_like(own["vat"]))
        if not scenario.separate:
            self._own["vat"] = scenario.grid.account.terms.vat * own["grid purchases"]

    def at(self, price: Floats, *, is_marginal: bool = False) -> Items:
        """A marginal price also says what the connection's peak and limits are worth in each step."""
        scenario, houses, axis = self.scenario, self.scenario.houses, self.scenario.axis
        trades, per_kw = as_held(scenario, self.schedule.trades), price * axis.step_h
        by_meter = self._own | {
            "local purchases": by_month((trades.local_in_kw + trades.lost_kw) * per_kw, axis),
            "local sales": -by_month(trades.local_out_kw * per_kw, axis),
        }
        if is_marginal:
            by_meter |= {item: by_meter[item] + rent for item, rent in self._rents(price).items()}
        items = {item: evened(amounts[:houses], self.kinds) for item, amounts in by_meter.items()}
        items["shared assets"] = np.outer(self.shares, monthly_total(by_meter)[houses:].sum(axis=0))
        for item in common_items(scenario):
            items[item] += np.outer(self.shares, by_month(self.costs.items[item], axis) - by_meter[item].sum(axis=0))
        unbilled = by_month(self.costs.by_step, axis) - monthly_total(items).sum(axis=0)
        items["adjustment"] += np.outer(self.shares, unbilled)
        return items

    def adjusted(self, items: Items, bills: Floats) -> Items:
        """The same items, with the adjustment that makes them add up to these bills, spread evenly over time."""
        axis = self.scenario.axis
        month_shares = by_month(np.full(axis.steps, 1 / axis.steps), axis)
        return {**items, "adjustment": items["adjustment"] + np.outer(bills - total(items), month_shares)}

    def _rents(self, price: Floats) -> Items:
        """The scarcity, under the charges that give rise to it. That of tiers or a minimum is an adjustment."""
        scenario, trades, axis = self.scenario, self.schedule.trades, self.scenario.axis
        scarcity = rent = self._scarcity(price)
        vat, terms = scenario.grid.account.terms.vat, scenario.grid.account.terms
        if scenario.separate or not terms.spans_month:
            return {"peak charges" if scenario.grid.peak_charge else "adjustment": scarcity}
        connection = invoices(scenario, trades.bought_kw, trades.sold_kw)[0]
        rent = rent - by_month(trades.bought_kw * (connection.last_price - connection.mean_price), axis) * axis.step_h
        peak, demand, top_up = (by_month(self.costs.items[f"{name} charges"], axis) for name in _BY_THE_MONTH)
        rent = rent * (np.abs(top_up) <= negligible_money(scenario))
        on_peak, on_demand = (rent * share_of(part, peak + demand * (1 + vat)) for part in (peak, demand))
        rents = {"peak charges": on_peak, "demand charges": on_demand, "vat": vat * on_demand}
        return rents | {"adjustment": scarcity - monthly_total(rents)}

    def _scarcity(self, price: Floats) -> Floats:
        """What each meter's grid trade comes to at the marginal price, over what it does at the grid's."""
        scenario, trades, grid = self.priced, self.schedule.trades, self.priced.grid
        if not scenario.separate:
            on_purchases, on_sales = price + scenario.market.fee - grid.buy, price - grid.sell
        elif grid.peak_charge:
            dearest = np.where(trades.bought_kw > NEGLIGIBLE_KW, scenario.meters.buy, -np.inf).max(axis=0)
            on_purchases = on_sales = grid_premium(scenario, price, np.where(np.isfinite(dearest), dearest, np.inf))
        else:
            return self._own["adjustment"]
        per_h = trades.bought_kw * on_purchases - trades.sold_kw * on_sales
        return by_month(per_h, scenario.axis) * scenario.axis.step_h
