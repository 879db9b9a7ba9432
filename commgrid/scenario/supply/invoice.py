"""A supplier's bill, line by line, from the meter readings alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.scenario.months import by_month, month_shares, month_starts
from commgrid.scenario.supply.accounts import Account, Payers, Tally, interval_starts
from commgrid.scenario.supply.terms import PEAK_CHARGE, Demand

# What a tariff charges, and so what bears its VAT.
TAXED_ITEMS = ("grid purchases", "standing charges", "monthly charges", "demand charges", "minimum charges")
CHARGE_ITEMS = (*TAXED_ITEMS[1:], "peak charges", "vat")  # all but energy
SUPPLIER_ITEMS = ("grid purchases", "grid sales", *CHARGE_ITEMS)


@dataclass(frozen=True, eq=False)
class Line:
    item: str  # one of SUPPLIER_ITEMS
    name: str
    unit: str  # of the quantity; empty where there is none
    quantity: Floats  # for each payer and month
    amount: Floats
    by_step: Floats  # the amounts of all payers, booked in the steps that gave rise to them

    def scaled(self, factor: float) -> "Line":
        return replace(self, amount=self.amount * factor, by_step=self.by_step * factor)


class Invoice:
    """The flows have a row for each payer. Demand is read from `metered_kw`, by default what is bought."""

    def __init__(self, payers: Payers, bought_kw: Floats, sold_kw: Floats, metered_kw: Floats | None = None) -> None:
        self.payers, self.axis, self.terms = payers, payers.axis, payers.terms
        self.bought_kw, self.sold_kw = bought_kw, sold_kw
        self.metered_kw = bought_kw if metered_kw is None else metered_kw
        self.kwh = by_month(bought_kw, self.axis) * self.axis.step_h
        self._month = self.axis.months - self.axis.months[0]
        self._peaks = [self._peak(demand) for demand in self.terms.demands]

    @cached_property
    def lines(self) -> list[Line]:
        """VAT is a line of its own, so the others are before it."""
        lines, vat = [*self._charges, *self._top_up()], self.terms.vat
        if not vat:
            return lines
        lines = [line.scaled(1 / (1 + vat)) if line.item in TAXED_ITEMS else line for line in lines]
        taxed = [line for line in lines if line.item in TAXED_ITEMS]
        amount, by_step = (np.sum([getattr(line, name) for line in taxed], axis=0) for name in ("amount", "by_step"))
        return [*lines, Line("vat", "VAT", "", amount, vat * amount, vat * by_step)]

    @property
    def totals(self) -> Floats:
        return np.sum([line.amount for line in self.lines], axis=(0, 2))

    @property
    def mean_price(self) -> Floats:
        """Of a kWh in each step, with the month's tiers spread over all its purchases."""
        if not self.terms.tier_limits_kwh:
            return self.payers.buy
        return self.payers.buy + np.einsum("kpt,kt->pt", self._tier_shares[:, :, self._month], self.terms.surcharges)

    @property
    def last_price(self) -> Floats:
        """Of a kWh in each step, in the tier that its month ends in."""
        if not self.terms.tier_limits_kwh:
            return self.payers.buy
        tiers = np.searchsorted(self.terms.tier_limits_kwh, self.payers.kwh_before + self.kwh)
        return self.payers.buy + self.terms.surcharges[tiers[:, self._month], np.arange(self.axis.steps)]

    def billed_kw(self, demand: Demand) -> Floats:
        """What each interval of its window would be billed at, in the interval's last step. Zero elsewhere."""
        starts, billed_kw = interval_starts(demand, self.axis), np.zeros(self.metered_kw.shape)
        counted = np.add.reduceat(demand.counts, starts, dtype=int)
        mean_kw = np.add.reduceat(self.metered_kw * demand.counts, starts, axis=1) / np.maximum(counted, 1)
        billed_kw[:, np.append(starts[1:], self.axis.steps) - 1] = np.maximum(mean_kw, demand.min_kw) * (counted > 0)
        return billed_kw

    def closing_accounts(self) -> list[Account]:
        """The payers' accounts, with these readings added to their tallies."""
        months, names = np.unique(self.axis.months).tolist(), [demand.name for demand in self.terms.demands]
        kwh, above = (self.payers.kwh_before + self.kwh).tolist(), self._above_minimum.tolist()
        peaks_kw = np.reshape([peak_kw for peak_kw, _ in self._peaks], (-1, *self.kwh.shape)).transpose(1, 2, 0)
        accounts = []
        for row, account in enumerate(self.payers.accounts):
            tallies = dict(account.tallies)
            for at, month in enumerate(months):
                own_kw = account.tally(month).peaks_kw | dict(zip(names, peaks_kw[row, at].tolist(), strict=True))
                tallies[month] = Tally(kwh[row][at], above[row][at], own_kw)
            accounts.append(replace(account, tallies=tallies))
        return accounts

    @cached_property
    def _charges(self) -> list[Line]:
        """With their VAT, and without the minimum."""
        axis, payers = self.axis, self.payers
        income = self.sold_kw * payers.sell * -axis.step_h
        sold_kwh = by_month(self.sold_kw, axis) * axis.step_h
        monthly = np.full(len(self.kwh), self.terms.monthly_charge)
        return [
            *self._energy(),
            *(self._demand(demand, *peak) for demand, peak in zip(self.terms.demands, self._peaks, strict=True)),
            *self._fixed("standing charges", "day", payers.standing_per_day, axis.day_shares),
            *self._fixed("monthly charges", "month", monthly, month_shares(axis)),
            Line("grid sales", "exports", "kWh", sold_kwh, by_month(income, axis), income.sum(axis=0)),
        ]

    def _energy(self) -> Iterator[Line]:
        axis, buy = self.axis, self.payers.buy
        if not self.terms.tier_limits_kwh:
            cost = self.bought_kw * buy * axis.step_h
            yield Line("grid purchases", "energy", "kWh", self.kwh, by_month(cost, axis), cost.sum(axis=0))
            return
        for tier, (share, surcharge) in enumerate(zip(self._tier_shares, self.terms.surcharges, strict=True), 1):
            cost = self.bought_kw * share[:, self._month] * (buy + surcharge) * axis.step_h
            name = f"energy, tier {tier}"
            yield Line("grid purchases", name, "kWh", share * self.kwh, by_month(cost, axis), cost.sum(axis=0))

    @cached_property
    def _tier_shares(self) -> Floats:
        """By tier, payer and month."""
        return self.terms.tier_shares(self.payers.kwh_before, self.kwh)

    def _peak(self, demand: Demand) -> tuple[Floats, Ints]:
        """For each payer and month: the kW that are paid for by the end, and the step that set them."""
        starts = month_starts(self.axis)
        months_kw = np.split(self.billed_kw(demand), starts[1:], axis=1)
        peaks_kw = np.maximum(np.transpose([kw.max(axis=1) for kw in months_kw]), self.payers.paid_kw(demand))
        return peaks_kw, starts + np.transpose([kw.argmax(axis=1) for kw in months_kw])

    def _demand(self, demand: Demand, peaks_kw: Floats, steps: Ints) -> Line:
        rise_kw = peaks_kw - self.payers.paid_kw(demand)
        by_step = np.bincount(steps.ravel(), demand.price * rise_kw.ravel(), self.axis.steps).astype(float)
        item, name = ("peak charges", "peak charge") if demand.name == PEAK_CHARGE else ("demand charges", demand.name)
        return Line(item, name, "kW", rise_kw, demand.price * rise_kw, by_step)

    def _fixed(self, item: str, unit: str, prices: Floats, shares: Floats) -> Iterator[Line]:
        if prices.any():
            quantity = np.broadcast_to(by_month(shares, self.axis), self.kwh.shape)
            yield Line(item, item.removesuffix("s"), unit, quantity, prices[:, None] * quantity, prices.sum() * shares)

    @cached_property
    def _above_minimum(self) -> Floats:
        """By the end, before any top-up. Export income bears no VAT, so it is put on the same footing."""
        if not self.terms.minimum:
            return np.zeros(self.kwh.shape)
        weights = dict.fromkeys(TAXED_ITEMS, 1.0) | {"grid sales": 1 + self.terms.vat}
        bill = sum(weights.get(line.item, 0) * line.amount for line in self._charges)
        return self.payers.above_minimum + bill - self.terms.least_bills(self.axis)

    def _top_up(self) -> Iterator[Line]:
        """What was topped up earlier in the month comes back once the month's bill passes its minimum."""
        if self.terms.minimum:
            amount = np.maximum(-self._above_minimum, 0) - np.maximum(-self.payers.above_minimum, 0)
            by_step = np.zeros(self.axis.steps)
            by_step[np.append(month_starts(self.axis)[1:], self.axis.steps) - 1] = amount.sum(axis=0)
            yield Line("minimum charges", "top-up to the minimum bill", "", amount, amount, by_step)
