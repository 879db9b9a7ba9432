"""The little that a rule plans ahead: what the loads that it does not steer will do, and what the stores must keep."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario import charging
from commgrid.scenario.clearing import share_of
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.headroom import Headroom, headroom_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.stores import Stores

_STEERED = ("generators", "stores", "engines")  # any other fleet does what it would unscheduled


class Care(IntEnum):
    """How far a rule looks ahead. It takes more care only if it cannot get through the horizon with less."""

    TARGETS = 0  # only to the stores' end targets
    SHORTAGES = 1  # also to the steps in which the grid and the generators fall short, or give too much
    FULL_STORES = 2  # and it keeps the stores as full as it can


@dataclass(frozen=True, eq=False)
class Outlook:
    care: Care
    has_storage: bool
    unsteered: dict[str, Dispatch]
    load_kw: Floats  # for each meter and step, with those fleets
    charge_limit_kw: Floats  # for each store and step
    # As each step ends: the most that each store may hold, so that it has room for what cannot be turned down; what
    # it should hold; what it should if floors give way; what it must at full power; and what a car's stay asks for.
    levels_kwh: tuple[Floats, Floats, Floats, Floats, Floats]


def look_ahead(scenario: Scenario, care: Care) -> Outlook:
    stores, engines = scenario.stores, scenario.engines
    free, engines_kw = headroom_of(scenario), _ready_kw(scenario)
    batteries_kw = stores.discharge_limit_kw * (~stores.is_load & (care == Care.TARGETS))[:, None]
    load_kw, unsteered = scenario.meters.load_kw, {}
    for key, fleet in reversed(scenario.fleets.items()):
        if key not in _STEERED:
            unsteered[key] = fleet.unscheduled(free.plus(engines.meter, engines_kw).plus(stores.meter, batteries_kw))
            if len(fleet):
                load_kw = load_kw - scenario.per_meter(fleet, unsteered[key].power_kw)
                free = free.plus(fleet.meter, unsteered[key].power_kw)
    if care == Care.TARGETS:
        # Where there is a grid, no engine is counted on for charging.
        free, fullest_kwh = free.plus(engines.meter, engines_kw * scenario.grid.is_island), stores.ceiling_kwh
        free = Headroom(np.maximum(free.community_kw, 0), np.maximum(free.meter_kw, 0))
    else:
        free, fullest_kwh = free.plus(engines.meter, engines_kw), _fullest_kwh(scenario, load_kw)
    charge_limit_kw = _charge_limit_kw(scenario)
    least_kw = _least_kw(scenario, charge_limit_kw, free.meter_kw)
    bare_kwh = stores.needed_kwh
    stock_kwh = firm_stock_kwh = _stock_kwh(stores, bare_kwh, least_kw, free.community_kw)
    if stores.may_give_way():
        bare_kwh = stores.needed_for(stores.least_kwh)
        firm_stock_kwh = _stock_kwh(stores, bare_kwh, least_kw, free.community_kw)
    levels_kwh = (np.maximum(fullest_kwh, stock_kwh), stock_kwh, firm_stock_kwh, bare_kwh, charging.wanted_kwh(stores))
    return Outlook(care, bool(stores.capacity_kwh.any()), unsteered, load_kw, charge_limit_kw, levels_kwh)


def _charge_limit_kw(scenario: Scenario) -> Floats:
    """Batteries that may not charge from the grid share the generators' output in proportion, the houses' own first."""
    stores, generators = scenario.stores, scenario.generators
    if stores.grid_charging.all():
        return stores.charge_limit_kw
    asked_kw = stores.charge_limit_kw * ~stores.grid_charging[:, None]
    made_kw, is_own = scenario.per_meter(generators, generators.available_kw), scenario.meters.is_house[stores.meter]
    own_kw = asked_kw * share_of(made_kw, scenario.per_meter(stores, asked_kw))[stores.meter] * is_own[:, None]
    shared_kw = asked_kw * ~is_own[:, None]
    shared_kw = shared_kw * share_of(made_kw.sum(axis=0) - own_kw.sum(axis=0), shared_kw.sum(axis=0))
    return np.where(stores.grid_charging[:, None], stores.charge_limit_kw, own_kw + shared_kw)


def _least_kw(scenario: Scenario, charge_limit_kw: Floats, free_kw: Floats) -> Floats:
    """The least that each store can deliver, if a meter's stores share what it has free or what it lacks."""
    stores = scenario.stores
    if not np.isfinite(free_kw[stores.meter]).any():
        return -charge_limit_kw
    charge_kw, discharge_kw = (
        most_kw * share_of(sign * free_kw, scenario.per_meter(stores, most_kw))[stores.meter]
        for sign, most_kw in ((1, charge_limit_kw), (-1, stores.discharge_limit_kw))
    )
    return discharge_kw - charge_kw


