"""A meter's template with its assets' templates put in, so that each is compiled only once.

The meter is stated over placeholders for its assets' totals. Each asset's links say what it adds to those
totals, so putting it in is a product of two sparse matrices.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core import Var

from commgrid.arrays import Floats, Ints
from commgrid.model.linear import Sums, sparsity_of
from commgrid.model.notation import Expr
from commgrid.model.template import Part, Template

_TOTAL = "total_"


class Placeholders(dict[str, Sequence[Expr]]):
    """A variable in place of each total that a meter's statement asks for."""

    def __init__(self, block: Any, steps: range) -> None:
        self._block, self._steps = block, steps

    def __missing__(self, name: str) -> Sequence[Expr]:
        self._block.add_component(_TOTAL + name, placeholder := Var(self._steps))
        return self.setdefault(name, list(placeholder.values()))


def slot_prefix(slot: int) -> str:
    """What comes before the names of an asset's parameters, variables and outputs."""
    return f"asset[{slot}]."


class NestedTemplate(Template):
    """The meter's own columns and rows come first, then each asset's."""

    def __init__(self, meter: Template, assets: Sequence[Template]) -> None:
        self._meter, self._assets = meter, assets
        self._own = own = np.ones(meter.columns, bool)
        for name, columns in meter.columns_of.items():
            own[columns] = not name.startswith(_TOTAL)
        renumbered = np.cumsum(own) - 1
        self._first_columns = firsts = np.cumsum([own.sum(), *(asset.columns for asset in assets)])
        first_rows = np.cumsum([meter.links + meter.rows, *(asset.rows for asset in assets)])
        self.columns, self.links, self.rows = int(firsts[-1]), meter.links, int(first_rows[-1]) - meter.links
        self.link_names = meter.link_names
        self.columns_of = {name: renumbered[at] for name, at in meter.columns_of.items() if own[at].all()}
        self.rows_of = dict(meter.rows_of)
        for slot, asset in enumerate(assets):
            first_row = first_rows[slot] - meter.links
            self.rows_of |= {slot_prefix(slot) + name: first_row + at for name, at in asset.rows_of.items()}
            self.columns_of |= {slot_prefix(slot) + name: firsts[slot] + at for name, at in asset.columns_of.items()}
        self.integer = np.concatenate([meter.integer[own], *(asset.integer for asset in assets)])
        self.pairs = np.vstack([renumbered[meter.pairs], *(a.pairs + firsts[slot] for slot, a in enumerate(assets))])

        # The assets' entries, all in a row: some are in their own rows, and some add to a placeholder.
        placeholders = [_placeholders_of(asset, meter) for asset in assets]
        columns = _joined([asset.matrix.columns + firsts[slot] for slot, asset in enumerate(assets)])
        rows = _joined([asset.matrix.rows - asset.links + first_rows[slot] for slot, asset in enumerate(assets)])
        adds_to = _joined(
            [
                np.pad(at, (0, a.rows), constant_values=-1)[a.matrix.rows]
                for a, at in zip(assets, placeholders, strict=True)
            ]
        )
        self._inner = np.flatnonzero(_joined([~asset.in_link for asset in assets]))
        self._adding = np.flatnonzero(adds_to >= 0)
        self._adds_to, self._added_columns = adds_to[self._adding], columns[self._adding]
        self._constant_totals = Sums(_joined(placeholders) % (meter.columns + 1), meter.columns + 1)
        self._totals = Sums(self._adds_to, meter.columns)
        self._by_column = Sums(self._added_columns, self.columns)

        self._outer = np.flatnonzero(own[meter.matrix.columns])
        self._by_row = Sums(meter.matrix.rows, meter.links + meter.rows)
        self._left, self._right = _matches(meter.matrix.columns, self._adds_to)
        self.matrix, slots = sparsity_of(
            _joined([meter.matrix.rows[self._outer], rows[self._inner], meter.matrix.rows[self._left]]),
            _joined(
                [renumbered[meter.matrix.columns[self._outer]], columns[self._inner], self._added_columns[self._right]]
            ),
        )
        self._entries = Sums(slots, len(self.matrix.rows))
        self.in_link = self.matrix.rows < self.links

    def fill(self, data: Mapping[str, Floats], members: int, prefix: str = "") -> Part:
        meter, assets = self._meter.fill(data, members, prefix), self._fill_assets(data, members, prefix)
        entries, constants = self._assets_entries(assets, members), self._constants(assets, members)
        weights = entries.take(self._adding, axis=1)
        shift = self._by_row(meter.entries * constants.take(self._meter.matrix.columns, axis=1))
        products = meter.entries.take(self._left, axis=1) * weights.take(self._right, axis=1)

        def by_column(name: str) -> Floats:
            return np.hstack([getattr(meter, name)[:, self._own], *(getattr(asset, name) for asset in assets)])

        def by_row(name: str) -> Floats:
            return np.hstack([getattr(meter, name) - shift[:, self.links :], *(getattr(a, name) for a in assets)])

        def cost(name: str) -> Floats:
            return by_column(name) + self._by_column(getattr(meter, name).take(self._adds_to, axis=1) * weights)

        return Part(
            template=self,
            lower=by_column("lower"),
            upper=by_column("upper"),
            cost=cost("cost"),
            tie_cost=cost("tie_cost"),
            fixed_cost=sum(part.fixed_cost for part in (meter, *assets)) + (meter.cost * constants).sum(axis=1),
            row_lower=by_row("row_lower"),
            row_upper=by_row("row_upper"),
            entries=self._entries(np.hstack([meter.entries[:, self._outer], entries[:, self._inner], products])),
            link_constants=meter.link_constants + shift[:, : self.links],
        )

    def read(self, data: Mapping[str, Floats], solution: Floats, prefix: str = "") -> dict[str, Floats]:
        own, *theirs, _ = np.split(solution, self._first_columns, axis=1)
        values: dict[str, Floats] = {}
        for slot, (asset, columns) in enumerate(zip(self._assets, theirs, strict=True)):
            values |= asset.read(data, columns, prefix + slot_prefix(slot))
        if self._meter.outputs:
            assets, members = self._fill_assets(data, len(solution), prefix), len(solution)
            added = self._assets_entries(assets, members)[:, self._adding] * solution[:, self._added_columns]
            variables = self._constants(assets, members) + self._totals(added)
            variables[:, self._own] = own
            values |= self._meter.read(data, variables, prefix)
        return values

    def _fill_assets(self, data: Mapping[str, Floats], members: int, prefix: str) -> list[Part]:
        return [asset.fill(data, members, prefix + slot_prefix(slot)) for slot, asset in enumerate(self._assets)]

    @staticmethod
    def _assets_entries(assets: Sequence[Part], members: int) -> Floats:
        return np.hstack([np.zeros((members, 0)), *(asset.entries for asset in assets)])

    def _constants(self, assets: Sequence[Part], members: int) -> Floats:
        """For each of the meter's columns, what the assets add to it whatever they do."""
        constants = np.hstack([np.zeros((members, 0)), *(asset.link_constants for asset in assets)])
        return self._constant_totals(constants)[:, :-1]


def _placeholders_of(asset: Template, meter: Template) -> Ints:
    """For each of the asset's link rows, the meter's column that it adds to, or -1 if the meter has no use for it."""
    unused = np.full(asset.links // len(asset.link_names), -1)
    return _joined([meter.columns_of.get(_TOTAL + name, unused) for name in asset.link_names])


def _matches(ordered: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions, one in each, at which the two are equal."""
    firsts, stops = np.searchsorted(ordered, wanted), np.searchsorted(ordered, wanted, "right")
    at = np.repeat(np.arange(len(wanted)), stops - firsts)
    return firsts[at] + np.arange(len(at)) - np.searchsorted(at, at), at


def _joined(arrays: Sequence[Any]) -> Ints:
    return np.concatenate([np.zeros(0, int), *arrays])
