"""Who pays on which terms, and what each month has run up so far."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.scenario.months import month_shares
from commgrid.scenario.supply.terms import PEAK_CHARGE, Demand, Terms
from commgrid.series import TimeAxis

if TYPE_CHECKING:
    from commgrid.scenario.scenario import Scenario


class Tally(NamedTuple):
    """What one calendar month has run up outside the horizon."""

    kwh: float = 0.0  # bought
    above_minimum: float = 0.0  # the bill less the minimum for those days; negative where it was topped up
    peaks_kw: dict[str, float] = {}  # noqa: RUF012 - never changed; by demand charge, what is already paid for
    share: float = 1.0  # of the month's demand prices and tiers, where a plan for part of it must not bear them all
    final_kwh: float | None = None  # what the month is expected to end on


@dataclass(frozen=True, eq=False)
class Account:
    terms: Terms = field(default_factory=Terms)
    tallies: Mapping[int, Tally] = field(default_factory=dict)  # by month, counted from January 1970

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Account) and (self.terms.numbers, self.tallies) == (other.terms.numbers, other.tallies)

    def tally(self, month: int) -> Tally:
        return self.tallies.get(month, Tally())


@dataclass(frozen=True, eq=False)
class Payers:
    """Meters on the same terms, or the connection. Arrays have a row for each, then a column a step or a month."""

    meters: Ints | None  # None for the connection
    accounts: Sequence[Account]
    axis: TimeAxis
    terms: Terms  # over the axis, with the peak charge where they pay it
    buy: Floats
    sell: Floats
    standing_per_day: Floats

    @cached_property
    def _tallies(self) -> list[list[Tally]]:
        months = np.unique(self.axis.months).tolist()
        return [[account.tally(month) for month in months] for account in self.accounts]

    @cached_property
    def kwh_before(self) -> Floats:
        return np.array([[tally.kwh for tally in own] for own in self._tallies])

    @cached_property
    def above_minimum(self) -> Floats:
        return np.array([[tally.above_minimum for tally in own] for own in self._tallies])

    @cached_property
    def share(self) -> Floats:
        return np.array([[tally.share for tally in own] for own in self._tallies])

    @cached_property
    def final_kwh(self) -> Floats:
        """NaN where nothing is expected."""
        return np.array([[tally.final_kwh for tally in own] for own in self._tallies], float)

    def paid_kw(self, demand: Demand) -> Floats:
        """The peak up to which this charge costs nothing more."""
        paid_kw = [[tally.peaks_kw.get(demand.name, 0.0) for tally in own] for own in self._tallies]
        return np.maximum(paid_kw, demand.free_kw)

    @property
    def fixed_charges(self) -> Floats:
        """Standing and monthly, over the horizon."""
        monthly = self.terms.monthly_charge and self.terms.monthly_charge * month_shares(self.axis).sum()
        return self.standing_per_day * self.axis.day_shares.sum() + monthly

    def theirs(self, of_meters: Floats) -> Floats:
        """Their rows of a flow for each meter; for the connection, its sum."""
        return of_meters.sum(axis=0)[None] if self.meters is None else _rows(of_meters, self.meters)


def connection_payer(scenario: "Scenario") -> Payers:
    """Under separate metering it pays only the peak charge, on the net of all meters."""
    grid, buys = scenario.grid, not scenario.separate
    terms = _with_peak(grid.account.terms if buys else Terms(), scenario, not grid.peak_by_meter)
    prices = (buys * np.asarray(price)[None] for price in (grid.buy, grid.sell, grid.standing_per_day))
    return Payers(None, [grid.account], scenario.axis, terms, *prices)


def meter_payers(scenario: "Scenario", *, as_if_alone: bool = False) -> list[Payers]:
    """The meters that have a supplier. `as_if_alone` all do, and each pays the peak charge too."""
    meters, pay_peak = scenario.meters, as_if_alone or scenario.grid.peak_by_meter
    return [
        Payers(
            rows,
            meters.account[rows].tolist(),
            scenario.axis,
            _with_peak(terms, scenario, pay_peak),
            *(_rows(prices, rows) for prices in (meters.buy, meters.sell, meters.standing_per_day)),
        )
        for terms, rows in (by_terms(meters.account) if as_if_alone or scenario.separate else ())
    ]


def all_payers(scenario: "Scenario") -> list[Payers]:
    return [connection_payer(scenario), *meter_payers(scenario)]


def by_terms(accounts: Any) -> Iterator[tuple[Terms, Ints]]:
    """The distinct terms among these accounts, each with its rows."""
    rows = defaultdict(list)
    for row, account in enumerate(accounts):
        rows[account.terms].append(row)
    return ((terms, np.array(theirs)) for terms, theirs in rows.items())


def account_ranks(accounts: Any) -> Ints:
    """By their numbers alone: the same for equal accounts, and in the same order in any currency."""
    groups = list(by_terms(accounts))
    keys: list[Any] = [None] * len(accounts)
    for rank, (_, rows) in zip(
        _ranks([terms.numbers for terms, _ in groups] if groups[1:] else [0]), groups, strict=False
    ):
        for row in rows.tolist():
            tallies = sorted(accounts[row].tallies.items())
            keys[row] = (rank, *((month, *tally[:2], *sorted(tally.peaks_kw.items())) for month, tally in tallies))
    return np.array(_ranks(keys), int)


def _ranks(keys: list[Any]) -> list[int]:
    rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return [rank_of[key] for key in keys]


def interval_starts(demand: Demand, axis: TimeAxis) -> Ints:
    """The first step of each stretch over which draws are averaged. They go by the wall clock."""
    if not demand.interval_s:
        return np.arange(axis.steps)
    intervals, into_s = np.divmod(axis.wall_s, demand.interval_s)
    return np.flatnonzero((np.diff(intervals, prepend=intervals[0] - 1) != 0) | (into_s == 0))


def _with_peak(terms: Terms, scenario: "Scenario", pays_peak: bool) -> Terms:
    terms, price = terms.during(scenario.axis), scenario.grid.peak_charge
    if not (pays_peak and price):
        return terms
    return replace(terms, demands=(*terms.demands, Demand(PEAK_CHARGE, price, np.ones(scenario.axis.steps, bool))))


def _rows(values: Floats, rows: Ints) -> Floats:
    """A view where they lie together, as a copy can be large."""
    return values[rows[0] : rows[-1] + 1] if rows[-1] - rows[0] + 1 == len(rows) else values[rows]
