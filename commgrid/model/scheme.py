"""What the optimiser sees of allocation keys.

It may share energy in any way that these blocks allow, and the keys' own way is always among them. So its least
cost is a bound on the settled cost, and is that cost where the keys leave it no better way.

Only a refit is no bound: it holds each meter to what it was offered in an earlier dispatch.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.notation import Data, Expr, Flows, SchemeShape, never_both, parameters, variable
from commgrid.scenario.allocation import gain_from_sharing, keyless_draws
from commgrid.scenario.clearing import share_of
from commgrid.scenario.scenario import Scenario

POOL = "pool"  # all that is fed
UNSHARED = "unshared"  # what is sold, where nothing may be sold while anything is bought
_MOST_METER_OFFERS = 600  # meters times groups. Each group ties them all together, which slows the solver
_LEAST_OFFERS = 4


def scheme_links(shape: SchemeShape | None) -> tuple[str, ...]:
    return (*[POOL] * bool(shape.offers), *_offers(shape), *[UNSHARED] * shape.compels) if shape else ()


def scheme_shape(scenario: Scenario) -> SchemeShape | None:
    if (scheme := scenario.scheme) is None:
        return None
    sell = scenario.meters.sell
    may_lose = bool((gain_from_sharing(scenario, scheme, sell.max(axis=0)) < 0).any())
    compels = may_lose and scheme.leaves_no_need and not keyless_draws(scenario)
    return SchemeShape(_count_offers(len(_rationed(scenario))), compels)


def overstates_offers(scenario: Scenario) -> bool:
    """Whether the model lets a meter take more than its key is offered, which a refit can mend."""
    if not (scheme := scenario.scheme) or scheme.keys != "fixed" or scheme.rounds is None:
        return False
    return scheme.rounds > 1 or _count_offers(rationed := len(_rationed(scenario))) < rationed


def scheme_data(scenario: Scenario, least_net_kw: Floats, most_net_kw: Floats) -> tuple[Data, Data]:
    """For the meters, and for the grid. In an outage the keys give way, and all share by need."""
    if (scheme := scenario.scheme) is None:
        return {}, {}
    meters, connected = scenario.meters, scenario.grid.connected
    reach, most_drawn_kw, most_fed_kw = _reach(scenario), np.maximum(most_net_kw, 0), np.maximum(-least_net_kw, 0)
    most_pool_kw = most_fed_kw.sum(axis=0) if scheme.offered_before_kw is None else scheme.offered_before_kw[0]
    of_meters = {
        "most_local_in_kw": np.where(connected, np.minimum(most_drawn_kw, reach * most_pool_kw), most_drawn_kw),
        "most_sold_kw": most_fed_kw * connected,  # the keys may strand even what has no price
        "shared_in_price": np.broadcast_to(meters.buy * scheme.virtual - scheme.premium, reach.shape),
        "shared_out_price": meters.sell * scheme.virtual,
    }
    of_grid = {}
    groups = _groups(scenario, reach)
    for group in range(groups.max(initial=-1) + 1):
        of_meters[f"in_offer_{group}"] = is_member = ((groups == group) & connected).astype(float)
        of_grid[f"key_of_offer_{group}"] = (reach * is_member).sum(axis=0)[None]
    return of_meters, of_grid


def state_keyed_meter(
    m: Any, steps: range, shape: SchemeShape, in_kw: Sequence[Expr], out_kw: Sequence[Expr], sold_kw: Sequence[Expr]
) -> tuple[Expr, Flows]:
    """Its cost an hour: the premium, and what suppliers bill for energy that is shared only on paper."""
    parameters(m, " ".join(["shared_in_price shared_out_price", *(f"in_{name}" for name in _offers(shape))]), steps)
    cost = sum(m.shared_in_price[t] * in_kw[t] - m.shared_out_price[t] * out_kw[t] for t in steps)
    taken = {name: [-m.component(f"in_{name}")[t] * in_kw[t] for t in steps] for name in _offers(shape)}
    return cost, {POOL: [sold_kw[t] + out_kw[t] for t in steps], UNSHARED: sold_kw, **taken}


def state_operator(m: Any, steps: range, shape: SchemeShape) -> Flows:
    """On the grid's block. A group takes at most its keys times the pool."""
    links: dict[str, Sequence[Expr]] = {}
    if shape.offers:
        m.pool_kw = variable(steps)
        links[POOL] = [-m.pool_kw[t] for t in steps]
    for name in _offers(shape):
        parameters(m, f"key_of_{name}", steps)
        m.add_component(f"untaken_{name}_kw", untaken_kw := variable(steps))
        links[name] = [m.component(f"key_of_{name}")[t] * m.pool_kw[t] - untaken_kw[t] for t in steps]
    if shape.compels:
        m.one_way = never_both(steps, m.import_kw, m.export_kw)
        links[UNSHARED] = [-m.export_kw[t] for t in steps]
    return links


def _count_offers(rationed: int) -> int:
    return min(rationed, max(_MOST_METER_OFFERS // max(rationed, 1), _LEAST_OFFERS))


def _offers(shape: SchemeShape) -> list[str]:
    return [f"offer_{group}" for group in range(shape.offers)]


def _reach(scenario: Scenario) -> Floats:
    """The most of the pool that each meter can be offered, over all the rounds."""
    scheme, key = scenario.scheme, scenario.meters.key
    if not (scheme and scheme.keys == "fixed" and scheme.rounds):
        return (key > 0).astype(float)
    if scheme.offered_before_kw is None:
        return np.minimum(key * scheme.rounds, 1)
    pool_kw, offered_kw = scheme.offered_before_kw
    return share_of(key * offered_kw, pool_kw)


def _rationed(scenario: Scenario) -> Ints:
    """The meters that may draw, and whose key may hold them to less than the whole pool."""
    reach = _reach(scenario)
    may_draw = scenario.meters.load_kw > scenario.asset_range_kw()[0]
    return np.flatnonzero(((reach > 0) & (reach < 1) & may_draw).any(axis=1))


def _groups(scenario: Scenario, reach: Floats) -> Ints:
    """For each meter and step, its group or -1. A few meters have one each, which is exact.

    More are put with those that run out of offer at about the same pool, as they have little to lend each other.
    """
    rationed, groups = _rationed(scenario), np.full(reach.shape, -1)
    generators, is_scheduled = scenario.generators, np.zeros(len(reach), bool)
    for fleet in scenario.scheduled_fleets.values():
        is_scheduled[fleet.meter] = True
    need_kw = np.maximum(scenario.meters.load_kw - scenario.per_meter(generators, generators.available_kw), 0)
    sated_at_kw = need_kw[rationed] / np.maximum(reach[rationed], np.finfo(float).eps)
    order = np.lexsort((sated_at_kw, np.broadcast_to(is_scheduled[rationed, None], sated_at_kw.shape)), axis=0)
    groups[rationed] = order.argsort(axis=0) * _count_offers(len(rationed)) // max(len(rationed), 1)
    return groups
