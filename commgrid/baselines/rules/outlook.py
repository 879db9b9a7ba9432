"""The little that a rule plans ahead: when appliances run, and what the stores must keep."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from commgrid.arrays import Floats
from commgrid.baselines.at_once import appliances_within_kw, cars_wanted_kwh
from commgrid.scenario.clearing import share_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.stores import Stores


class Care(IntEnum):
    """How far a rule looks ahead. It takes more care only if it cannot get through the horizon with less."""

    TARGETS = 0  # only to the stores' end targets
    SHORTAGES = 1  # also to the steps in which the grid and the generators fall short, or give too much
    FULL_STORES = 2  # and it keeps the stores as full as it can


@dataclass(frozen=True, eq=False)
class Outlook:
    care: Care
    has_storage: bool
    appliances_kw: Floats
    load_kw: Floats  # for each meter and step, with its appliances
    cars_wanted_kwh: Floats
    reserve_kwh: Floats  # what each store should hold as each step ends
    fullest_kwh: Floats  # and the most, so that it has room for what cannot be turned down


def look_ahead(scenario: Scenario, care: Care) -> Outlook:
    stores, appliances = scenario.stores, scenario.appliances
    headroom_kw, engines_kw = _headroom_kw(scenario), _ready_kw(scenario)
    load_kw, appliances_kw = scenario.meters.load_kw, np.zeros(appliances.opens.shape)
    if len(appliances):
        stores_kw = stores.discharge_limit_kw[~stores.is_load].sum(axis=0) * (care == Care.TARGETS)
        appliances_kw = appliances_within_kw(appliances, headroom_kw + engines_kw + stores_kw)
        load_kw = load_kw - scenario.per_meter(appliances, appliances_kw)
        headroom_kw = headroom_kw + appliances_kw.sum(axis=0)
    if care == Care.TARGETS:
        # Where there is a grid, no engine is counted on for charging.
        headroom_kw, fullest_kwh = np.maximum(headroom_kw + engines_kw * scenario.grid.is_island, 0), stores.ceiling_kwh
    else:
        headroom_kw, fullest_kwh = headroom_kw + engines_kw, _fullest_kwh(scenario, load_kw.sum(axis=0))
    reserve_kwh = _reserve_kwh(stores, headroom_kw)
    return Outlook(
        care,
        bool(stores.capacity_kwh.any()),
        appliances_kw,
        load_kw,
        cars_wanted_kwh(stores),
        reserve_kwh,
        np.maximum(fullest_kwh, reserve_kwh),
    )


def _headroom_kw(scenario: Scenario) -> Floats:
    """In each step, what the grid and the generators could supply beyond the load."""
    grid, meters = scenario.grid, scenario.meters
    load_kw = meters.load_kw.sum(axis=0)
    if not grid.connected.all():
        lossy_kw = (meters.load_kw * np.where(meters.reachable, meters.draw_factor, 1)).sum(axis=0)
        load_kw = np.where(grid.connected, load_kw, lossy_kw)
    return np.where(grid.connected, grid.import_limit_kw, 0) + scenario.generators.available_kw.sum(axis=0) - load_kw


def _ready_kw(scenario: Scenario) -> Floats:
    """What the engines can give in each step, given the rest that they owe from before the start or after a stop."""
    engines = scenario.engines
    if not len(engines):
        return np.zeros(scenario.axis.steps)
    steps = np.arange(scenario.axis.steps)
    owed = engines.steps_in(engines.min_down_h - np.minimum(engines.unchanged_h, engines.min_down_h))
    ready = engines.working & (steps >= (owed * ~engines.was_running)[:, None])
    stops = ~engines.working & np.hstack([engines.was_running[:, None], engines.working[:, :-1]])
    for row, stop in zip(*np.nonzero(stops), strict=True):
        ready[row, stop : stop + engines.steps_in(engines.min_down_h)[row]] = False
    return engines.rated_kw @ ready


def _fullest_kwh(scenario: Scenario, load_kw: Floats) -> Floats:
    """The most that each store may hold, if the batteries share the output that has nowhere else to go."""
    stores, grid = scenario.stores, scenario.grid
    outlet_kw = np.where(grid.connected & grid.may_sell, grid.export_limit_kw, 0)
    surplus_kw = np.maximum(scenario.generators.power_range_kw()[0].sum(axis=0) - load_kw - outlet_kw, -load_kw)
    usable_kw = stores.charge_limit_kw * ~stores.is_load[:, None]
    power_kw = np.minimum(-surplus_kw * share_of(usable_kw, usable_kw.sum(axis=0)), stores.discharge_limit_kw)
    fullest_kwh = stores.ceiling_kwh.copy()
    for step in range(len(load_kw) - 1, 0, -1):
        before_kwh = (fullest_kwh[:, step] - gain_kwh(stores, power_kw[:, step])) / stores.retention
        fullest_kwh[:, step - 1] = np.minimum(fullest_kwh[:, step - 1], before_kwh)
    return np.where(stores.is_load[:, None], stores.ceiling_kwh, fullest_kwh)


def _reserve_kwh(stores: Stores, headroom_kw: Floats) -> Floats:
    """The least that each store must hold, if all charge as late as the headroom lets them.

    It works back from the end. Where the headroom is too small, or negative, the stores that have the most time
    in hand give way first.
    """
    if not len(stores) or (headroom_kw >= stores.charge_limit_kw.sum(axis=0)).all():
        return stores.needed_kwh
    reserve_kwh = stores.needed_kwh.copy()
    for step in range(len(headroom_kw) - 1, 0, -1):
        held_kwh = reserve_kwh[:, step]
        limits_kw = -stores.charge_limit_kw[:, step], stores.discharge_limit_kw[:, step]
        emptiest_kwh = stores.opening_kwh(step, reserve_kwh[:, step - 1])
        fullest_kwh = stores.opening_kwh(step, stores.reachable_kwh[:, step - 1])
        power_kw = np.clip(power_to_kw(stores, emptiest_kwh, held_kwh), *limits_kw)
        room_kw = np.maximum(np.clip(power_to_kw(stores, fullest_kwh, held_kwh), *limits_kw) - power_kw, 0)
        order = np.argsort((held_kwh - fullest_kwh) / np.maximum(stores.charge_kw, 1e-9))
        lacking_kw = -headroom_kw[step] - power_kw.sum()
        power_kw[order] += np.clip(lacking_kw - (np.cumsum(room_kw[order]) - room_kw[order]), 0, room_kw[order])
        before_kwh = (held_kwh - gain_kwh(stores, power_kw)) / stores.retention * np.isnan(stores.arrival_kwh[:, step])
        before_kwh = np.minimum(before_kwh, stores.reachable_kwh[:, step - 1])
        reserve_kwh[:, step - 1] = np.maximum(reserve_kwh[:, step - 1], before_kwh)
    return reserve_kwh


def power_to_kw(stores: Stores, opening_kwh: Floats, closing_kwh: Floats) -> Floats:
    """The power, whatever its limits, that takes each store from one level to another in a step."""
    fall_kw = (opening_kwh - closing_kwh) / stores.step_h
    return np.minimum(fall_kw * stores.discharge_efficiency, fall_kw / stores.charge_efficiency)


def gain_kwh(stores: Stores, power_kw: Floats) -> Floats:
    return np.maximum(power_kw / stores.discharge_efficiency, power_kw * stores.charge_efficiency) * -stores.step_h
