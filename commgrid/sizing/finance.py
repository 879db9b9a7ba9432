"""Purchases and savings as one table of cash flows, and the figures that follow from it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.assets import Plant
from commgrid.case.sizing import Capital, Finance

_RATES_TRIED = np.expm1(np.linspace(-4.5, 9, 1351))  # from -99% to 800,000%
_ROUNDING = 1e-9


def price_of(asset: Plant) -> float:
    """Before any grant."""
    capital = asset.capital or Capital()
    return capital.per_kw * asset.priced_kw + capital.per_kwh * asset.priced_kwh + capital.fixed * asset.is_built


def upkeep_of(asset: Plant) -> float:
    capital = asset.capital or Capital()
    by_size = capital.upkeep_per_kw_year * asset.priced_kw + capital.upkeep_per_kwh_year * asset.priced_kwh
    return by_size + capital.upkeep_per_year * asset.is_built


@dataclass(frozen=True, eq=False)
class CashFlows:
    """What buying these assets changes, year by year. `saving` is the first year's, before upkeep."""

    finance: Finance
    assets: Iterable[Plant] = ()
    saving: float = 0.0

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """Money in is positive. A life that is no whole number of years adds rows between them."""
        finance, horizon = self.finance, self.finance.years
        flows: dict[str, dict[float, float]] = {
            name: defaultdict(float) for name in ("purchases", "grants", "replacements", "salvage", "upkeep", "saving")
        }
        upkeep = 0.0
        for asset in self.assets:
            capital, price = asset.capital or Capital(), price_of(asset)
            life = capital.life_years or horizon
            purchases = ceil(horizon / life - _ROUNDING)
            flows["purchases"][0] -= price
            flows["grants"][0] += capital.grant * price
            for again in range(1, purchases if price else 0):
                flows["replacements"][round(again * life, 9)] -= price
            flows["salvage"][horizon] += price * max(purchases - horizon / life, 0)
            upkeep += upkeep_of(asset)
        for year in range(1, horizon + 1):
            flows["upkeep"][year], flows["saving"][year] = (
                -upkeep,
                self.saving * (1 + finance.price_growth) ** (year - 1),
            )
        years = sorted({0, *(year for flow in flows.values() for year in flow)})
        columns = {name: np.array([flow[year] for year in years]) + 0.0 for name, flow in flows.items()}
        net = np.sum(list(columns.values()), axis=0)
        discounted = net * (1 + finance.discount_rate) ** -np.array(years, float)
        totals = {"net": net, "cumulative": net.cumsum(), "discounted": discounted}
        return {"year": np.array(years, float), **columns, **totals}

    @property
    def outlay(self) -> float:
        """The first purchases, after grants."""
        return 0.0 - float(self.columns["net"][0])

    @property
    def npv(self) -> float:
        return float(self.columns["discounted"].sum())

    def levelled(self, *names: str) -> float:
        """The equal sum in each year that is worth as much as these columns: their present value times the CRF."""
        columns, discount = self.columns, 1 + self.finance.discount_rate
        present = sum(columns[name] @ discount ** -columns["year"] for name in names)
        return float(present / (discount ** -np.arange(1.0, self.finance.years + 1)).sum())

    @property
    def yearly_capital(self) -> float:
        return 0.0 - self.levelled("purchases", "grants", "replacements", "salvage")

    @property
    def yearly_cost(self) -> float:
        """Of owning the assets: capital and upkeep."""
        return self.yearly_capital - self.levelled("upkeep")

    @property
    def irr(self) -> float | None:
        """The highest rate at which the net present value falls through zero."""
        years, net = self.columns["year"], self.columns["net"]

        def worth(rates: Floats) -> Floats:
            # Taken at the end for a negative rate, which keeps the sign and cannot overflow.
            powers = np.where(rates[:, None] < 0, years[-1], 0) - years
            return (1 + rates[:, None]) ** powers @ net

        pays = worth(_RATES_TRIED) > 0
        if self.outlay <= 0 or pays[-1] or not pays.any():
            return None
        low, high = _RATES_TRIED[np.flatnonzero(pays)[-1] :][:2]
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if worth(np.array([middle]))[0] > 0 else (low, middle)
        return float(high)

    @property
    def payback_years(self) -> float | None:
        """When the outlay is first recovered, undiscounted, as if that year's money came in evenly."""
        years, held = self.columns["year"], self.columns["cumulative"]
        if self.outlay <= 0:
            return 0.0 if self.columns["purchases"][0] and held[1] > 0 else None
        if not len(recovered := np.flatnonzero(held >= -_ROUNDING * self.outlay)):
            return None
        at = recovered[0]
        return float(np.interp(0, held[at - 1 : at + 1], years[at - 1 : at + 1]))

    def returns(self) -> dict[str, float | None]:
        return {"npv": self.npv, "irr": self.irr, "payback_years": self.payback_years}


def growth_factor(finance: Finance) -> float:
    """The levelled operating cost for each unit of the first year's."""
    return CashFlows(finance, saving=1.0).levelled("saving")
