"""What a supplier charges by the month: demand charges (the peak charge among them), tiers and a minimum bill.

The block sits on whoever pays: the connection, or a meter with a supplier of its own.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Binary, Var

from commgrid.arrays import Floats
from commgrid.model.notation import Expr, each_step, parameters, variable
from commgrid.scenario.months import by_month, month_shares, month_starts
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import Payers, interval_starts, meter_payers
from commgrid.scenario.supply.terms import PEAK_CHARGE

TIER_FULL = "tier_full_"  # the binaries of falling tiers, before the number of the tier


class DemandShape(NamedTuple):
    interval_starts: tuple[int, ...]  # empty where each step counts by itself
    in_bill: bool  # it counts towards the minimum, as all but the peak charge do


class ChargesShape(NamedTuple):
    month_starts: tuple[int, ...]
    demands: tuple[DemandShape, ...]
    tiers: int  # 0 where there is one price
    falls: tuple[bool, ...]  # for each month, whether a tier is cheaper than the one before
    has_minimum: bool
    counts_local: bool = False  # as under virtual sharing, where suppliers bill all that is drawn


def charges_shape(payers: Payers) -> ChargesShape | None:
    """None where no step bears on the cost of another."""
    terms, axis = payers.terms, payers.axis
    if not terms.spans_month:
        return None
    demands = [
        DemandShape(tuple(interval_starts(d, axis).tolist()) if d.interval_s else (), d.name != PEAK_CHARGE)
        for d in terms.demands
    ]
    falls = [bool((np.diff(month) < 0).any()) for month in _surcharges(payers).T] if terms.tier_limits_kwh else []
    starts = tuple(month_starts(axis).tolist())
    return ChargesShape(starts, tuple(demands), len(terms.surcharges), tuple(falls), terms.minimum is not None)


def charges_data(payers: Payers, most_bought_kw: Floats) -> dict[str, Floats]:
    """With a row for each payer. The most that each could buy bounds its tiers, which gives the big-Ms."""
    terms, axis, data = payers.terms, payers.axis, dict[str, Floats]()
    for at, demand in enumerate(terms.demands):
        starts, paid_kw = interval_starts(demand, axis), payers.paid_kw(demand)
        counted = np.repeat(np.add.reduceat(demand.counts, starts, dtype=int), np.diff(starts, append=axis.steps))
        is_open = np.logical_or.reduceat(demand.counts, month_starts(axis))
        data |= {
            f"weight_{at}": (demand.counts / np.maximum(counted, 1))[None],
            f"demand_price_{at}": demand.price * payers.share,
            f"paid_kw_{at}": paid_kw,
            f"least_rise_kw_{at}": np.where(is_open, np.maximum(demand.min_kw - paid_kw, 0), 0),
        }
    if terms.tier_limits_kwh:
        most_kwh = by_month(most_bought_kw, axis) * axis.step_h
        room_kwh = terms.tier_kwh(payers.kwh_before, most_kwh / payers.share) * payers.share
        for tier, surcharge in enumerate(_surcharges(payers)):
            data |= {f"surcharge_{tier}": surcharge, f"room_kwh_{tier}": room_kwh[tier]}
        for tier, limit_kwh in enumerate(terms.tier_limits_kwh):
            was_full = payers.kwh_before >= limit_kwh
            data |= {
                f"was_full_{tier}": was_full.astype(float),
                f"may_fill_{tier}": (was_full | (room_kwh[tier + 1] > 0)).astype(float),
            }
    if terms.minimum:
        fixed = np.outer(payers.standing_per_day, by_month(axis.day_shares, axis))
        fixed += terms.monthly_charge * by_month(month_shares(axis), axis)
        data |= {
            "owed": terms.least_bills(axis) - fixed - payers.above_minimum,
            "topped_up": np.maximum(-payers.above_minimum, 0),
            "vat": np.array([[terms.vat]]),
            "unit_price": np.array([[np.abs(payers.buy).max() or max(terms.minimum) or 1.0]]),
        }
    return {name: np.broadcast_to(values, (len(payers.accounts), values.shape[1])) for name, values in data.items()}


def own_charges_shapes(scenario: Scenario) -> NDArray[np.object_]:
    """For each meter."""
    shapes, is_virtual = np.full(len(scenario.meters), None), bool(scenario.scheme and scenario.scheme.virtual)
    for payers in meter_payers(scenario):
        if shape := charges_shape(payers):
            shapes[payers.meters] = np.fromiter([shape._replace(counts_local=is_virtual)], object)
    return shapes


def own_charges_data(scenario: Scenario, most_drawn_kw: Floats) -> dict[str, Floats]:
    """With a row for each meter."""
    data: dict[str, Floats] = {}
    for payers in meter_payers(scenario):
        for name, values in charges_data(payers, payers.theirs(most_drawn_kw)).items():
            data.setdefault(name, np.zeros((len(scenario.meters), values.shape[1])))[payers.meters] = values
    return data


def state_charges(
    m: Any, shape: ChargesShape, step_h: float, bought_kw: Sequence[Expr], sold_kw: Sequence[Expr]
) -> Expr:
    """What they add to the cost of buying at `m.buy` and selling at `m.sell`."""
    months = [range(*span) for span in pairwise([*shape.month_starts, len(bought_kw)])]
    costs = [_demand(m, at, demand, months, bought_kw) for at, demand in enumerate(shape.demands)]
    in_bill = [cost for cost, demand in zip(costs, shape.demands, strict=True) if demand.in_bill]
    if shape.tiers:
        costs.append(_tiers(m, shape, [step_h * sum(bought_kw[t] for t in month) for month in months]))
        in_bill.append(costs[-1])
    if shape.has_minimum:
        parameters(m, "vat")
        bills = [
            step_h * sum(m.buy[t] * bought_kw[t] - (1 + m.vat) * m.sell[t] * sold_kw[t] for t in month)
            + sum(cost[k] for cost in in_bill)
            for k, month in enumerate(months)
        ]
        costs.append(_minimum(m, bills))
    return sum(sum(by_month) for by_month in costs)


def _demand(m: Any, at: int, shape: DemandShape, months: list[range], bought_kw: Sequence[Expr]) -> list[Expr]:
    """mean draw in each interval of the window <= paid + rise, and the rise is charged"""
    weight, paid_kw = _numbered(m, "weight", at, len(bought_kw)), _numbered(m, "paid_kw", at, len(months))
    price, least_kw = _numbered(m, "demand_price", at, len(months)), _numbered(m, "least_rise_kw", at, len(months))
    m.add_component(f"peak_rise_kw_{at}", rise_kw := variable(range(len(months)), lower=least_kw))
    month_of = [k for k, month in enumerate(months) for _ in month]
    intervals = list(pairwise([*(shape.interval_starts or range(len(bought_kw))), len(bought_kw)]))

    def below_peak(interval: int) -> Expr:
        steps = range(*intervals[interval])
        return sum(weight[t] * bought_kw[t] for t in steps) <= paid_kw[month_of[steps[0]]] + rise_kw[month_of[steps[0]]]

    m.add_component(f"peak_{at}", each_step(range(len(intervals)), below_peak))
    return [price[k] * rise for k, rise in rise_kw.items()]


def _tiers(m: Any, shape: ChargesShape, bought_kwh: list[Expr]) -> list[Expr]:
    """a month's purchases = the sum of its tiers' kWh,  0 <= kWh <= the room in the tier

    Rising tiers fill in order by themselves. Where one falls, a binary opens each only once the last is full.
    """
    months, tiers = range(len(bought_kwh)), range(shape.tiers)
    room_kwh = [_numbered(m, "room_kwh", tier, len(months)) for tier in tiers]
    surcharge = [_numbered(m, "surcharge", tier, len(months)) for tier in tiers]
    kwh = [variable(months, upper=room_kwh[tier]) for tier in tiers]
    for tier in tiers:
        m.add_component(f"tier_kwh_{tier}", kwh[tier])
    m.tiers = each_step(months, lambda k: sum(kwh[tier][k] for tier in tiers) == bought_kwh[k])
    falling = [k for k in months if shape.falls[k]]
    for tier in tiers[:-1] if falling else ():
        was_full, may_fill = (_numbered(m, name, tier, len(months)) for name in ("was_full", "may_fill"))
        full = Var(falling, bounds={k: (was_full[k], may_fill[k]) for k in falling}, domain=Binary)
        m.add_component(f"{TIER_FULL}{tier}", full)
        order = [kwh[tier][k] >= room_kwh[tier][k] * full[k] for k in falling]
        order += [kwh[tier + 1][k] <= room_kwh[tier + 1][k] * full[k] for k in falling]
        m.add_component(f"tier_order_{tier}", each_step(range(len(order)), order.__getitem__))
    return [sum(surcharge[tier][k] * kwh[tier][k] for tier in tiers) for k in months]


def _minimum(m: Any, bills: list[Expr]) -> list[Expr]:
    """top-up >= what the minimum leaves after the fixed charges - the rest of the bill

    The top-up is counted in kWh at the dearest price, so that the solver gets the same row in any currency.
    """
    months = range(len(bills))
    parameters(m, "owed topped_up", months)
    parameters(m, "unit_price")
    m.top_up_kwh = variable(months)
    m.minimum_bill = each_step(months, lambda k: m.top_up_kwh[k] >= (m.owed[k] - bills[k]) / m.unit_price)
    return [m.unit_price * m.top_up_kwh[k] - m.topped_up[k] for k in months]


def _numbered(m: Any, name: str, number: int, size: int) -> Any:
    parameters(m, f"{name}_{number}", range(size))
    return m.component(f"{name}_{number}")


def _surcharges(payers: Payers) -> Floats:
    """By tier, payer and month. Where the month's last tier is foreseen, they are bent so as to rise through it."""
    terms, axis = payers.terms, payers.axis
    stated = (by_month(terms.surcharges, axis) / by_month(np.ones(axis.steps), axis))[:, None]
    tiers, last = np.arange(len(stated))[:, None, None], np.searchsorted(terms.tier_limits_kwh, payers.final_kwh)
    up = np.maximum.accumulate(np.where(tiers >= last, stated, -np.inf))
    down = np.minimum.accumulate(np.where(tiers <= last, stated, np.inf)[::-1])[::-1]
    return np.where(np.isnan(payers.final_kwh), stated, np.where(tiers >= last, up, down))
