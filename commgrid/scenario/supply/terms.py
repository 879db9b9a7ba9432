"""What a tariff charges beyond a price for each step and a standing charge."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.scenario.months import by_month, month_shares
from commgrid.series import TimeAxis

PEAK_CHARGE = "peak_charge"  # the name under which the connection's own peak charge is a demand charge


@dataclass(frozen=True, eq=False)
class Demand:
    """A charge on each month's highest draw in a window."""

    name: str
    price: float
    counts: Bools  # for each step, whether it lies in the window
    interval_s: int = 0  # draws are averaged over so long; 0 for each step by itself
    min_kw: float = 0.0  # the least that is billed
    free_kw: float = 0.0  # only what passes this is charged


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    """Money includes VAT, as `buy` does. A tier costs `buy` plus its surcharge, so `buy` is the cheapest tier's."""

    start_s: int = 0  # of the first step in its arrays
    vat: float = 0.0
    monthly_charge: float = 0.0
    minimum: tuple[float, float] | None = None  # the least bill: so much a month, plus so much a day
    demands: tuple[Demand, ...] = ()
    tier_limits_kwh: tuple[float, ...] = ()  # where each tier but the last ends
    surcharges: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # by tier and step; none is negative

    @property
    def spans_month(self) -> bool:
        """Whether what a kWh costs depends on the rest of its month."""
        return bool(self.demands or self.tier_limits_kwh or self.minimum)

    def during(self, axis: TimeAxis) -> Self:
        if not (self.demands or self.tier_limits_kwh):
            return self
        first = (axis.start_s - self.start_s) // axis.step_s
        steps = slice(first, first + axis.steps)
        demands = tuple(replace(demand, counts=demand.counts[steps]) for demand in self.demands)
        return replace(self, start_s=axis.start_s, demands=demands, surcharges=self.surcharges[:, steps])

    def untiered(self) -> Self:
        return replace(self, tier_limits_kwh=(), surcharges=self.surcharges[:0])

    def usage_only(self) -> Self:
        """For a meter that is no customer of its own, as a shared asset's."""
        if not (self.spans_month or self.monthly_charge):
            return self
        demands = tuple(replace(demand, min_kw=0.0) for demand in self.demands)
        return replace(self, monthly_charge=0.0, minimum=None, demands=demands)

    def tier_kwh(self, before_kwh: Floats, kwh: Floats) -> Floats:
        """By tier, how much of these purchases falls in it, after those before."""
        edges_kwh = np.reshape([0, *self.tier_limits_kwh, np.inf], (-1, *[1] * kwh.ndim))
        return np.diff(np.clip(edges_kwh - before_kwh, 0, kwh), axis=0)

    def tier_shares(self, before_kwh: Floats, kwh: Floats) -> Floats:
        """The same as shares. With no purchases, they are those of the next drop."""
        tier_kwh = self.tier_kwh(before_kwh, np.maximum(kwh, 1e-9))
        return tier_kwh / tier_kwh.sum(axis=0)

    def least_bills(self, axis: TimeAxis) -> Floats:
        """For each month, pro rata for part of one."""
        per_month, per_day = self.minimum or (0, 0)
        return by_month(per_month * month_shares(axis) + per_day * axis.day_shares, axis)

    @cached_property
    def numbers(self) -> tuple[Any, ...]:
        """All that it charges, in a form that can be compared."""
        demands = tuple((d.price, d.counts.tobytes(), d.interval_s, d.min_kw, d.free_kw) for d in self.demands)
        tiers = (self.tier_limits_kwh, *self.surcharges.ravel().tolist())
        return self.vat, self.monthly_charge, self.minimum or (), demands, tiers
