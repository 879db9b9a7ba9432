"""Terms, arranged so that NumPy can evaluate them for many sets of parameters at once."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.terms import NONE, Terms


class Sums:
    """Adds each row of values up into `size` slots, given the slot of each value."""

    def __init__(self, slots: Ints, size: int) -> None:
        self._order, self._size = np.argsort(slots, kind="stable"), size
        self._slots, firsts = np.unique(slots[self._order], return_index=True)
        self._firsts = firsts if len(firsts) < len(slots) else None

    def __call__(self, values: Floats) -> Floats:
        values = values.take(self._order, axis=1)
        if self._firsts is not None:
            values = np.add.reduceat(values, self._firsts, axis=1)
        if len(self._slots) == self._size:
            return values
        totals = np.zeros((len(values), self._size))
        totals[:, self._slots] = values
        return totals


class Formula:
    """Sums of products of parameters: one number for each row of the terms."""

    def __init__(self, terms: Terms, size: int) -> None:
        degrees = (terms.factors != NONE).sum(axis=1)
        terms = terms.take(np.argsort(-degrees, kind="stable"))
        self.size, self._numbers, self._sums = size, terms.numbers, Sums(terms.rows, size)
        self._factors = [positions[positions != NONE] for positions in terms.factors.T]

    def __call__(self, parameters: Floats) -> Floats:
        """From a row of parameters for each member."""
        values = np.repeat(self._numbers[None], len(parameters), axis=0)
        for positions in self._factors:
            values[:, : len(positions)] *= parameters.take(positions, axis=1)
        return self._sums(values)


@dataclass(frozen=True, eq=False)
class Sparsity:
    """Where a matrix has entries, sorted by column."""

    rows: Ints
    columns: Ints


def sparsity_of(rows: Ints, columns: Ints) -> tuple[Sparsity, Ints]:
    """Also, which entry each of these adds to."""
    height = int(rows.max(initial=0)) + 1
    places, slots = np.unique(columns * height + rows, return_inverse=True)
    return Sparsity(places % height, places // height), slots


class Linear:
    """So many rows of terms as a sparse matrix, and a constant for each row."""

    def __init__(self, terms: Terms, size: int) -> None:
        varying = terms.take(terms.columns != NONE)
        self.matrix, slots = sparsity_of(varying.rows, varying.columns)
        self.coefficients = Formula(varying._replace(rows=slots), len(self.matrix.rows))
        self.constants = Formula(terms.take(terms.columns == NONE), size)
        self._by_row = Sums(self.matrix.rows, size)

    def at(self, parameters: Floats, solution: Floats) -> Floats:
        """The expressions' values, given a row of variables for each member."""
        products = self.coefficients(parameters) * solution.take(self.matrix.columns, axis=1)
        return self.constants(parameters) + self._by_row(products)
