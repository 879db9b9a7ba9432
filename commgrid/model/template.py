"""One Pyomo statement, compiled once and filled in for any number of members."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.model.algebra import Algebra
from commgrid.model.linear import Formula, Linear, Sparsity


class Template:
    """Its matrix has the link rows first, then its own."""

    columns: int
    columns_of: dict[str, Ints]  # by the variable's name
    rows_of: dict[str, Ints]  # by the constraint's name, counted from the first that is no link
    integer: Bools
    pairs: Ints  # two columns, of which at most one may be above zero
    links: int
    rows: int
    matrix: Sparsity
    in_link: Bools  # for each entry of the matrix

    def __init__(self, algebra: Algebra) -> None:
        def formula(name: str) -> Formula:
            return Formula(algebra.rows[name].terms, algebra.rows[name].size)

        def linear(name: str) -> Linear:
            return Linear(algebra.rows[name].terms, algebra.rows[name].size)

        self.columns, self.columns_of = sum(algebra.variables.values()), _places(algebra.variables)
        self.links, self.link_names = sum(algebra.links.values()), tuple(algebra.links)
        self.rows = algebra.rows["bodies"].size - self.links
        own_sizes = algebra.rows["bodies"].sizes[len(algebra.links) :]
        self.rows_of = _places(dict(zip(algebra.constraints, own_sizes, strict=True)))
        self.pairs = np.column_stack([algebra.rows[side].terms.columns for side in ("firsts", "seconds")])
        self._parameter_sizes, self._divisors = algebra.parameters, formula("divisors")
        self._lower, self._upper = formula("lower"), formula("upper")
        self._domain = [formula(end)(np.zeros((1, 0))) for end in ("domain_lower", "domain_upper")]
        self.integer = formula("is_binary")(np.zeros((1, 0)))[0] > 0
        self._cost, self._bodies, self._outputs = linear("cost"), linear("bodies"), linear("outputs")
        self._tie_cost = linear("tie_cost")
        self.outputs = _places(dict(zip(algebra.outputs, algebra.rows["outputs"].sizes, strict=True)))
        self.matrix = self._bodies.matrix
        self.in_link = self.matrix.rows < self.links

    def fill(self, data: Mapping[str, Floats], members: int, prefix: str = "") -> "Part":
        """`data` has a row for each member, under each parameter's name after the prefix."""
        parameters = self._parameters(data, members, prefix)
        lower, upper = self._lower(parameters), self._upper(parameters)
        constants = self._bodies.constants(parameters)
        cost, tie_cost = np.zeros((2, members, self.columns))
        tie_cost[:, self._tie_cost.matrix.columns] = self._tie_cost.coefficients(parameters)
        cost[:, self._cost.matrix.columns] = self._cost.coefficients(parameters)
        return Part(
            template=self,
            lower=np.maximum(lower[:, : self.columns], self._domain[0]),
            upper=np.minimum(upper[:, : self.columns], self._domain[1]),
            cost=cost,
            tie_cost=tie_cost,
            fixed_cost=self._cost.constants(parameters)[:, 0],
            row_lower=lower[:, self.columns :] - constants[:, self.links :],
            row_upper=upper[:, self.columns :] - constants[:, self.links :],
            entries=self._bodies.coefficients(parameters),
            link_constants=constants[:, : self.links],
        )

    def read(self, data: Mapping[str, Floats], solution: Floats, prefix: str = "") -> dict[str, Floats]:
        """The statement's outputs, given a row of variables for each member."""
        values = self._outputs.at(self._parameters(data, len(solution), prefix), solution)
        return {prefix + name: values[:, rows] for name, rows in self.outputs.items()}

    def _parameters(self, data: Mapping[str, Floats], members: int, prefix: str) -> Floats:
        given = (data[prefix + name][:, :size] for name, size in self._parameter_sizes.items())
        parameters = np.hstack([np.zeros((members, 0)), *given])
        return np.hstack([parameters, 1 / self._divisors(parameters)]) if self._divisors.size else parameters


def _places(sizes: Mapping[str, int]) -> dict[str, Ints]:
    """Where each lies, if they follow one another."""
    stops = np.cumsum(list(sizes.values()), dtype=int)
    return {name: np.arange(stop - size, stop) for (name, size), stop in zip(sizes.items(), stops, strict=True)}


@dataclass(frozen=True, eq=False)
class Part:
    """A template's numbers. Every array has a row for each member."""

    template: Template
    lower: Floats
    upper: Floats
    cost: Floats
    tie_cost: Floats
    fixed_cost: Floats
    row_lower: Floats
    row_upper: Floats
    entries: Floats
    link_constants: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, members: Ints) -> Self:
        return replace(self, **{name: value[members] for name, value in vars(self).items() if name != "template"})
