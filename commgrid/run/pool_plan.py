"""The pool's plan, with the bills that its own rules give."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.audit.costs import own_costs, price
from commgrid.baselines.pool import Accounts, trade_in_pool
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.months import by_month
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.scenario.supply.billing import at_mean_prices
from commgrid.scenario.supply.invoice import CHARGE_ITEMS, TAXED_ITEMS
from commgrid.settlement.items import common_items, total


def plan_pool(scenario: Scenario, streams: RandomStreams) -> Plan:
    plan, accounts = trade_in_pool(at_mean_prices(scenario), streams.stream("pool order"))
    schedule, houses = plan.schedule, scenario.houses
    accounts.scenario = priced = at_mean_prices(scenario, schedule.trades)
    own = own_costs(scenario if scenario.separate else priced, schedule)
    costs = own | _shares_of_common_charges(scenario, schedule, own)
    paid, earned = accounts.payments()
    items = costs | {"local purchases": by_month(paid, scenario.axis), "local sales": -by_month(earned, scenario.axis)}
    bills = {item: amounts[:houses] for item, amounts in items.items()}
    totals = total(bills)
    measures = {
        **accounts.percentages(),
        "first_house_bill": float(totals[0]),
        **_first_house_with_no_trade(priced, accounts, costs),
        "account": float(np.sum(list(costs.values())) - totals.sum()),
    }
    tables = {"trades": accounts.trade_table, "pool": accounts.step_table}
    return replace(plan, measures={"pool": measures}, bills=bills, tables=tables)


def _shares_of_common_charges(scenario: Scenario, schedule: Schedule, own: dict[str, Floats]) -> dict[str, Floats]:
    """What the community is charged as a whole is split as the meters' own connections would be charged."""
    actual, shares = price(scenario, schedule).items, dict[str, Floats]()
    for item in common_items(scenario):
        weights = own[item].sum(axis=1).clip(0)
        weights = weights if weights.any() else scenario.meters.is_house
        shares[item] = np.outer(weights / weights.sum(), by_month(actual[item], scenario.axis))
    if not scenario.separate:
        shares["vat"] = scenario.grid.account.terms.vat * np.sum([(own | shares)[item] for item in TAXED_ITEMS], axis=0)
    return shares


def _first_house_with_no_trade(scenario: Scenario, accounts: Accounts, costs: dict[str, Floats]) -> dict[str, float]:
    """Its own assets run as they did, and the grid takes the rest. There is no such bill if it needs its neighbours."""
    meters, connected, net_kw = scenario.meters, scenario.grid.connected, accounts.own_net_kw[0]
    if scenario.lost_load_cost is None and not connected.all():
        return {}
    buy = np.where(connected, meters.buy[0], scenario.lost_load_cost or 0)
    energy = net_kw @ np.where(net_kw > 0, buy, meters.sell[0] * connected) * scenario.axis.step_h
    charges = sum(costs[item][0].sum() for item in (*CHARGE_ITEMS, "running costs"))
    vat_on_energy = meters.account[0].terms.vat * costs["grid purchases"][0].sum()  # `buy` has it already
    return {"first_house_bill_no_trade": float(energy + charges - vat_on_energy)}
