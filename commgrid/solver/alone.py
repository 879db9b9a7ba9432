"""The reference in which each house has its own assets and the grid, and nothing else."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.community import Rolling
from commgrid.errors import InfeasibleError, TimeLimitError
from commgrid.progress import Progress, silent
from commgrid.scenario.clearing import share_of, trades_from
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.supply.accounts import Account, meter_payers
from commgrid.scenario.supply.billing import spans_month
from commgrid.scenario.twins import first_twins
from commgrid.solver.optimise import is_proven, optimise_part, rolling_of

_HOUSES_IN_A_BATCH = 20
_CELLS_AT_A_TIME = 500_000


@dataclass(frozen=True)
class Alone:
    manages: Bools  # for each house, whether it can meet its load alone
    scenario: Scenario  # the houses that can
    schedule: Schedule
    proven: bool  # that each cost is the least, within the solver's gap


def unbound(scenario: Scenario) -> Scenario:
    """The houses as they would be if they left: no shared assets, keys, reserve or grid limits; a fresh month."""
    grid = replace(scenario.grid.unlimited(), account=Account(scenario.grid.account.terms))
    houses = scenario.without_keys().take(np.arange(scenario.houses))
    return replace(houses, grid=grid, carbon_price=0.0, reserve=None)


def apart(scenario: Scenario) -> Scenario:
    """The houses, each with a connection of its own that has no limits, and no trade between them."""
    houses = unbound(scenario)
    return replace(
        houses,
        meters=replace(houses.meters, draw_factor=np.broadcast_to(np.inf, houses.meters.load_kw.shape)),
        market=scenario.market.model_copy(update={"metering": "separate", "fee": 0.0}),
        grid=replace(houses.grid, peak_by_meter=True),
    )


def solve_alone(scenario: Scenario, progress: Progress = silent) -> Alone:
    scenario = _in_longer_windows(apart(scenario))
    twin = first_twins(scenario)
    distinct = np.unique(twin)
    distinct = distinct[~_hopeless(scenario)[distinct]]
    plain = nothing_to_plan(scenario)[distinct]
    batches = np.array_split(distinct[plain], 1 + plain.sum() * scenario.axis.steps // _CELLS_AT_A_TIME)
    solved = [(houses, _step_by_step(scenario.take(houses))) for houses in batches]
    active = distinct[~plain]
    linear = _linear_houses(scenario)[active]
    batches = [*np.split(active[linear], range(0, linear.sum(), _HOUSES_IN_A_BATCH))[1:], *active[~linear, None]]
    proven, done = True, 0
    for batch in batches:
        for houses, plan in _solve_batch(scenario, batch, 1 / len(active)):
            solved += [(houses, plan.schedule)] if plan else []
            proven &= plan is not None and is_proven(scenario, plan)
        progress("houses solved one by one", done := done + len(batch), len(active))

    order = np.concatenate([houses for houses, _ in solved])
    position = np.full(len(twin), -1)
    position[order] = np.arange(len(order))
    manages = position[twin] >= 0
    source, as_solved = position[twin][manages], scenario.take(order)
    dispatch = {
        key: Dispatch.join_rows([schedule.dispatch[key] for _, schedule in solved]).take(fleet.rows_at(source)[0])
        for key, fleet in as_solved.fleets.items()
    }
    unserved_kw = np.vstack([schedule.unserved_kw for _, schedule in solved])[source]
    scenario = scenario.take(np.flatnonzero(manages))
    return Alone(manages, scenario, _with_no_trade(scenario, dispatch, unserved_kw), proven)


def _in_longer_windows(scenario: Scenario) -> Scenario:
    """They look as far past what they keep as the community's do, but there are fewer to solve."""
    if (rolling := rolling_of(scenario)) is None or _branching_houses(scenario).any():
        return scenario
    if spans_month(scenario):
        from commgrid.solver.operation.rolling import BY_MONTHS

        return scenario.with_solver(rolling=max(rolling, BY_MONTHS, key=lambda lengths: lengths.window_h))
    longer = Rolling(window_h=rolling.window_h + 2 * rolling.commit_h, commit_h=3 * rolling.commit_h)
    return scenario.with_solver(rolling=longer)


def _with_no_trade(scenario: Scenario, dispatch: Mapping[str, Dispatch], unserved_kw: Floats) -> Schedule:
    none_kw = np.broadcast_to(0.0, unserved_kw.shape)
    trades = trades_from(scenario, scenario.net_kw(dispatch, unserved_kw), none_kw, none_kw)
    return Schedule(dispatch=dispatch, unserved_kw=unserved_kw, trades=trades, by_meter=True)