def _ready_kw(scenario: Scenario) -> Floats:
    """What each engine can give in each step, given the rest that they owe from before the start or after a stop."""
    engines = scenario.engines
    if not len(engines):
        return np.zeros(engines.downtime.shape)
    steps = np.arange(scenario.axis.steps)
    owed = engines.steps_in(engines.min_down_h - np.minimum(engines.unchanged_h, engines.min_down_h))
    ready = engines.working & (steps >= (owed * ~engines.was_running)[:, None])
    stops = ~engines.working & np.hstack([engines.was_running[:, None], engines.working[:, :-1]])
    for row, stop in zip(*np.nonzero(stops), strict=True):
        ready[row, stop : stop + engines.steps_in(engines.min_down_h)[row]] = False
    return engines.rated_kw[:, None] * ready


def _fullest_kwh(scenario: Scenario, load_kw: Floats) -> Floats:
    """The most that each store may hold, if the batteries share the output that has nowhere else to go."""
    stores, grid = scenario.stores, scenario.grid
    outlet_kw = np.where(grid.connected & grid.may_sell, grid.export_limit_kw, 0)
    must_kw = scenario.per_meter(scenario.generators, scenario.generators.power_range_kw()[0])
    surplus_kw = np.maximum((must_kw - load_kw).sum(axis=0) - outlet_kw, -load_kw.sum(axis=0))
    usable_kw = stores.charge_limit_kw * ~stores.is_load[:, None]
    power_kw = np.minimum(-surplus_kw * share_of(usable_kw, usable_kw.sum(axis=0)), stores.discharge_limit_kw)
    if (meters := scenario.meters).is_limited.any():
        stuck_kw = must_kw - np.minimum(load_kw + meters.export_limit_kw, meters.inverter_kw[:, None])
        own_kw = usable_kw * share_of(stuck_kw, scenario.per_meter(stores, usable_kw))[stores.meter]
        power_kw = np.where(own_kw > 0, np.minimum(power_kw, -own_kw), power_kw)
    fullest_kwh = stores.ceiling_kwh.copy()
    for step in range(len(surplus_kw) - 1, 0, -1):
        before_kwh = (fullest_kwh[:, step] - gain_kwh(stores, power_kw[:, step])) / stores.retention
        fullest_kwh[:, step - 1] = np.minimum(fullest_kwh[:, step - 1], before_kwh)
    return np.where(stores.is_load[:, None], stores.ceiling_kwh, fullest_kwh)


def _stock_kwh(stores: Stores, needed_kwh: Floats, least_kw: Floats, headroom_kw: Floats) -> Floats:
    """The least that each store must hold, if all charge as late as the headroom lets them.

    It works back from the end. Where the headroom is too small, or negative, the stores that have the most time
    in hand give way first.
    """
    if (least_kw == -stores.charge_limit_kw).all() and (
        not len(stores) or (headroom_kw >= -least_kw.sum(axis=0)).all()
    ):
        return needed_kwh
    stock_kwh = needed_kwh.copy()
    for step in range(len(headroom_kw) - 1, 0, -1):
        held_kwh = stock_kwh[:, step]
        limits_kw = least_kw[:, step], stores.discharge_limit_kw[:, step]
        emptiest_kwh = stores.opening_kwh(step, stock_kwh[:, step - 1])
        fullest_kwh = stores.opening_kwh(step, stores.reachable_kwh[:, step - 1])
        power_kw = np.clip(power_to_kw(stores, emptiest_kwh, held_kwh), *limits_kw)
        room_kw = np.maximum(np.clip(power_to_kw(stores, fullest_kwh, held_kwh), *limits_kw) - power_kw, 0)
        order = np.argsort((held_kwh - fullest_kwh) / np.maximum(stores.charge_kw, 1e-9))
        lacking_kw = -headroom_kw[step] - power_kw.sum()
        power_kw[order] += np.clip(lacking_kw - (np.cumsum(room_kw[order]) - room_kw[order]), 0, room_kw[order])
        before_kwh = (held_kwh - gain_kwh(stores, power_kw)) / stores.retention * np.isnan(stores.arrival_kwh[:, step])
        before_kwh = np.minimum(before_kwh, stores.reachable_kwh[:, step - 1])
        stock_kwh[:, step - 1] = np.maximum(stock_kwh[:, step - 1], before_kwh)
    return stock_kwh


def power_to_kw(stores: Stores, opening_kwh: Floats, closing_kwh: Floats) -> Floats:
    """The power, whatever its limits, that takes each store from one level to another in a step."""
    fall_kw = (opening_kwh - closing_kwh) / stores.step_h
    return np.minimum(fall_kw * stores.discharge_efficiency, fall_kw / stores.charge_efficiency)


def gain_kwh(stores: Stores, power_kw: Floats) -> Floats:
    return np.maximum(power_kw / stores.discharge_efficiency, power_kw * stores.charge_efficiency) * -stores.step_h
