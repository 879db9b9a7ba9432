"""Shorthand for the Pyomo components that the models use, and what an asset offers its meter."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray
from pyomo.core import Binary, Constraint, Param, Reals, SOSConstraint, Var

Expr = Any  # a Pyomo expression, or a number
Data = Mapping[str, NDArray[Any]]  # by parameter name, with a row for each asset or meter

BALANCE = "balance"  # power at the grid connection
LOCAL = "local"  # local trade, under separate metering
UNEXPORTED = "unexported"  # shared stores that may not export


@dataclass(frozen=True)
class Offer:
    """All that a meter knows of an asset. Costs and carbon are totals over the horizon."""

    power_kw: Sequence[Expr]
    delivered_kw: Sequence[Expr]
    level: Sequence[Expr] | None = None  # None: it follows from the power
    running_cost: Expr = 0
    carbon_kg: Expr = 0


@dataclass(frozen=True)
class AssetModel:
    variants: Callable[[Any], Sequence[Hashable]]  # for each of a scenario's assets, what shapes its equations
    data: Callable[[Any], Data]
    build: Callable[[Any, range, float, Any], Offer]  # block, steps, step_h, variant


def parameters(block: Any, names: str, *index: range) -> None:
    for name in names.split():
        block.add_component(name, Param(*index, mutable=True, initialize=1.0))


def variable(steps: range, lower: Any = None, upper: Any = None, binary: bool = False) -> Any:
    """One for each step. A bound is a parameter indexed by step, or None: zero below, nothing above."""

    def bounds(_: Any, step: int) -> tuple[Expr, Expr]:
        return 0 if lower is None else lower[step], None if upper is None else upper[step]

    return Var(steps, bounds=bounds, domain=Binary if binary else Reals)


def each_step(steps: range, rule: Callable[[int], Expr]) -> Any:
    return Constraint(steps, rule=lambda _, step: rule(step))


def never_both(steps: range, first: Any, second: Any) -> Any:
    """At most one of the two is above zero. The solver spends a binary on it only where it must."""
    return SOSConstraint(steps, rule=lambda _, step: [first[step], second[step]], sos=1)
