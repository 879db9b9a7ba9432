"""One Pyomo statement, compiled once and filled in for any number of members."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pyomo.core import Block, Constraint, Expression, Param, RangeSet, Set, SOSConstraint, Var
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from commgrid.arrays import Bools, Floats, Ints
from commgrid.model.linear import Linear, Sparsity, Symbols
from commgrid.model.notation import Expr, Statement

_UNDERSTOOD = {Block, Constraint, Expression, Param, RangeSet, Set, SOSConstraint, Var}


class Template:
    """Its matrix has the link rows first, then its own. Raises `TypeError` for what it cannot honour."""

    columns: int
    columns_of: dict[str, Ints]  # by the variable's name
    integer: Bools
    pairs: Ints  # two columns, of which at most one may be above zero
    links: int
    rows: int
    matrix: Sparsity
    in_link: Bools  # for each entry of the matrix

    def __init__(self, statement: Statement) -> None:
        model = statement.model
        for component in model.component_objects(active=True):
            if component.ctype not in _UNDERSTOOD:
                raise TypeError(f"{component.name}: a template holds no {component.ctype.__name__}")
        self.columns_of = {}
        variables: list[Any] = []
        for component in model.component_objects(Var):
            self.columns_of[component.name] = len(variables) + np.arange(len(component))
            variables += component.values()
        given = {param.name: list(param.values()) for param in model.component_objects(Param) if param.mutable}
        self._symbols = symbols = Symbols(variables, given)

        self.columns = len(variables)
        self.integer, *self._domain = _domains(variables)
        pairs = [_pair(sos) for sos in model.component_data_objects(SOSConstraint, active=True)]
        self.pairs = np.array([[symbols.column(variable) for variable in pair] for pair in pairs], int).reshape(-1, 2)
        links = [contribution for link in statement.links.values() for contribution in link]
        rows = [row.to_bounded_expression() for row in model.component_data_objects(Constraint, active=True)]
        self.link_names, self.links, self.rows = tuple(statement.links), len(links), len(rows)
        self._bodies = Linear([*links, *(body for _, body, _ in rows)], symbols)
        self.matrix = self._bodies.matrix
        self.in_link = self.matrix.rows < self.links
        self._outputs = {name: Linear(expressions, symbols) for name, expressions in statement.outputs.items()}
        self._cost = Linear([statement.cost], symbols)
        lowers = [*(_stated_bound(v, v.lower) for v in variables), *(row[0] for row in rows)]
        uppers = [*(_stated_bound(v, v.upper) for v in variables), *(row[2] for row in rows)]
        self._lower = Linear([-np.inf if bound is None else bound for bound in lowers], symbols).constants
        self._upper = Linear([np.inf if bound is None else bound for bound in uppers], symbols).constants
        self._divisors = symbols.divisors()

    def fill(self, data: Mapping[str, Floats], members: int, prefix: str = "") -> "Part":
        """`data` has a row for each member, under each parameter's name after the prefix."""
        parameters = self._parameters(data, members, prefix)
        lower, upper = self._lower(parameters), self._upper(parameters)
        constants = self._bodies.constants(parameters)
        cost = np.zeros((members, self.columns))
        cost[:, self._cost.matrix.columns] = self._cost.coefficients(parameters)
        return Part(
            template=self,
            lower=np.maximum(lower[:, : self.columns], self._domain[0]),
            upper=np.minimum(upper[:, : self.columns], self._domain[1]),
            cost=cost,
            fixed_cost=self._cost.constants(parameters)[:, 0],
            row_lower=lower[:, self.columns :] - constants[:, self.links :],
            row_upper=upper[:, self.columns :] - constants[:, self.links :],
            entries=self._bodies.coefficients(parameters),
            link_constants=constants[:, : self.links],
        )

    def read(self, data: Mapping[str, Floats], solution: Floats, prefix: str = "") -> dict[str, Floats]:
        """The statement's outputs, given a row of variables for each member."""
        parameters = self._parameters(data, len(solution), prefix)
        return {prefix + name: output.at(parameters, solution) for name, output in self._outputs.items()}

    def _parameters(self, data: Mapping[str, Floats], members: int, prefix: str) -> Floats:
        given = (data[prefix + name][:, :size] for name, size in self._symbols.sizes.items())
        parameters = np.hstack([np.zeros((members, 0)), *given])
        return np.hstack([parameters, 1 / self._divisors(parameters)]) if self._divisors.size else parameters


def _domains(variables: list[Any]) -> tuple[Bools, Floats, Floats]:
    """Which variables are whole, and the least and the most that their domains allow."""
    known: dict[int, tuple[bool, float, float]] = {}
    for variable in variables:
        if id(variable.domain) not in known:
            if not (variable.is_binary() or variable.is_continuous()):
                raise TypeError(f"{variable.name}: a template takes real and binary variables, not {variable.domain}")
            least, most = variable.domain.bounds()
            ends = (-np.inf if least is None else least, np.inf if most is None else most)
            known[id(variable.domain)] = (variable.is_binary(), *ends)
    whole, lower, upper = np.array([known[id(variable.domain)] for variable in variables], float).reshape(-1, 3).T
    return whole > 0, lower, upper


def _stated_bound(variable: Any, bound: Expr) -> Expr:
    """Pyomo gives the tighter of the stated bound and the domain's, in that order."""
    if variable.fixed:
        if variable.value is None:
            raise TypeError(f"{variable.name} is fixed, but has no value")
        return variable.value
    if isinstance(bound, MaxExpression | MinExpression) and bound.args[1:] in zip(variable.domain.bounds()):
        return bound.arg(0)
    return bound


def _pair(sos: Any) -> list[Any]:
    if sos.level != 1 or sos.num_variables() != 2:
        raise TypeError(f"{sos.name}: a template takes only sets of type 1 with two variables")
    return list(sos.get_variables())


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
