"""Itemised bills, given the price of local energy."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit import Costs
from commgrid.audit.costs import own_costs
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule
from commgrid.settlement.local_prices import grid_premium

Items = Mapping[str, Floats]  # by item, what each house pays
ITEMS = (
    "grid purchases",
    "grid sales",
    "local purchases",
    "local sales",
    "local fees",
    "standing charges",
    "peak charges",
    "running costs",
    "lost load",
    "shared assets",
    "adjustment",
)


def total(items: Items) -> Floats:
    return np.sum(list(items.values()), axis=0)


def adjusted(items: Items, bills: Floats) -> Items:
    """The same items, with the adjustment that makes them add up to these bills."""
    return {**items, "adjustment": items["adjustment"] + bills - total(items)}


def in_proportion(weights: Floats) -> Floats:
    """Shares that add up to 1; equal ones where nothing has any weight."""
    return weights / weights.sum() if weights.sum() > 0 else np.full(len(weights), 1 / len(weights))


def evened(amounts: Floats, kinds: Ints) -> Floats:
    """Equal houses share alike, whichever of them the strategy happened to work."""
    return (np.bincount(kinds, amounts) / np.bincount(kinds))[kinds]


class Itemiser:
    def __init__(self, scenario: Scenario, schedule: Schedule, costs: Costs, kinds: Ints) -> None:
        self.scenario, self.schedule, self.costs, self.kinds = scenario, schedule, costs, kinds
        self.shares = in_proportion(evened(self._consumed_kwh(), kinds))
        nothing = np.zeros(len(scenario.meters))
        common = ("peak charges", *(() if scenario.separate else ("standing charges",)))
        self._own = own_costs(scenario, schedule) | dict.fromkeys((*common, "adjustment"), nothing)

    def at(self, price: Floats, *, is_marginal: bool = False) -> Items:
        """A marginal price also says what the connection's peak and limits are worth in each step."""
        scenario, trades, houses = self.scenario, self.schedule.trades, self.scenario.houses
        per_kw = price * scenario.axis.step_h
        by_meter = self._own | {
            "local purchases": trades.local_in_kw @ per_kw + trades.lost_kw @ per_kw,
            "local sales": -(trades.local_out_kw @ per_kw),
        }
        if is_marginal:
            by_meter["peak charges" if scenario.grid.peak_charge else "adjustment"] = self._scarcity(price)
        items = {item: evened(by_meter[item][:houses], self.kinds) for item in ITEMS if item != "shared assets"}
        items["shared assets"] = total(by_meter)[houses:].sum() * self.shares
        for item in ("standing charges", "peak charges"):
            items[item] += (self.costs.items[item].sum() - by_meter[item].sum()) * self.shares
        items["adjustment"] += (self.costs.total - total(items).sum()) * self.shares
        return {item: items[item] for item in ITEMS}

    def _scarcity(self, price: Floats) -> Floats:
        """What each meter's grid trade comes to at the marginal price, over what it does at the grid's."""
        scenario, trades, grid = self.scenario, self.schedule.trades, self.scenario.grid
        if not scenario.separate:
            on_purchases, on_sales = price + scenario.market.fee - grid.buy, price - grid.sell
        elif grid.peak_charge:
            dearest = np.where(trades.bought_kw > NEGLIGIBLE_KW, scenario.meters.buy, -np.inf).max(axis=0)
            on_purchases = on_sales = grid_premium(scenario, price, np.where(np.isfinite(dearest), dearest, np.inf))
        else:
            return np.zeros(len(scenario.meters))
        return (trades.bought_kw @ on_purchases - trades.sold_kw @ on_sales) * scenario.axis.step_h

    def _consumed_kwh(self) -> Floats:
        """Each house's load, with what its cars and appliances take."""
        scenario = self.scenario
        summed_kw = scenario.meters.load_kw.sum(axis=1)
        for key, fleet in scenario.fleets.items():
            taken_kw = np.maximum(-self.schedule.dispatch[key].power_kw.sum(axis=1), 0)
            summed_kw = summed_kw + scenario.per_meter(fleet, taken_kw * fleet.is_load)
        return summed_kw[: scenario.houses] * scenario.axis.step_h
