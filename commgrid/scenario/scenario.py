"""Everything that a strategy needs, as arrays."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.case.community import Market, Population, Published, Reserve, Solver, Variation
from commgrid.scenario.appliances import Appliances
from commgrid.scenario.engines import Engines
from commgrid.scenario.fleet import Dispatch, Fleet
from commgrid.scenario.generators import Generators
from commgrid.scenario.heat_pumps import HeatPumps
from commgrid.scenario.meters import Connection, Meters
from commgrid.scenario.schedule import Schedule
from commgrid.scenario.scheme import Scheme
from commgrid.scenario.stores import Stores
from commgrid.scenario.supply.accounts import Account
from commgrid.scenario.supply.billing import invoices, metered, spans_month, with_tallies
from commgrid.scenario.supply.rates import Rate
from commgrid.scenario.supply.terms import PEAK_CHARGE
from commgrid.series import TimeAxis, Understood

# Each is a field of the scenario. Loads with less choice come later.
FLEETS: dict[str, type[Fleet]] = {
    "generators": Generators,
    "stores": Stores,
    "engines": Engines,
    "appliances": Appliances,
    "heat_pumps": HeatPumps,
}
FLEET_OF = {kind: key for key, fleet in FLEETS.items() for kind in fleet.kinds}


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    name: str
    note: str | None
    currency: str
    axis: TimeAxis
    meters: Meters
    generators: Generators
    stores: Stores
    engines: Engines
    appliances: Appliances
    heat_pumps: HeatPumps
    grid: Connection
    market: Market
    pool_price: Floats
    lost_load_cost: float | None
    carbon_price: float
    solver: Solver
    population: Population | None  # still to be drawn, as is `variation`
    variation: Variation | None
    scheme: Scheme | None = None  # where allocation keys settle the trade
    reserve: Reserve | None = None
    published: Published | None = None
    warnings: tuple[str, ...] = ()
    sources: tuple[tuple[str, Understood], ...] = ()  # how each field's file was read
    rates: tuple[tuple[str, Rate], ...] = ()  # and each price

    @property
    def fleets(self) -> dict[str, Fleet]:
        return {key: getattr(self, key) for key in FLEETS}

    @property
    def houses(self) -> int:
        """How many there are. They are the first meters."""
        return int(self.meters.is_house.sum())

    @property
    def separate(self) -> bool:
        return self.market.metering == "separate"

    @property
    def spins(self) -> bool:
        """Whether spinning reserve is due in any step."""
        return self.reserve is not None and not self.grid.connected.all()

    def misses(self, dispatch: Mapping[str, Dispatch] | None = None) -> Iterator[tuple[str, str]]:
        """What the assets leave undone, each with its cure. With no dispatch, what none could do."""
        for key, fleet in self.fleets.items():
            for miss in fleet.misses(dispatch[key] if dispatch else None) if len(fleet) else ():
                yield f"{fleet.name[miss.row]} {miss.what.format(when=self.axis.label(miss.step + 1))}", miss.cure

    def map_fleets(self, change: Callable[[str, Fleet], Fleet]) -> Self:
        changed: dict[str, Any] = {key: change(key, fleet) for key, fleet in self.fleets.items()}
        return replace(self, **changed)

    def per_meter(self, fleet: Fleet, values: Floats) -> Floats:
        """Values for each of a fleet's assets, added up by meter."""
        totals = np.zeros((len(self.meters), *values.shape[1:]))
        if np.all(np.diff(fleet.meter) > 0):
            totals[fleet.meter] = values
        else:
            np.add.at(totals, fleet.meter, values)
        return totals

    def asset_range_kw(self) -> tuple[Floats, Floats]:
        """The least and the most that the assets at each meter could deliver together, in each step."""
        least_kw, most_kw = np.zeros((2, *self.meters.load_kw.shape))
        for fleet in self.fleets.values():
            if len(fleet):
                lowest_kw, highest_kw = fleet.power_range_kw()
                least_kw += self.per_meter(fleet, lowest_kw)
                most_kw += self.per_meter(fleet, highest_kw)
        return least_kw, most_kw

    def net_kw(self, dispatch: Mapping[str, Dispatch], unserved_kw: Floats | float = 0.0) -> Floats:
        """What each meter draws in each step; negative where it feeds."""
        net_kw = self.meters.load_kw - unserved_kw
        for key, fleet in self.fleets.items():
            if len(fleet):
                net_kw = net_kw - self.per_meter(fleet, dispatch[key].power_kw)
        return net_kw

    def inverted_kw(self, dispatch: Mapping[str, Dispatch]) -> Floats:
        """What the PV and batteries at each meter deliver together, net of charging."""
        own_kw = [(fleet, dispatch[key].power_kw * fleet.on_inverter[:, None]) for key, fleet in self.fleets.items()]
        return np.sum([self.per_meter(*both) for both in own_kw], axis=0)

    def take(self, meters: Ints) -> Self:
        """The community of just these meters, with their assets. List houses first."""

        def theirs(_: str, fleet: Fleet) -> Fleet:
            rows, position = fleet.rows_at(meters)
            return replace(fleet.take(rows), meter=position)

        return replace(self.map_fleets(theirs), meters=self.meters.take(meters))

    def window(self, first: int, stop: int) -> Self:
        """Part of the horizon. Unless it is the first, `following` must give it its opening state."""
        return self.during(first, stop).map_fleets(lambda key, _: self.fleets[key].window(first, stop))

    def during(self, first: int, stop: int) -> Self:
        """The same with no end targets, for what is only to be read."""
        return replace(
            self.map_fleets(lambda _, fleet: fleet.during(first, stop)),
            axis=self.axis.part(first, stop),
            meters=self.meters.during(first, stop),
            grid=self.grid.during(first, stop),
            pool_price=self.pool_price[first:stop],
            scheme=self.scheme and self.scheme.during(first, stop),
        )

    def following(self, before: Self, schedule: Schedule) -> Self:
        """This scenario, starting in the state that the schedule left `before` in."""
        carried = self.map_fleets(lambda key, fleet: fleet.following(before.fleets[key], schedule.dispatch[key]))
        billed = invoices(before, *metered(before, schedule.trades)) if spans_month(before) else []
        return carried.with_accounts_of(with_tallies(before, billed))

    def with_accounts_of(self, other: "Scenario") -> Self:
        grid, meters = (
            replace(self.grid, account=other.grid.account),
            replace(self.meters, account=other.meters.account),
        )
        return replace(self, grid=grid, meters=meters)

    def with_keys(self, keys: Floats | float) -> Self:
        return replace(self, meters=replace(self.meters, key=np.broadcast_to(keys, self.meters.load_kw.shape)))

    def without_keys(self) -> Self:
        """The same community, trading freely."""
        return self if self.scheme is None else replace(self.with_keys(0.0), scheme=None)

    def with_solver(self, **settings: object) -> Self:
        return replace(self, solver=self.solver.model_copy(update=settings))

    @property
    def scheduled_fleets(self) -> dict[str, Fleet]:
        """Those in which one step bears on another: all but the generators."""
        return {key: fleet for key, fleet in self.fleets.items() if fleet is not self.generators}

    @property
    def peak_paid_kw(self) -> Floats:
        """For each step, the net import that its month had reached before the horizon."""
        return self._peaks_paid_kw([self.grid.account])[0]

    @property
    def own_peaks_paid_kw(self) -> Floats:
        """The same of each meter's own draw."""
        return self._peaks_paid_kw(self.meters.account)

    def _peaks_paid_kw(self, accounts: Iterable[Account]) -> Floats:
        first = int(self.axis.months[0])
        return np.outer(
            [own.tally(first).peaks_kw.get(PEAK_CHARGE, 0.0) for own in accounts], self.axis.months == first
        )

    def last_peak_kw(self, schedule: Schedule) -> float:
        """The highest net import so far in the month that the horizon ends in."""
        last_month = self.axis.months == self.axis.months[-1]
        return float(max(schedule.trades.net_import_kw[last_month].max(), self.peak_paid_kw[-1]))
