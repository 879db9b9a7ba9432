"""What a kWh of local energy earns in each step, under each rule that works by prices."""

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.scenario.clearing import share_of
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule


def mid_market(scenario: Scenario, schedule: Schedule) -> Floats:
    return (scenario.grid.buy + scenario.grid.sell) / 2


def supply_demand(scenario: Scenario, schedule: Schedule) -> Floats:
    buy, sell, trades = scenario.grid.buy, scenario.grid.sell, schedule.trades
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratio = trades.fed_kw.sum(axis=0) / trades.drawn_kw.sum(axis=0)
        price = np.where(ratio >= 1, sell, sell * buy / ((buy - sell) * ratio + sell))
    # With prices of opposite signs the divisor passes through zero, and the price leaves the grid's range.
    with np.errstate(invalid="ignore", over="ignore"):
        holds = comparable(np.minimum(price - sell, buy - price), price_scale(scenario)) >= 0
    return np.where(holds, price, mid_market(scenario, schedule))


def pro_rata(scenario: Scenario, schedule: Schedule) -> Floats:
    """Only the grid's bill is split, so local energy is free."""
    return np.zeros(scenario.axis.steps)


def from_direction(scenario: Scenario, schedule: Schedule) -> Floats:
    """A marginal price with no duals: what a kWh more would save or earn at the connection."""
    grid, net_import_kw = scenario.grid, schedule.trades.net_import_kw
    avoided = grid.buy - scenario.market.fee
    spare_kw = (scenario.generators.available_kw - schedule.dispatch["generators"].power_kw).sum(axis=0)
    choices: list[tuple[Bools, Floats | float]] = [
        (schedule.unserved_kw.sum(axis=0) > NEGLIGIBLE_KW, (scenario.lost_load_cost or 0) - scenario.market.fee),
        (~grid.connected, _paid_per_kwh(scenario, schedule)),
        (net_import_kw > NEGLIGIBLE_KW, avoided),
        (spare_kw > NEGLIGIBLE_KW, np.minimum(grid.sell, 0)),
        (net_import_kw < -NEGLIGIBLE_KW, grid.sell),
    ]
    return np.select([when for when, _ in choices], [price for _, price in choices], (avoided + grid.sell) / 2)


def grid_premium(scenario: Scenario, price: Floats, buy: Floats) -> Floats:
    """The part of a marginal price that stands for the peak charge. No month's adds up to more than that charge."""
    premium = np.maximum(price + scenario.market.fee - buy, 0) * scenario.grid.connected
    month = scenario.axis.months - scenario.axis.months.min()
    per_kw = np.bincount(month, premium)[month] * scenario.axis.step_h
    return premium * share_of(np.full(len(month), scenario.grid.peak_charge), per_kw)


def _paid_per_kwh(scenario: Scenario, schedule: Schedule) -> Floats:
    """The mean cost of the deliveries that cost anything."""
    paid, delivered_kwh = np.zeros((2, scenario.axis.steps))
    for key, fleet in scenario.fleets.items() if not scenario.grid.connected.all() else ():
        kwh = schedule.dispatch[key].delivered_kw * scenario.axis.step_h
        cost = np.where(fleet.has_tariff[:, None], fleet.tariff * kwh, fleet.running_cost(schedule.dispatch[key]))
        counts = (cost != 0) & (kwh > NEGLIGIBLE_KW)
        paid += (cost * counts).sum(axis=0)
        delivered_kwh += (kwh * counts).sum(axis=0)
    return paid / np.maximum(delivered_kwh, 1e-12)


PRICE_RULES = {"mid-market": mid_market, "supply-demand": supply_demand, "pro-rata": pro_rata}
