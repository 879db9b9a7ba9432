"""The meters, and the community's connection to the grid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.case.time import Window
from commgrid.scenario.supply.accounts import Account
from commgrid.scenario.table import Table, Texts, per_row, per_step


@dataclass(frozen=True, eq=False, kw_only=True)
class Meters(Table):
    """A row for each house, then one for each shared asset."""

    name: Texts = per_row(object)
    is_house: Bools = per_row(bool)
    sector: Texts = per_row(object)
    load_kw: Floats = per_step()
    forecast_kw: Floats = per_step()  # NaN where the case gives none
    buy: Floats = per_step()  # its supplier's prices: the grid's, unless it has its own
    sell: Floats = per_step()  # 0 where it may not sell
    may_sell: Bools = per_row(bool)
    standing_per_day: Floats = per_row()  # what it would pay with a connection of its own
    draw_factor: Floats = per_step()  # local kWh used up for each that it receives; infinite if it is cut off
    account: Texts = per_row(object)  # an `Account`: the rest of its tariff, and its own month so far
    key: Floats = per_step(unused=0.0)  # its share of what is fed, under a `Scheme`
    import_limit_kw: Floats = per_step(unused=np.inf)
    export_limit_kw: Floats = per_step(unused=np.inf)
    inverter_kw: Floats = per_row(unused=np.inf)
    shed_limit_kw: Floats = per_step(unused=np.inf)  # stops load being shed so that a store may recover

    @cached_property
    def is_limited(self) -> Bools:
        """Which have a limit of their own."""
        least_kw = np.minimum(self.import_limit_kw.min(axis=1), self.export_limit_kw.min(axis=1))
        return np.isfinite(np.minimum(least_kw, self.inverter_kw))

    @property
    def reachable(self) -> Bools:
        """Where it can draw local energy."""
        return np.isfinite(self.draw_factor)


@dataclass(frozen=True, eq=False, kw_only=True)
class Connection:
    connected: Bools  # false in an outage, and throughout on an island
    is_island: bool
    buy: Floats
    sell: Floats  # 0 where nothing is exported
    may_sell: bool
    outages: tuple[Window, ...]  # for the time past the horizon
    import_limit_kw: Floats  # infinite where there is none
    export_limit_kw: Floats
    standing_per_day: float
    peak_charge: float
    peak_by_meter: bool = False  # each meter pays for its own peak, as a house that goes alone does
    account: Account
    carbon_kg_per_kwh: Floats

    def during(self, first: int, stop: int) -> Self:
        timed = {name: value[first:stop] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **timed)  # type: ignore[arg-type]

    @property
    def is_limited(self) -> bool:
        return bool(np.isfinite([self.import_limit_kw, self.export_limit_kw]).any())

    def unlimited(self) -> Self:
        no_limit_kw = np.full(len(self.connected), np.inf)
        return replace(self, import_limit_kw=no_limit_kw, export_limit_kw=no_limit_kw)
