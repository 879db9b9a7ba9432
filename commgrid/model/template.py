"""One Pyomo statement, compiled once and filled in for any number of members."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pyomo.core import Constraint, Param, SOSConstraint, Var

from commgrid.arrays import Floats, Ints
from commgrid.model.linear import CONSTANT, Linear, Term
from commgrid.model.notation import Expr


@dataclass(frozen=True)
class Statement:
    model: Any  # its variables, parameters and constraints
    cost: Expr
    links: Sequence[Sequence[Expr]]  # its contribution to each link, in each step
    outputs: Mapping[str, Sequence[Expr]]  # what is read from a solution


class Template:
    """Its matrix has the link rows first, then its own."""

    def __init__(self, statement: Statement) -> None:
        model = statement.model
        leaves: dict[int, list[Term]] = {}
        self.columns_of: dict[str, Ints] = {}
        variables: list[Any] = []
        for component in model.component_objects(Var):
            self.columns_of[component.name] = len(variables) + np.arange(len(component))
            variables += component.values()
        leaves |= {id(variable): [(column, 1, ())] for column, variable in enumerate(variables)}
        for component in model.component_objects(Param):
            name = component.name
            leaves |= {id(p): [(CONSTANT, 1, ((name, 1, at),))] for at, p in enumerate(component.values())}

        self.columns = len(variables)
        self.integer = np.array([variable.is_integer() for variable in variables], bool)
        pairs = [sos.get_variables() for sos in model.component_data_objects(SOSConstraint)]
        self.pairs = np.array([[leaves[id(v)][0][0] for v in pair] for pair in pairs], int).reshape(-1, 2)
        links = [contribution for link in statement.links for contribution in link]
        rows = [row.to_bounded_expression() for row in model.component_data_objects(Constraint)]
        self.links, self.rows = len(links), len(rows)
        self.matrix = Linear([*links, *(body for _, body, _ in rows)], leaves)
        self.in_link = self.matrix.rows < self.links
        self.outputs = {name: Linear(expressions, leaves) for name, expressions in statement.outputs.items()}
        self._cost = Linear([statement.cost], leaves)
        # A binary's own `lower` and `upper` wrap its bounds in max() and min(), which are not linear.
        lowers = [*(variable._lb for variable in variables), *(row[0] for row in rows)]
        uppers = [*(variable._ub for variable in variables), *(row[2] for row in rows)]
        self._lower = Linear([-np.inf if bound is None else bound for bound in lowers], leaves).constants
        self._upper = Linear([np.inf if bound is None else bound for bound in uppers], leaves).constants

    def fill(self, data: Mapping[str, Floats], members: int) -> "Part":
        lower, upper = self._lower(data, members), self._upper(data, members)
        constants = self.matrix.constants(data, members)
        cost = np.zeros((members, self.columns))
        cost[:, self._cost.columns] = self._cost.coefficients(data, members)
        return Part(
            template=self,
            lower=lower[:, : self.columns],
            upper=upper[:, : self.columns],
            cost=cost,
            fixed_cost=self._cost.constants(data, members)[:, 0],
            row_lower=lower[:, self.columns :] - constants[:, self.links :],
            row_upper=upper[:, self.columns :] - constants[:, self.links :],
            entries=self.matrix.coefficients(data, members),
            link_constants=constants[:, : self.links],
        )


@dataclass(frozen=True, eq=False)
class Part:
    """A template's numbers. Every array has a row for each member."""

    template: Template
    lower: Floats
    upper: Floats
    cost: Floats
    fixed_cost: Floats
    row_lower: Floats
    row_upper: Floats
    entries: Floats
    link_constants: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, members: Ints) -> Self:
        return replace(self, **{name: value[members] for name, value in vars(self).items() if name != "template"})
