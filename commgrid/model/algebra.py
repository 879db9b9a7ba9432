"""A Pyomo statement as arrays of terms. What they cannot express is refused by name, with a `TypeError`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, Expression, Param, RangeSet, Set, SOSConstraint, Var
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from commgrid.model.notation import Expr, Statement
from commgrid.model.terms import Symbols, Terms

_UNDERSTOOD = {Block, Constraint, Expression, Param, RangeSet, Set, SOSConstraint, Var}
_ENDLESS = float("inf")


class Rows(NamedTuple):
    """Lists of expressions, one after another."""

    sizes: tuple[int, ...]
    terms: Terms

    @property
    def size(self) -> int:
        return sum(self.sizes)


@dataclass(frozen=True)
class Algebra:
    variables: Mapping[str, int]  # their sizes, by name
    parameters: Mapping[str, int]
    links: Mapping[str, int]
    constraints: tuple[str, ...]
    outputs: tuple[str, ...]
    rows: Mapping[str, Rows]  # by what they are: see `algebra_of`


def algebra_of(statement: Statement) -> Algebra:
    model = statement.model
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            raise TypeError(f"{component.name}: a template holds no {component.ctype.__name__}")
    variables = {variable.name: list(variable.values()) for variable in model.component_objects(Var)}
    parameters = {param.name: list(param.values()) for param in model.component_objects(Param) if param.mutable}
    symbols = Symbols(*([entry for own in named.values() for entry in own] for named in (variables, parameters)))
    columns = [[_limits(variable) for variable in own] for own in variables.values()]
    active = _active(model, Constraint)
    constraints = [[row.to_bounded_expression() for row in own] for own in active]
    pairs = [[_pair(sos) for sos in own] for own in _active(model, SOSConstraint)]

    def each(lists: Sequence[Sequence[Any]], at: int, otherwise: float = 0) -> list[list[Expr]]:
        return [[otherwise if entry[at] is None else entry[at] for entry in own] for own in lists]

    expressions: dict[str, Sequence[Sequence[Expr]]] = {
        "cost": [[statement.cost]],
        "tie_cost": [[statement.tie_cost]],
        "bodies": [*statement.links.values(), *each(constraints, 1)],
        "lower": [*each(columns, 0, -_ENDLESS), *each(constraints, 0, -_ENDLESS)],
        "upper": [*each(columns, 1, _ENDLESS), *each(constraints, 2, _ENDLESS)],
        "domain_lower": each(columns, 2, -_ENDLESS),
        "domain_upper": each(columns, 3, _ENDLESS),
        "is_binary": each(columns, 4),
        "firsts": each(pairs, 0),
        "seconds": each(pairs, 1),
        "outputs": list(statement.outputs.values()),
    }
    rows = {
        name: Rows(tuple(map(len, lists)), symbols.terms(expr for own in lists for expr in own))
        for name, lists in expressions.items()
    }
    count, divisors = symbols.divisors()
    return Algebra(
        variables={name: len(own) for name, own in variables.items()},
        parameters={name: len(own) for name, own in parameters.items()},
        links={name: len(own) for name, own in statement.links.items()},
        constraints=tuple(own[0].parent_component().name for own in active),
        outputs=tuple(statement.outputs),
        rows=rows | {"divisors": Rows((1,) * count, divisors)},
    )


def _active(model: Any, kind: type) -> list[list[Any]]:
    """A list of entries for each component."""
    entries = model.component_data_objects(kind, active=True)
    return [list(own) for _, own in groupby(entries, lambda entry: id(entry.parent_component()))]


def _limits(variable: Any) -> tuple[Expr, Expr, float | None, float | None, int]:
    """Its stated bounds, its domain's, and whether it is binary."""
    is_binary, (least, most) = variable.is_binary(), variable.domain.bounds()
    if not (is_binary or variable.is_continuous()):
        raise TypeError(f"{variable.name}: a template takes real and binary variables, not {variable.domain}")
    if not variable.fixed:
        return _stated(variable.lower, least), _stated(variable.upper, most), least, most, int(is_binary)
    if variable.value is None:
        raise TypeError(f"{variable.name} is fixed, but has no value")
    return variable.value, variable.value, least, most, int(is_binary)


def _stated(bound: Expr, of_domain: float | None) -> Expr:
    """Pyomo gives the tighter of the stated bound and the domain's, which is not linear."""
    return bound.arg(0) if isinstance(bound, MaxExpression | MinExpression) and bound.arg(1) is of_domain else bound


def _pair(sos: Any) -> list[Any]:
    if sos.level != 1 or sos.num_variables() != 2:
        raise TypeError(f"{sos.name}: a template takes only sets of type 1 with two variables")
    return list(sos.get_variables())
