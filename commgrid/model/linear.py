"""Linear Pyomo expressions, compiled so that NumPy can evaluate them for many sets of parameters at once."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr

from commgrid.arrays import Floats, Ints
from commgrid.model.notation import Expr

CONSTANT = -1
Factors = tuple[int, ...]  # parameters, by their positions
Term = tuple[int, int, float, Factors]  # its row, a column or CONSTANT, a number, and the factors that multiply it


class Symbols:
    """A statement's variables and parameters, numbered. The reciprocals that it uses follow the parameters."""

    def __init__(self, variables: Sequence[Any], parameters: Mapping[str, Sequence[Any]]) -> None:
        self.sizes = {name: len(entries) for name, entries in parameters.items()}
        self._column = {id(variable): column for column, variable in enumerate(variables)}
        self._position = {id(entry): at for at, entry in enumerate(e for own in parameters.values() for e in own)}
        self._divisors: dict[tuple[tuple[float, Factors], ...], int] = {}

    def column(self, variable: Any) -> int:
        return self._column[id(variable)]

    def divisors(self) -> "Formula":
        terms = [(row, CONSTANT, *term) for row, divisor in enumerate(self._divisors) for term in divisor]
        return Formula(len(self._divisors), [term[0] for term in terms], terms)

    def terms(self, expressions: Iterable[Expr]) -> list[Term]:
        """The expressions multiplied out, a row for each."""
        terms: list[Term] = []
        for row, expr in enumerate(expressions):
            self._expand(expr, row, 1, (), terms)
        return terms

    def _expand(self, expr: Expr, row: int, number: float, factors: Factors, terms: list[Term]) -> None:
        """Add the terms of `number * factors * expr`."""
        if (column := self._column.get(id(expr))) is not None:
            terms.append((row, column, number, factors))
        elif (position := self._position.get(id(expr))) is not None:
            terms.append((row, CONSTANT, number, (*factors, position)))
        elif isinstance(expr, numeric_expr.ProductExpression):
            weight, rest = expr.args if _has_no_variables(expr.arg(0)) else reversed(expr.args)
            for own_number, own_factors in self._constant_terms(weight, expr):
                self._expand(rest, row, number * own_number, factors + own_factors, terms)
        elif isinstance(expr, numeric_expr.SumExpression):
            for argument in expr.args:
                self._expand(argument, row, number, factors, terms)
        elif isinstance(expr, numeric_expr.NegationExpression):
            self._expand(expr.arg(0), row, -number, factors, terms)
        elif isinstance(expr, numeric_expr.DivisionExpression):
            self._expand(expr.arg(0), row, number, (*factors, self._reciprocal(expr)), terms)
        elif not isinstance(expr, int | float | Real):
            self._expand(_unwrapped(expr), row, number, factors, terms)
        elif expr:
            terms.append((row, CONSTANT, number * float(expr), factors))

    def _constant_terms(self, expr: Expr, within: Expr) -> list[tuple[float, Factors]]:
        if (position := self._position.get(id(expr))) is not None:
            return [(1, (position,))]
        if type(expr) in (int, float):
            return [(expr, ())]
        terms = self.terms([expr])
        if any(column != CONSTANT for _, column, _, _ in terms):
            raise TypeError(f"{within} is not linear")
        return [term[2:] for term in terms]

    def _reciprocal(self, quotient: Expr) -> int:
        divisor, first = tuple(self._constant_terms(quotient.arg(1), quotient)), len(self._position)
        if any(position >= first for _, factors in divisor for position in factors):
            raise TypeError(f"{quotient} divides by a quotient; work that out in the data")
        return first + self._divisors.setdefault(divisor, len(self._divisors))


def _has_no_variables(expr: Expr) -> bool:
    return type(expr) in (int, float) or not expr.is_potentially_variable()


def _unwrapped(expr: Expr) -> Expr:
    if expr.is_named_expression_type():
        return expr.expr
    if expr.is_constant():
        return expr()
    if not expr.is_expression_type():
        raise TypeError(f"{expr} belongs to another block")
    raise TypeError(f"{expr} is not a sum, product or quotient; work it out in the data")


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
    """Sums of products of parameters: one number for each slot."""

    def __init__(self, size: int, slots: Sequence[int] | Ints, terms: Sequence[Term]) -> None:
        by_degree = defaultdict(list)
        for at, term in enumerate(terms):
            by_degree[len(term[3])].append(at)
        order = np.array([at for alike in by_degree.values() for at in alike], int)
        self.size, self._sums = size, Sums(np.asarray(slots, int)[order], size)
        self._numbers = np.array([term[2] for term in terms], float)[order]
        self._factors = [np.array([terms[at][3] for at in alike], int).T.copy() for alike in by_degree.values()]

    def __call__(self, parameters: Floats) -> Floats:
        """From a row of parameters for each member."""
        values, first = np.tile(self._numbers, (len(parameters), 1)), 0
        for factors in self._factors:
            stop = first + factors.shape[1]
            for positions in factors:
                values[:, first:stop] *= parameters.take(positions, axis=1)
            first = stop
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
    """A list of expressions as a sparse matrix, and a constant for each."""

    def __init__(self, expressions: Sequence[Expr], symbols: Symbols) -> None:
        terms = symbols.terms(expressions)
        constant, varying = ([term for term in terms if (term[1] == CONSTANT) == side] for side in (True, False))
        self.matrix, slots = sparsity_of(*(np.array([term[at] for term in varying], int) for at in (0, 1)))
        self.coefficients = Formula(len(self.matrix.rows), slots, varying)
        self.constants = Formula(len(expressions), [term[0] for term in constant], constant)
        self._by_row = Sums(self.matrix.rows, len(expressions))

    def at(self, parameters: Floats, solution: Floats) -> Floats:
        """The expressions' values, given a row of variables for each member."""
        products = self.coefficients(parameters) * solution.take(self.matrix.columns, axis=1)
        return self.constants(parameters) + self._by_row(products)
