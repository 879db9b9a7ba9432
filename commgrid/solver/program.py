"""A MILP as arrays, assembled from parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.model.template import Part, Template

Choices = dict[int, float]  # columns held at values: integers, and the shut sides of pairs


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + fixed_cost`. The link rows come first; the matrix is a list of entries."""

    lower: Floats
    upper: Floats
    cost: Floats
    integer: Bools
    pairs: Ints  # two columns, of which at most one may be above zero
    fixed_cost: float
    row_lower: Floats
    row_upper: Floats
    entry_rows: Ints
    entry_columns: Ints
    entries: Floats
    links: int
    # For each assembled column: the grid (0) or the meter that it belongs to, and its step.
    places: Ints = field(default_factory=lambda: np.zeros((0, 2), int))

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    def places_of(self, columns: Ints) -> Ints:
        """Columns that were added later count as the grid's, in the first step."""
        return np.pad(self.places, ((0, self.columns - len(self.places)), (0, 0)))[columns]

    def with_columns(self, cost: Floats, lower: Floats | float, upper: Floats | float, integer: bool = False) -> Self:
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            lower=np.concatenate([self.lower, np.broadcast_to(lower, len(cost))]),
            upper=np.concatenate([self.upper, np.broadcast_to(upper, len(cost))]),
            integer=np.concatenate([self.integer, np.full(len(cost), integer)]),
        )

    def with_rows(self, lower: Floats | float, upper: Floats | float) -> Self:
        lower, upper = np.broadcast_arrays(lower, upper)
        return replace(
            self, row_lower=np.concatenate([self.row_lower, lower]), row_upper=np.concatenate([self.row_upper, upper])
        )

    def with_entries(self, rows: Ints, columns: Ints, values: Floats | float) -> Self:
        new_rows, new_columns, new_values = (array.ravel() for array in np.broadcast_arrays(rows, columns, values))
        return replace(
            self,
            entry_rows=np.concatenate([self.entry_rows, new_rows]),
            entry_columns=np.concatenate([self.entry_columns, new_columns]),
            entries=np.concatenate([self.entries, new_values]),
        )

    def with_slack(self, rows: Ints, cost: float) -> Self:
        """With a column that adds to each of these rows, then one that takes from each."""
        slack = self.columns + np.arange(2 * len(rows))
        widened = self.with_columns(np.full(len(slack), cost), 0, np.inf)
        return widened.with_entries(np.tile(rows, 2), slack, np.repeat([1.0, -1.0], len(rows)))

    def with_binaries(self, pairs: Ints) -> Self:
        """With a switch z for each pair: first <= its upper bound * z,  second <= its upper bound * (1 - z)."""
        switches = self.columns + np.arange(len(pairs))
        rows = self.rows + np.arange(pairs.size).reshape(pairs.shape)
        most = self.upper[pairs]
        return (
            self.with_columns(np.zeros(len(pairs)), 0, 1, integer=True)
            .with_rows(-np.inf, (most * [0, 1]).ravel())
            .with_entries(rows, pairs, 1.0)
            .with_entries(rows, switches[:, None], most * [-1, 1])
        )

    def with_link_totals(self, totals: Floats) -> Self:
        """With the variables' contributions to the links adding up to these."""
        return replace(
            self,
            row_lower=np.concatenate([totals, self.row_lower[self.links :]]),
            row_upper=np.concatenate([totals, self.row_upper[self.links :]]),
        )

    def holding(self, choices: Choices) -> Self:
        """With these columns fixed at these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[list(choices)] = upper[list(choices)] = list(choices.values())
        return replace(self, lower=lower, upper=upper)

    def relaxed_from(self, column: int) -> Self:
        """With no integers from this column on."""
        return replace(self, integer=self.integer & (np.arange(self.columns) < column))

    def restricted(self, kept: Bools) -> Self:
        """Just these columns, with the links and their own rows."""
        in_use = kept[self.entry_columns]
        rows = np.arange(self.rows) < self.links
        rows[self.entry_rows[in_use]] = True
        new_column, new_row = np.cumsum(kept) - 1, np.cumsum(rows) - 1
        return replace(
            self,
            **{name: getattr(self, name)[kept] for name in ("lower", "upper", "cost", "integer")},
            pairs=new_column[self.pairs[kept[self.pairs[:, 0]]]],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            entry_rows=new_row[self.entry_rows[in_use]],
            entry_columns=new_column[self.entry_columns[in_use]],
            entries=self.entries[in_use],
            places=self.places[kept[: len(self.places)]],
        )

    def priced(self, prices: Floats) -> Self:
        """Free of the links, and paid these prices for what it contributes to them. Without its fixed cost."""
        rows, columns, entries = self._link_entries
        income = np.bincount(columns, entries * prices[rows], self.columns)
        unlinked = replace(self, cost=self.cost - income, entries=self.entries * (self.entry_rows >= self.links))
        return replace(unlinked.with_link_totals(np.zeros(self.links)), fixed_cost=0)

    def link_flows(self, values: Floats) -> Floats:
        """What these values contribute to each link."""
        rows, columns, entries = self._link_entries
        return np.bincount(rows, entries * values[columns], self.links).astype(float)

    @cached_property
    def link_range(self) -> Floats:
        """The least and the most that the columns' bounds let them contribute to each link."""
        rows, columns, entries = self._link_entries
        ends = np.sort([entries * self.lower[columns], entries * self.upper[columns]], axis=0)
        return np.array([np.bincount(rows, end, self.links) for end in ends], float)

    @cached_property
    def _link_entries(self) -> tuple[Ints, Ints, Floats]:
        in_link = (self.entry_rows < self.links) & (self.entries != 0)
        return self.entry_rows[in_link], self.entry_columns[in_link], self.entries[in_link]

    @property
    def link_totals(self) -> Floats:
        return self.row_lower[: self.links]

    @cached_property
    def switches(self) -> Bools:
        """The binaries that are in no equation, and so only open or shut the way for other columns."""
        in_equation = np.zeros(self.columns, bool)
        in_equation[self.entry_columns[(self.row_lower == self.row_upper)[self.entry_rows]]] = True
        return self.integer & ~in_equation

    @property
    def arbitrage_pairs(self) -> Bools:
        """The pairs that would earn money from using both at once, as when exports pay more than imports."""
        return (self.cost[self.pairs].sum(axis=1) < 0) & (self.upper[self.pairs].min(axis=1) > 0)


