"""Linear Pyomo expressions, multiplied out into arrays."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr import identify_variables, numeric_expr

from commgrid.arrays import Floats, Ints
from commgrid.model.notation import Expr

NONE = -1  # in place of a column or a factor
_Factors = tuple[int, ...]
_Term = tuple[int, int, float, _Factors]


class Terms(NamedTuple):
    """Each adds to its row a number, times some parameters, times a column's variable."""

    rows: Ints
    columns: Ints
    numbers: Floats
    factors: Ints  # a row for each term, with the parameters' positions

    def take(self, terms: Any) -> "Terms":
        return Terms(*(array[terms] for array in self))


def _as_arrays(terms: Sequence[_Term]) -> Terms:
    rows, columns, numbers, factors = zip(*terms, strict=True) if terms else ((),) * 4
    degree = max(map(len, factors), default=0)
    padded = np.array([own + (NONE,) * (degree - len(own)) for own in factors], int).reshape(len(terms), degree)
    return Terms(np.array(rows, int), np.array(columns, int), np.array(numbers, float), padded)


class Symbols:
    """A statement's variables and parameters, numbered. The reciprocals that it uses follow the parameters."""

    def __init__(self, variables: Sequence[Any], parameters: Sequence[Any]) -> None:
        self._column = {id(variable): column for column, variable in enumerate(variables)}
        self._position = {id(parameter): position for position, parameter in enumerate(parameters)}
        self._divisors: dict[tuple[tuple[float, _Factors], ...], int] = {}

    def divisors(self) -> tuple[int, Terms]:
        """How many there are in the expressions so far, and a row for each."""
        terms = [(row, NONE, *term) for row, divisor in enumerate(self._divisors) for term in divisor]
        return len(self._divisors), _as_arrays(terms)

    def terms(self, expressions: Iterable[Expr]) -> Terms:
        """With a row for each expression."""
        terms: list[_Term] = []
        for row, expr in enumerate(expressions):
            self._expand(expr, row, 1, (), terms)
        return _as_arrays(terms)

    def _expand(self, expr: Expr, row: int, number: float, factors: _Factors, terms: list[_Term]) -> None:
        """Add the terms of `number * factors * expr`."""
        if (column := self._column.get(id(expr))) is not None:
            terms.append((row, column, number, factors))
        elif (position := self._position.get(id(expr))) is not None:
            terms.append((row, NONE, number, (*factors, position)))
        elif isinstance(expr, numeric_expr.ProductExpression):
            weight, rest = _weight_first(*expr.args)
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
            terms.append((row, NONE, number * float(expr), factors))

    def _constant_terms(self, expr: Expr, within: Expr) -> list[tuple[float, _Factors]]:
        if (position := self._position.get(id(expr))) is not None:
            return [(1, (position,))]
        if type(expr) in (int, float):
            return [(expr, ())]
        terms: list[_Term] = []
        self._expand(expr, 0, 1, (), terms)
        if any(column != NONE for _, column, _, _ in terms):
            raise TypeError(f"{within} is not linear")
        return [term[2:] for term in terms]

    def _reciprocal(self, quotient: Expr) -> int:
        divisor, first = tuple(self._constant_terms(quotient.arg(1), quotient)), len(self._position)
        if any(position >= first for _, factors in divisor for position in factors):
            raise TypeError(f"{quotient} divides by a quotient; work that out in the data")
        return first + self._divisors.setdefault(divisor, len(self._divisors))


def _weight_first(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """The factors of a product. Pyomo takes a named expression for variable, even if it holds only parameters."""
    if _is_plainly_constant(left) or (not _is_plainly_constant(right) and not list(identify_variables(left))):
        return left, right
    return right, left


def _is_plainly_constant(expr: Expr) -> bool:
    return type(expr) in (int, float) or not expr.is_potentially_variable()


def _unwrapped(expr: Expr) -> Expr:
    if expr.is_named_expression_type():
        return expr.expr
    if expr.is_constant():
        return expr()
    if not expr.is_expression_type():
        raise TypeError(f"{expr} belongs to another block")
    raise TypeError(f"{expr} is not a sum, product or quotient; work it out in the data")
