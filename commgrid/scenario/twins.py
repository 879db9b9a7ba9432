"""Ranks meters and assets by their numbers alone, which finds equal ones and gives the rest an order.

Ranks depend on neither names nor the listed order. Nor do they on the currency, as scaling keeps prices in order.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commgrid.arrays import Ints
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import account_ranks
from commgrid.scenario.table import Table


def kinds_of_house(scenario: Scenario) -> Ints:
    """A number from 0 for each house, the same for equal ones, and the same in any order of houses or assets."""
    return np.unique(meter_ranks(scenario)[: scenario.houses], return_inverse=True)[1]


def first_twins(scenario: Scenario) -> Ints:
    """For each house, the first that equals it asset for asset."""
    ranks = meter_ranks(scenario, as_listed=True)[: scenario.houses]
    _, firsts, kinds = np.unique(ranks, return_index=True, return_inverse=True)
    return firsts[kinds]


def meter_ranks(scenario: Scenario, *, as_listed: bool = False) -> Ints:
    """By each meter's own numbers, and then by its assets', in their order of rank or `as_listed`."""

    def columns() -> Iterator[NDArray[Any]]:
        yield from _numbers(scenario.meters)
        yield account_ranks(scenario.meters.account)
        for fleet in scenario.fleets.values():
            ranks = asset_ranks(fleet)
            ranks = ranks if as_listed else ranks[np.lexsort((ranks, fleet.meter))]
            slots = np.arange(len(fleet)) - np.searchsorted(fleet.meter, fleet.meter)
            for slot in np.unique(slots):
                column = np.full(len(scenario.meters), -1)
                column[fleet.meter[slots == slot]] = ranks[slots == slot]
                yield column

    return _ranks(len(scenario.meters), columns())


def asset_ranks(fleet: Table) -> Ints:
    return _ranks(len(fleet), _numbers(fleet))


def _numbers(table: Table) -> Iterator[NDArray[Any]]:
    for name, column in table.columns().items():
        # A view that repeats one row cannot tell rows apart, and one that repeats one step says it all at once.
        if name != "meter" and column.dtype != object and column.strides[0]:
            yield column[:, 0] if column.ndim == 2 and not column.strides[1] else column


def _ranks(rows: int, columns: Iterable[NDArray[Any]]) -> Ints:
    """In dictionary order, from 0. A column is read only for the rows that earlier ones left tied."""
    ranks, tied = np.zeros(rows, int), np.arange(rows if rows > 1 else 0)
    for column in columns if len(tied) else ():
        finer = np.zeros(rows, int)
        finer[tied] = np.unique(_sortable(column[tied].reshape(len(tied), -1)), return_inverse=True)[1]
        _, ranks, sizes = np.unique(ranks * rows + finer, return_inverse=True, return_counts=True)
        if not len(tied := np.flatnonzero(sizes[ranks] > 1)):
            break
    return ranks


def _sortable(rows: NDArray[Any]) -> NDArray[np.void]:
    """Each row as one string of bytes, far quicker to sort than its numbers. Of two sizes the lesser comes first."""
    # Adding zero turns -0.0 into 0.0.
    return np.ascontiguousarray(rows + 0.0, ">f8").view(f"V{8 * rows.shape[1]}")[:, 0]
