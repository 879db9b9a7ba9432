"""Linear Pyomo expressions, compiled so that NumPy can evaluate them for many sets of parameters at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr

from commgrid.arrays import Floats, Ints
from commgrid.model.notation import Expr

Factor = tuple[str, int, int]  # a parameter's name, the power it is raised to, and the position within it
Term = tuple[int, float, tuple[Factor, ...]]  # a column or CONSTANT, a number, and its factors
CONSTANT = -1


def _terms(expr: Expr, leaves: Mapping[int, list[Term]]) -> list[Term]:
    """The expression multiplied out. `leaves` has each variable and parameter, by identity."""
    if isinstance(expr, int | float):
        return [(CONSTANT, expr, ())] if expr else []
    if id(expr) in leaves:
        return leaves[id(expr)]
    parts = [_terms(argument, leaves) for argument in expr.args]
    if isinstance(expr, numeric_expr.SumExpression | numeric_expr.NPV_SumExpression):
        return [term for part in parts for term in part]
    if isinstance(expr, numeric_expr.NegationExpression):
        return [(column, -number, factors) for column, number, factors in parts[0]]
    if isinstance(expr, numeric_expr.DivisionExpression):
        [(column, number, factors)] = parts[1]
        parts[1] = [(column, 1 / number, tuple((name, -power, at) for name, power, at in factors))]
    elif not isinstance(expr, numeric_expr.ProductExpression):
        raise TypeError(f"{expr} is not linear")
    if all(any(term[0] != CONSTANT for term in part) for part in parts):
        raise TypeError(f"{expr} is not linear")
    return [(max(a[0], b[0]), a[1] * b[1], a[2] + b[2]) for a in parts[0] for b in parts[1]]


@dataclass(frozen=True)
class _Batch:
    """Terms that are products of the same parameters, sorted by the slot that they add to."""

    numbers: Floats
    factors: list[tuple[str, int, Ints]]
    slots: Ints
    firsts: Ints | None  # where each slot's terms begin, if any slot has several


class Formula:
    """Sums of products of parameters: one number for each slot."""

    def __init__(self, size: int, terms: Sequence[tuple[int, float, tuple[Factor, ...]]]) -> None:
        alike = defaultdict(list)
        for term in sorted(terms, key=lambda term: term[0]):
            alike[tuple(factor[:2] for factor in term[2])].append(term)
        self.size = size
        self._batches = []
        for kinds, batch in alike.items():
            slots, firsts = np.unique([term[0] for term in batch], return_index=True)
            factors = [(*kind, np.array([term[2][i][2] for term in batch])) for i, kind in enumerate(kinds)]
            numbers = np.array([term[1] for term in batch], float)
            self._batches.append(_Batch(numbers, factors, slots, firsts if len(slots) < len(batch) else None))

    def __call__(self, data: Mapping[str, Floats], members: int) -> Floats:
        result = np.zeros((members, self.size))
        for batch in self._batches:
            values = batch.numbers
            for name, power, positions in batch.factors:
                values = values * data[name][:, positions] if power > 0 else values / data[name][:, positions]
            result[:, batch.slots] += values if batch.firsts is None else np.add.reduceat(values, batch.firsts, -1)
        return result


class Linear:
    """A list of expressions as a sparse matrix, sorted by column, and a constant for each."""

    def __init__(self, expressions: Sequence[Expr], leaves: Mapping[int, list[Term]]) -> None:
        terms = [(row, term) for row, expr in enumerate(expressions) for term in _terms(expr, leaves)]
        entries = sorted({(term[0], row) for row, term in terms if term[0] != CONSTANT})
        slot = {entry: position for position, entry in enumerate(entries)}
        self.columns, self.rows = np.array(entries, int).reshape(-1, 2).T
        self.coefficients = Formula(
            len(entries), [(slot[term[0], row], term[1], term[2]) for row, term in terms if term[0] != CONSTANT]
        )
        self.constants = Formula(
            len(expressions), [(row, term[1], term[2]) for row, term in terms if term[0] == CONSTANT]
        )

    def at(self, data: Mapping[str, Floats], solution: Floats) -> Floats:
        """The expressions' values, given a row of variables for each member."""
        members = len(solution)
        products = self.coefficients(data, members) * solution[:, self.columns]
        return self.constants(data, members) + sum_by(self.rows, products, self.constants.size)


def sum_by(slots: Ints, values: Floats, size: int) -> Floats:
    """Each row of values, added up into `size` slots."""
    flat = (np.arange(len(values))[:, None] * size + slots).ravel()
    totals: Any = np.bincount(flat, values.ravel(), len(values) * size)
    return totals.astype(float, copy=False).reshape(len(values), size)
