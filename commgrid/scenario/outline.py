"""A community in which the equal houses of a `count` are held once, so that they cost nothing to load or check."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from commgrid.arrays import Ints
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.sizes import Placed
from commgrid.scenario.table import Table

_T = TypeVar("_T", bound=Table)
_NAME_BYTES = 80


@dataclass(frozen=True)
class Outline:
    firsts: Scenario  # of each `count`, only the house `<name>-1`
    counts: Ints  # how many meters each of those stands for
    purchases: tuple[Placed, ...] = ()  # the assets that have `capital`

    @property
    def houses(self) -> int:
        """With the made-up neighbours that are still to be drawn."""
        population = self.firsts.population
        return population.size if population else self.listed_houses

    @property
    def listed_houses(self) -> int:
        return int(self.counts[self.firsts.meters.is_house].sum())

    def counts_of(self, fleet: Fleet) -> Ints:
        return self.counts[fleet.meter]

    @cached_property
    def full_bytes(self) -> float:
        """What `in_full` holds: each row's name, and the columns that are no views."""
        firsts = self.firsts
        tables = [(firsts.meters, self.counts), *((fleet, self.counts_of(fleet)) for fleet in firsts.fleets.values())]
        return float(
            sum(counts.sum() * _row_bytes(as_views(t) if counts.sum() > len(t) else t) for t, counts in tables)
        )

    def in_full(self) -> Scenario:
        """With a row for each house and each asset. What all rows have in common is still held once."""
        if (self.counts == 1).all():
            return self.firsts
        firsts = replace(self.firsts.map_fleets(lambda _, fleet: as_views(fleet)), meters=as_views(self.firsts.meters))
        source = np.repeat(np.arange(len(self.counts)), self.counts)
        names = np.fromiter(_numbered(firsts.meters.name, self.counts), object, len(source))
        return with_copies(firsts, source, names)


def with_copies(scenario: Scenario, source: Ints, names: NDArray[np.object_]) -> Scenario:
    """The community of these meters, which may repeat, under these names. Their assets are named after them."""

    def renamed(_: str, fleet: Fleet) -> Fleet:
        labels = zip(fleet.name, names[fleet.meter], scenario.meters.name[source[fleet.meter]], strict=True)
        own_names = (new + name.removeprefix(old) for name, new, old in labels)
        return replace(fleet, name=np.fromiter(own_names, object, len(fleet)))

    copied = scenario.take(source).map_fleets(renamed)
    return replace(copied, meters=replace(copied.meters, name=names))


def names_taken(names: Sequence[str], counts: Sequence[int]) -> Iterator[str]:
    """The names that a later house of some `count` will have too."""
    count_of = {name.removesuffix("-1"): count for name, count in zip(names, counts, strict=True) if count > 1}
    for name in names if count_of else ():
        stem, _, number = name.rpartition("-")
        is_number = number.isascii() and number.isdecimal() and not number.startswith("0") and len(number) < 10
        if is_number and 1 < int(number) <= count_of.get(stem, 0):
            yield name


def _numbered(names: NDArray[np.object_], counts: Ints) -> Iterator[str]:
    for name, count in zip(names, counts.tolist(), strict=True):
        yield name
        yield from (f"{name[:-1]}{number}" for number in range(2, count + 1))


def _row_bytes(table: Table) -> int:
    return _NAME_BYTES + sum(column[:1].nbytes for column in table.columns().values() if 0 not in column.strides)


def as_views(table: _T) -> _T:
    """Columns whose rows or steps are all alike become views, which copies of the rows then share."""
    views: dict[str, Any] = {}
    for name, column in table.columns().items():
        if column.ndim == 2 and column.size and column.dtype != object:
            for part in (column[0], column[:, :1]):
                if np.array_equal(column, view := np.broadcast_to(part, column.shape), equal_nan=True):
                    views[name] = view
                    break
    return replace(table, **views)
