"""The rules for meters, local trade and the grid."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.audit.findings import Findings
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule

_COMMUNITY = ["the community"]


def check_meters(scenario: Scenario, schedule: Schedule, found: Findings) -> None:
    meters, trades, unserved_kw = scenario.meters, schedule.trades, schedule.unserved_kw
    names, drawn_kw, fed_kw = meters.name, trades.drawn_kw, trades.fed_kw
    for flow_kw in (*vars(trades).values(), unserved_kw):
        found.at_least("sign", names, flow_kw, 0, "has a flow of {value} kW, which cannot be negative")
    sheddable_kw = 0 if scenario.lost_load_cost is None else meters.load_kw
    found.at_most("unserved", names, unserved_kw, sheddable_kw, "goes without {value} kW; at most {limit} may")
    net_kw = scenario.net_kw(schedule.dispatch, unserved_kw)
    found.equal("meter_balance", names, drawn_kw - fed_kw, net_kw, "draws {value} kW net but needs {limit}")
    found.at_most("resale", names, np.minimum(drawn_kw, fed_kw), 0, "both draws and feeds {value} kW")

    reachable = meters.reachable
    loss = np.where(reachable, meters.draw_factor - 1, 0)
    found.at_most("blocked", names, trades.local_in_kw * ~reachable, 0, "is cut off but gets {value} kW locally")
    found.at_least("losses", names, trades.lost_kw, loss * trades.local_in_kw, "loses {value} kW, not {limit}")
    # A pool buyer who overdraws bears the losses on all that it asked for, even the grid's part.
    found.at_most("losses", names, trades.lost_kw, loss * drawn_kw, "loses {value} kW; at most {limit} can be lost")
    taken_kw, given_kw = (trades.local_in_kw + trades.lost_kw).sum(axis=0), trades.local_out_kw.sum(axis=0)
    found.equal("local_balance", _COMMUNITY, taken_kw, given_kw, "takes {value} kW locally; {limit} is given")


def check_grid(scenario: Scenario, schedule: Schedule, found: Findings) -> None:
    grid, meters, trades = scenario.grid, scenario.meters, schedule.trades
    bought_kw, sold_kw = trades.bought_kw.sum(axis=0), trades.sold_kw.sum(axis=0)
    down = "there is no grid" if grid.is_island else "the grid is down"
    found.at_most("outage", _COMMUNITY, bought_kw * ~grid.connected, 0, f"is short of {{value}} kW and {down}")
    found.at_most("outage", _COMMUNITY, sold_kw * ~grid.connected, 0, f"has {{value}} kW to spare and {down}")
    unsellable = "exports {value} kW with no sell price"
    if schedule.by_meter:
        # Keys may strand what a store that may not export gave for the neighbours. It then earns nothing.
        barred = ~meters.may_sell[:, None] & (scenario.scheme is None)
        found.at_most("sell", meters.name, trades.sold_kw * grid.connected * barred, 0, unsellable)
    else:
        found.at_most("sell", _COMMUNITY, sold_kw * grid.connected * (not grid.may_sell), 0, unsellable)
        both_kw = np.minimum(bought_kw, sold_kw)
        found.at_most("one_direction", _COMMUNITY, both_kw, 0, "both imports and exports {value} kW")
    net_kw = bought_kw - sold_kw
    found.at_most("import_limit_kw", _COMMUNITY, net_kw, grid.import_limit_kw, "imports {value} kW, over {limit}")
    found.at_most("export_limit_kw", _COMMUNITY, -net_kw, grid.export_limit_kw, "exports {value} kW, over {limit}")


def check_unexported(scenario: Scenario, schedule: Schedule, found: Findings) -> None:
    """What leaves a house, or the community, must come from assets that may export."""
    if all(fleet.may_export.all() for fleet in scenario.fleets.values()):
        return
    meters = scenario.meters
    exportable_kw: Floats = np.zeros(meters.load_kw.shape)
    for key, fleet in scenario.fleets.items():
        exportable_kw += scenario.per_meter(fleet, schedule.dispatch[key].delivered_kw * fleet.may_export[:, None])
    fed_kw = -scenario.net_kw(schedule.dispatch, schedule.unserved_kw)
    message = "exports {value} kW, of which only {limit} is not from a store with export: false"
    found.at_most("export", meters.name, fed_kw * meters.is_house[:, None], exportable_kw, message)
    found.at_most("export", _COMMUNITY, fed_kw.sum(axis=0), exportable_kw.sum(axis=0), message)
