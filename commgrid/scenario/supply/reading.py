"""From a case's prices and tariffs to rates."""

from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.case.community import origin_of
from commgrid.case.origin import FieldPath, field_name
from commgrid.case.tariffs import BaseTariff, DemandCharge, FeedIn, Tiered, TimeOfUse, UtilityRate
from commgrid.case.time import MONTH_NAMES
from commgrid.fields import duration_s
from commgrid.scenario.calendar import banded, falls_on, steps_touched
from commgrid.scenario.supply.rates import Rate
from commgrid.scenario.supply.terms import Demand
from commgrid.series import Quantity
from commgrid.series.axis import DAY_S, HOUR_S

if TYPE_CHECKING:
    from commgrid.case.urdb import Schedule
    from commgrid.scenario.resolver import Resolver


class RateReader:
    def __init__(self, resolver: "Resolver") -> None:
        self.resolver, self.axis, self.named = resolver, resolver.axis, resolver.case.tariffs
        self.read: dict[str, Rate] = {}  # every price in use, by the field that states it
        self._open: list[str] = []  # the named tariffs that are being read

    def price(self, value: Any, path: FieldPath) -> Floats:
        """Where nobody buys on it, so only a price for each step has meaning."""
        rate = self._rate(value, path)
        if rate.monthly_fields:
            cure = "give a price or a tariff without"
            self.resolver.fault(path, f"`{rate.monthly_fields[0]}` is only for a tariff to buy on; {cure}")
        return rate.price

    def supplier(self, value: Any, path: FieldPath) -> Rate:
        if isinstance(self.named.get(value) if isinstance(value, str) else value, FeedIn):
            self.resolver.fault(path, "a `fit` tariff is for generators and exports; buy on any other kind")
        return self._rate(value, path)

    def _rate(self, value: Any, path: FieldPath, *, is_adder: bool = False) -> Rate:
        if isinstance(value, str):
            return self._named(value, path)
        if isinstance(value, BaseTariff):
            rate = self._tariff(value, path)
        else:
            rate = self._flat("series", self.resolver.series(value, Quantity.PRICE, path))
        return rate if is_adder else self.read.setdefault(field_name(path), rate)

    def _named(self, name: str, path: FieldPath) -> Rate:
        self.resolver.attempt(lambda: self.resolver.context.check_tariff_name(name), path)
        if name in self._open:
            self.resolver.fault(path, f"the tariff {name!r} would be added to itself; take it out of its own adders")
        if name in self._open or name not in self.named:
            return self._flat("series", np.zeros(self.axis.steps))
        if (field := field_name(("tariffs", name))) not in self.read:
            self._open.append(name)
            self._rate(self.named[name], ("tariffs", name))
            self._open.pop()
        return self.read[field]

    def _tariff(self, tariff: Any, path: FieldPath) -> Rate:
        demands = [self._demand(one, (*path, "demand_charges", at)) for at, one in enumerate(tariff.demand_charges)]
        stated = replace(
            self._flat(tariff.kind, np.zeros(self.axis.steps)),
            standing_charge=tariff.standing_charge,
            monthly_charge=tariff.monthly_charge,
            demands=tuple(demands),
        )
        adders = [self._adder(adder, (*path, "adders", at)) for at, adder in enumerate(tariff.adders)]
        rate = reduce(Rate.plus, [stated, *adders], self._own(tariff, path))
        minimum = rate.minimum if tariff.minimum_bill is None else (tariff.minimum_bill, 0.0)
        return replace(rate, kind=tariff.kind, vat=tariff.vat, minimum=minimum, adders=len(adders))

    def _own(self, tariff: Any, path: FieldPath) -> Rate:
        """What its kind states."""
        if isinstance(tariff, UtilityRate):
            return self._from_record(tariff, (*path, "file"))
        if isinstance(tariff, Tiered):
            return self._tiered(tariff, path)
        if isinstance(tariff, TimeOfUse):
            prices = banded(tariff.price, [(band, band.price) for band in tariff.bands], self.axis)
            return self._flat(tariff.kind, self.resolver.checked(prices, Quantity.PRICE, path))
        return self._flat(tariff.kind, self.resolver.series(tariff.price, Quantity.PRICE, (*path, "price")))

    def _tiered(self, tariff: Tiered, path: FieldPath) -> Rate:
        prices = [
            self.resolver.series(tier.price, Quantity.PRICE, (*path, "tiers", at, "price"))
            for at, tier in enumerate(tariff.tiers)
        ]
        limits_kwh = tuple(tier.up_to_kwh for tier in tariff.tiers if tier.up_to_kwh is not None)
        return Rate(kind=tariff.kind, start_s=self.axis.start_s, prices=np.array(prices), tier_limits_kwh=limits_kwh)

    def _adder(self, value: Any, path: FieldPath) -> Rate:
        rate = self._rate(value, path, is_adder=True)
        for field in ["vat"] * bool(rate.vat) + ["minimum_bill"] * bool(rate.minimum):
            self.resolver.fault(path, f"an adder cannot have its own `{field}`; state it on the tariff that it adds to")
        return rate

    def _demand(self, charge: DemandCharge, path: FieldPath) -> Demand:
        interval_s = self._interval_s(duration_s(charge.interval) if charge.interval else 0, (*path, "interval"))
        counts = steps_touched((charge,), self.axis)
        return Demand(charge.name or _name_of(charge), charge.price, counts, interval_s, charge.min_kw)

    def _interval_s(self, interval_s: int, path: FieldPath) -> int:
        step_s = self.axis.step_s
        asked = f"demand is averaged over {interval_s / 60:g} min"
        if 0 < interval_s < step_s:
            self.resolver.warn(path, f"{asked}, but a step is {step_s / 60:g} min, so its real peak may be higher")
        elif interval_s and (interval_s % step_s or DAY_S % interval_s):
            self.resolver.fault(path, f"{asked}; that must be a whole number of steps, and divide a day")
        return interval_s if interval_s > step_s else 0

    def _flat(self, kind: str, prices: Floats) -> Rate:
        return Rate(kind=kind, start_s=self.axis.start_s, prices=prices[None])

    def _from_record(self, tariff: UtilityRate, path: FieldPath) -> Rate:
        from commgrid.case.urdb import read_record

        resolver, rate = self.resolver, self._flat(tariff.kind, np.zeros(self.axis.steps))
        record = resolver.attempt(lambda: read_record(origin_of(resolver.case).folder, tariff.file), path)
        if record is None:
            return rate
        for doubt in record.doubts(resolver.case.currency):
            resolver.warn(path, doubt)
        for period, shares in enumerate(self._shares(record.energy)):
            if shares.any():
                tiers = record.energy.periods[period]
                prices = np.outer([tier.price for tier in tiers], shares)
                rate = rate.plus(replace(rate, prices=prices, tier_limits_kwh=tuple(t.limit for t in tiers[:-1])))
        interval_s = self._interval_s(record.demand_window_s, path)
        demands = [
            Demand(name, price, shares > 0, interval_s, free_kw=free_kw)
            for schedule in record.demands
            for period, shares in enumerate(self._shares(schedule))
            for name, price, free_kw in schedule.demand_steps(period)
        ]
        return replace(
            rate,
            prices=rate.prices + np.array(record.fuel_adjustments)[self.axis.months % 12],
            standing_charge=record.fixed[1],
            monthly_charge=record.fixed[0],
            minimum=record.minimum,
            demands=tuple(demands),
        )

    def _shares(self, schedule: "Schedule") -> Floats:
        """For each period, the share of each step that lies in it."""
        axis = self.axis
        # Records go by the hour, and every zone's clock by the quarter.
        piece_s = np.gcd.reduce([axis.step_s, 900, axis.start_s])
        wall_s: Ints = axis.wall_s[:, None] + np.arange(0, axis.step_s, piece_s)
        months = wall_s.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
        weekend = falls_on(("weekends",), wall_s // DAY_S, axis).astype(int)
        periods = np.array([schedule.weekdays, schedule.weekends])[weekend, months, wall_s % DAY_S // HOUR_S]
        return np.array([(periods == period).mean(axis=1) for period in range(len(schedule.periods))])


def _name_of(charge: DemandCharge) -> str:
    """Such as `demand, 16:00 to 19:00, weekdays`."""
    hours = [] if (charge.start, charge.end) == ("00:00", "24:00") else [f"{charge.start} to {charge.end}"]
    months = [" ".join(month[:3].title() for month in MONTH_NAMES if month in charge.months)] if charge.months else []
    return ", ".join(["demand", *hours, *([" ".join(charge.days)] if charge.days else []), *months])