def is_linear(scenario: Scenario) -> bool:
    """Several houses share a solve only if that brings no branching, and no month's charges, in common."""
    return bool(_linear_houses(scenario).all())


def _linear_houses(scenario: Scenario) -> Bools:
    return ~_branching_houses(scenario) & (not spans_month(scenario))


def _branching_houses(scenario: Scenario) -> Bools:
    meters, stores = scenario.meters, scenario.stores
    branches = np.asarray((meters.sell > meters.buy).any(axis=1))
    branches[
        np.concatenate([scenario.engines.meter, scenario.appliances.meter, stores.meter[stores.min_charge_kw > 0]])
    ] = True
    return branches


def _solve_batch(scenario: Scenario, houses: Ints, time_a_house: float) -> Iterator[tuple[Ints, Plan | None]]:
    """Nothing for a house that cannot manage, and None for one whose schedule was not found in time."""
    # A house by itself needs no local market, which makes its model smaller.
    batch = scenario.take(houses)
    try:
        yield houses, optimise_part(_as_one_meter(batch) if len(houses) == 1 else batch, time_a_house * len(houses))
    except InfeasibleError:
        for half in np.array_split(houses, 2) if len(houses) > 1 else ():
            yield from _solve_batch(scenario, half, time_a_house)
    except TimeLimitError:
        yield houses, None


def _as_one_meter(house: Scenario) -> Scenario:
    meter = house.meters
    grid = replace(house.grid, buy=meter.buy[0], sell=meter.sell[0], may_sell=bool(meter.may_sell[0]))
    grid = replace(grid, standing_per_day=meter.standing_per_day[0], account=meter.account[0], peak_by_meter=False)
    return replace(house, grid=grid, market=house.market.model_copy(update={"metering": "shared"}))


def _hopeless(scenario: Scenario) -> Bools:
    meters, connected = scenario.meters, scenario.grid.connected
    least_kw, most_kw = scenario.asset_range_kw()
    short = (meters.load_kw > most_kw + NEGLIGIBLE_KW) & ~connected & (scenario.lost_load_cost is None)
    stuck = (least_kw > meters.load_kw + NEGLIGIBLE_KW) & ~(connected & meters.may_sell[:, None])
    return np.asarray((short | stuck).any(axis=1))


def nothing_to_plan(scenario: Scenario) -> Bools:
    """Houses with generators at most, for which no step bears on another."""
    meters, shedding_cost = scenario.meters, scenario.lost_load_cost
    plain = safe_meters(scenario, Shortcut.NO_PLANNING)
    if shedding_cost is not None:
        plain &= shedding_cost >= np.maximum(meters.buy, meters.sell).max(axis=1)
    for payers in meter_payers(scenario, as_if_alone=True):
        if payers.terms.spans_month:
            plain[payers.meters] &= (shedding_cost is None) & (payers.buy.min(axis=1) >= 0)
    for fleet in scenario.scheduled_fleets.values():
        plain[fleet.meter] = False
    return plain


def _step_by_step(scenario: Scenario) -> Schedule:
    """The cheapest output is the least, the most, or just the house's own load."""
    meters, generators, connected = scenario.meters, scenario.generators, scenario.grid.connected
    least_kw, most_kw = scenario.asset_range_kw()
    own_kw = np.clip(meters.load_kw, least_kw, most_kw)

    def cost(output_kw: Floats) -> Floats:
        net_kw = meters.load_kw - output_kw
        return net_kw * np.where(net_kw > 0, meters.buy, meters.sell)

    output_kw = own_kw
    for other_kw, allowed in ((most_kw, meters.may_sell[:, None]), (least_kw, True)):
        output_kw = np.where(allowed & connected & (cost(other_kw) < cost(output_kw)), other_kw, output_kw)
    lowest_kw, highest_kw = generators.power_range_kw()
    spare = share_of(output_kw - least_kw, most_kw - least_kw)
    power_kw = {key: np.zeros(fleet.downtime.shape) for key, fleet in scenario.fleets.items()}
    power_kw["generators"] = lowest_kw + (highest_kw - lowest_kw) * spare[generators.meter]
    dispatch = {key: fleet.dispatch(power_kw[key]) for key, fleet in scenario.fleets.items()}
    return _with_no_trade(scenario, dispatch, np.maximum(meters.load_kw - output_kw, 0) * ~connected)
