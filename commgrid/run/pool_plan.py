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
from commgrid.settlement.items import COMMON_ITEMS, total


def plan_pool(scenario: Scenario, streams: RandomStreams) -> Plan:
    plan, accounts = trade_in_pool(scenario, streams.stream("pool order"))
    schedule, houses = plan.schedule, scenario.houses
    own = own_costs(scenario, schedule)
    costs = own | _shares_of_common_charges(scenario, schedule, own)
    paid, earned = accounts.payments()
    items = costs | {"local purchases": by_month(paid, scenario.axis), "local sales": -by_month(earned, scenario.axis)}
    bills = {item: amounts[:houses] for item, amounts in items.items()}
    totals = total(bills)
    measures = {
        **accounts.percentages(),
        "first_house_bill": float(totals[0]),
        **_first_house_with_no_trade(scenario, accounts, costs),
        "account": float(np.sum(list(costs.values())) - totals.sum()),
    }
    tables = {"trades": accounts.trade_table, "pool": accounts.step_table}
    return replace(plan, measures={"pool": measures}, bills=bills, tables=tables)


def _shares_of_common_charges(scenario: Scenario, schedule: Schedule, own: dict[str, Floats]) -> dict[str, Floats]:
    """What the community is charged as a whole is split as the meters' own connections would be charged."""
    charged = [item for item in COMMON_ITEMS if own[item].any()]
    if not (charged or scenario.grid.peak_charge):
        return {}
    actual, shares = price(scenario, schedule).items, {}
    for item in COMMON_ITEMS:
        weights = own[item].sum(axis=1) if item in charged else scenario.meters.is_house
        shares[item] = np.outer(weights / weights.sum(), by_month(actual[item], scenario.axis))
    return shares


def _first_house_with_no_trade(scenario: Scenario, accounts: Accounts, costs: dict[str, Floats]) -> dict[str, float]:
    """Its own assets run as they did, and the grid takes the rest. There is no such bill if it needs its neighbours."""
    meters, connected, net_kw = scenario.meters, scenario.grid.connected, accounts.own_net_kw[0]
    if scenario.lost_load_cost is None and not connected.all():
        return {}
    buy = np.where(connected, meters.buy[0], scenario.lost_load_cost or 0)
    energy = net_kw @ np.where(net_kw > 0, buy, meters.sell[0] * connected) * scenario.axis.step_h
    return {
        "first_house_bill_no_trade": float(
            energy + sum(costs[item][0].sum() for item in (*COMMON_ITEMS, "running costs"))
        )
    }
