"""Behind one connection it costs the same whichever house is shed or curtailed, so all take their share."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.clearing import share_of
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.shortcuts import Shortcut, safe_meters


def evened_out(
    scenario: Scenario, dispatch: Mapping[str, Dispatch], unserved_kw: Floats
) -> tuple[Mapping[str, Dispatch], Floats]:
    """Shedding is spread over what meters would draw, and curtailment over what they would feed."""
    if scenario.separate or not safe_meters(scenario, Shortcut.EVENING_OUT).all():
        return dispatch, unserved_kw
    if unserved_kw.any():
        short_kw = np.clip(scenario.net_kw(dispatch), 0, scenario.meters.load_kw)
        unserved_kw = _respread(unserved_kw, short_kw)
    generators, power_kw = scenario.generators, dispatch["generators"].power_kw
    free = (generators.curtailable & ~generators.has_tariff)[:, None]
    if ((generators.available_kw - power_kw) * free).any():
        available_kw = scenario.per_meter(generators, generators.available_kw * free)
        discarded_kw = available_kw - scenario.per_meter(generators, power_kw * free)
        spare_kw = np.clip(discarded_kw - scenario.net_kw(dispatch, unserved_kw), 0, available_kw)
        kept = 1 - share_of(_respread(discarded_kw, spare_kw), available_kw)[generators.meter]
        power_kw = np.where(free, generators.available_kw * kept, power_kw)
        dispatch = {**dispatch, "generators": generators.dispatch(power_kw)}
    return dispatch, unserved_kw


def _respread(amounts_kw: Floats, room_kw: Floats) -> Floats:
    """What lies within each meter's room is spread in proportion to it; anything beyond stays where it is."""
    within_kw = np.minimum(amounts_kw, room_kw)
    return amounts_kw - within_kw + room_kw * share_of(within_kw.sum(axis=0), room_kw.sum(axis=0))
