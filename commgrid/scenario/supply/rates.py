"""A tariff as it is written, laid onto the time axis."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.supply.terms import Demand, Terms


@dataclass(frozen=True, eq=False, kw_only=True)
class Rate:
    """Money is before VAT."""

    kind: str
    start_s: int
    prices: Floats  # of a kWh, by tier and step
    tier_limits_kwh: tuple[float, ...] = ()
    vat: float = 0.0
    standing_charge: float = 0.0
    monthly_charge: float = 0.0
    minimum: tuple[float, float] | None = None  # so much a month, plus so much a day
    demands: tuple[Demand, ...] = ()
    adders: int = 0  # how many are in its prices

    def plus(self, other: "Rate") -> Self:
        """Both on the same purchases, at this one's VAT and minimum."""
        limits_kwh = tuple(sorted({*self.tier_limits_kwh, *other.tier_limits_kwh}))
        return replace(
            self,
            prices=self._in_tiers(limits_kwh) + other._in_tiers(limits_kwh),
            tier_limits_kwh=limits_kwh,
            standing_charge=self.standing_charge + other.standing_charge,
            monthly_charge=self.monthly_charge + other.monthly_charge,
            demands=self.demands + other.demands,
        )

    def _in_tiers(self, limits_kwh: tuple[float, ...]) -> Floats:
        return self.prices[np.searchsorted(self.tier_limits_kwh, [*limits_kwh, np.inf])]

    @cached_property
    def price(self) -> Floats:
        """With VAT, in the cheapest tier."""
        return self.prices.min(axis=0) * (1 + self.vat)

    @property
    def standing_per_day(self) -> float:
        return self.standing_charge * (1 + self.vat)

    @cached_property
    def terms(self) -> Terms:
        gross = 1 + self.vat
        if not (self.vat or self.monthly_fields):
            return PLAIN
        return Terms(
            start_s=self.start_s,
            vat=self.vat,
            monthly_charge=self.monthly_charge * gross,
            minimum=self.minimum and (self.minimum[0] * gross, self.minimum[1] * gross),
            demands=tuple(
                replace(demand, name=name, price=demand.price * gross)
                for demand, name in zip(self.demands, self.demand_names, strict=True)
                if demand.price
            ),
            tier_limits_kwh=self.tier_limits_kwh,
            surcharges=(self.prices * gross - self.price)[: len(self.prices) * bool(self.tier_limits_kwh)],
        )

    @property
    def demand_names(self) -> list[str]:
        """Made distinct, as bills and the month's peaks go by them."""
        names = [demand.name for demand in self.demands]
        return [f"{name} ({n + 1})" if (n := names[:at].count(name)) else name for at, name in enumerate(names)]

    @property
    def monthly_fields(self) -> list[str]:
        """Those in use that only a buyer can be charged."""
        used = {
            "tiers": self.tier_limits_kwh,
            "demand_charges": self.demands,
            "monthly_charge": self.monthly_charge,
            "minimum_bill": self.minimum,
        }
        return [name for name, value in used.items() if value]


PLAIN = Terms()  # one object, so that all meters with no terms are billed together
