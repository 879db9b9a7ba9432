"""Rechecks what the keys gave each meter, and finds the kWh that it is billed for.

The allocation step takes from what is left, round by round. This adds up what each meter was offered.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.audit.findings import Findings
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule, Trades
from commgrid.scenario.scheme import UNIT_TOLERANCE, Scheme


def check_allocation(scenario: Scenario, schedule: Schedule, found: Findings) -> None:
    if (scheme := scenario.scheme) is None:
        return
    names, trades, step_h = scenario.meters.name, schedule.trades, scenario.axis.step_h
    drawn_kw, fed_kw = trades.drawn_kw, trades.fed_kw
    pool_kw = fed_kw.sum(axis=0)
    due_kw = drawn_kw * np.minimum(_ratio(pool_kw, drawn_kw.sum(axis=0)), 1)  # by need, as in an outage
    keyed = scenario.grid.connected & (pool_kw > 0)
    need_kwh = drawn_kw[:, keyed] * step_h
    offered_kwh = _offered_kwh(scheme, _keys(scenario, scheme, drawn_kw, keyed), need_kwh, pool_kw[keyed] * step_h)
    due_kw[:, keyed] = np.minimum(need_kwh, offered_kwh) / step_h
    found.equal("allocation", names, trades.local_in_kw, due_kw, "gets {value} kW locally; the keys give it {limit}")
    part_kw = fed_kw * _ratio(trades.local_in_kw.sum(axis=0), pool_kw)
    found.equal("allocation", names, trades.local_out_kw, part_kw, "gives {value} kW locally; its part is {limit}")


def as_held(scenario: Scenario, trades: Trades) -> Trades:
    """The trades between those who own the energy. Holders buy their whole part, and sell what they do not use."""
    if (scheme := scenario.scheme) is None or not scheme.holders_sell:
        return trades
    fed_kw, keyed, step_h = trades.fed_kw, scenario.grid.connected, scenario.axis.step_h
    pool_kw, held_kw = fed_kw.sum(axis=0), trades.local_in_kw.copy()
    keys = _keys(scenario, scheme, trades.drawn_kw, keyed)
    held_kw[:, keyed] = _rounded_down(scheme, keys * (pool_kw[keyed] * step_h)) / step_h
    out_kw = fed_kw * _ratio(held_kw.sum(axis=0), pool_kw)
    sold_kw = fed_kw - out_kw + held_kw - trades.local_in_kw
    return replace(trades, local_in_kw=held_kw, local_out_kw=out_kw, sold_kw=sold_kw)


def as_invoiced(scenario: Scenario, trades: Trades) -> Trades:
    """With `bought_kw` and `sold_kw` as the suppliers bill them."""
    if scenario.scheme and scenario.scheme.virtual:
        return replace(trades, bought_kw=trades.drawn_kw, sold_kw=trades.fed_kw)
    return as_held(scenario, trades)


def premiums(scheme: Scheme, trades: Trades) -> Floats:
    """What each meter earns an hour, in each step."""
    to_drawers = scheme.premium_to_drawers
    return scheme.premium * (to_drawers * trades.local_in_kw + (1 - to_drawers) * trades.local_out_kw)


def _keys(scenario: Scenario, scheme: Scheme, drawn_kw: Floats, steps: Bools) -> Floats:
    keys = scenario.meters.key[:, steps]
    if scheme.keys == "fixed":
        return keys
    need_kw = drawn_kw[:, steps] * (keys > 0)
    return _ratio(need_kw, need_kw.sum(axis=0))


def _offered_kwh(scheme: Scheme, keys: Floats, need_kwh: Floats, pool_kwh: Floats) -> Floats:
    """To each meter, over all the rounds."""
    if scheme.rounds is None and scheme.unit_kwh is None:
        return keys * _level_kwh(keys, need_kwh, pool_kwh)
    offered_kwh, shared_kwh, open_ = np.zeros(keys.shape), np.zeros(len(pool_kwh)), np.ones(len(pool_kwh), bool)
    for _ in range(scheme.rounds) if scheme.rounds else count():
        offered_kwh[:, open_] += _rounded_down(scheme, keys[:, open_] * np.maximum(pool_kwh - shared_kwh, 0)[open_])
        before_kwh = shared_kwh.copy()
        shared_kwh[open_] = np.minimum(offered_kwh[:, open_], need_kwh[:, open_]).sum(axis=0)
        if not (open_ := open_ & (shared_kwh > before_kwh)).any():
            break
    return offered_kwh


def _level_kwh(keys: Floats, need_kwh: Floats, pool_kwh: Floats) -> Floats:
    """In the limit each is offered its key times one level, at which the pool or all need is just gone."""
    levels_kwh = _ratio(need_kwh, keys)  # at which each is satisfied
    order = levels_kwh.argsort(axis=0)
    keys, need_kwh = (np.take_along_axis(values, order, axis=0) for values in (keys, need_kwh * (keys > 0)))
    # The level if just those before a meter were satisfied. It is never too high, and for one meter it is right.
    left_kwh = pool_kwh - (np.cumsum(need_kwh, axis=0) - need_kwh)
    return _ratio(left_kwh, np.cumsum(keys[::-1], axis=0)[::-1]).max(axis=0)


def _rounded_down(scheme: Scheme, offer_kwh: Floats) -> Floats:
    unit_kwh = scheme.unit_kwh
    return np.floor(offer_kwh / unit_kwh + UNIT_TOLERANCE) * unit_kwh if unit_kwh else offer_kwh


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0)