def assemble(parts: Sequence[Part]) -> Program:
    """Columns run part by part, and within a part member by member."""
    links = parts[0].template.links
    columns, rows, first_member = 0, links, 0
    entry_rows, entry_columns, pairs, places = [], [], [], []
    for part in parts:
        template, members = part.template, np.arange(len(part))[:, None]
        own_rows = rows - links + members * template.rows + template.matrix.rows
        entry_rows.append(np.where(template.in_link, template.matrix.rows, own_rows))
        entry_columns.append(columns + members * template.columns + template.matrix.columns)
        pairs.append(columns + members * template.columns + template.pairs.ravel())
        places.append(np.stack(np.broadcast_arrays(first_member + members, _steps_of(template)), -1).reshape(-1, 2))
        columns, rows, first_member = columns + part.lower.size, rows + part.row_lower.size, first_member + len(part)
    totals = link_totals(parts)
    return Program(
        lower=flatten([part.lower for part in parts]),
        upper=flatten([part.upper for part in parts]),
        cost=flatten([part.cost for part in parts]),
        integer=np.concatenate([np.tile(part.template.integer, len(part)) for part in parts]),
        pairs=np.concatenate([pair.ravel() for pair in pairs]).reshape(-1, 2),
        fixed_cost=float(sum(part.fixed_cost.sum() for part in parts)),
        row_lower=flatten([totals, *(part.row_lower for part in parts)]),
        row_upper=flatten([totals, *(part.row_upper for part in parts)]),
        entry_rows=np.concatenate([rows.ravel() for rows in entry_rows]),
        entry_columns=np.concatenate([columns.ravel() for columns in entry_columns]),
        entries=flatten([part.entries for part in parts]),
        links=links,
        places=np.concatenate(places),
    )


@lru_cache(maxsize=256)
def _steps_of(template: Template) -> Ints:
    steps = np.zeros(template.columns, int)
    for columns in template.columns_of.values():
        steps[columns] = np.arange(len(columns))
    return steps


def link_totals(parts: Sequence[Part]) -> Floats:
    """What the variables must contribute to each link, to offset the constants."""
    return -np.sum([part.link_constants.sum(axis=0) for part in parts], axis=0)


def flatten(arrays: Sequence[Floats]) -> Floats:
    return np.concatenate([array.ravel() for array in arrays])


def by_part(parts: Sequence[Part], values: Floats) -> list[Floats]:
    """An assembled program's values, as a row for each member of each part. Any beyond them are dropped."""
    pieces = np.split(values, np.cumsum([part.lower.size for part in parts]))
    return [piece.reshape(part.lower.shape) for part, piece in zip(parts, pieces, strict=False)]
