"""Shorthand for the Pyomo components that the models use, and what an asset offers its meter."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray
from pyomo.core import Any as AnyValue
from pyomo.core import Binary, Constraint, Param, Reals, SOSConstraint, Var

Expr = Any  # a Pyomo expression, or a number
Data = Mapping[str, NDArray[Any]]  # by parameter name, with a row for each asset or meter

Flows = Mapping[str, Sequence[Expr]]  # by name, with an expression for each step

# Links: in each step, what the meters and the grid contribute to one adds up to zero.
BALANCE = "balance"  # power at the grid connection
LOCAL = "local"  # local trade, under separate metering
UNEXPORTED = "unexported"  # shared stores that may not export
GENERATION = "generation"  # shared batteries that may not charge from the grid
RESERVE = "reserve"  # spinning reserve

# Totals: in each step, the sum over one meter's assets.
POWER = "power_kw"
EXPORTABLE = "exportable_kw"  # delivered by assets that may export
INVERTED = "inverted_kw"  # the power of PV and batteries
GENERATED = "generated_kw"  # the generators' power, less what batteries that may not charge from the grid take
RENEWABLE = "renewable_kw"  # the power of PV and wind
SPARE = "spare_kw"  # what more running engines could deliver
SPARE_INVERTED = "spare_inverted_kw"  # and what more batteries could

SHORTFALL = "shortfall"  # the name of an asset's variable for how far it misses a floor that gives way, in kWh
BELOW_MINIMUM = "below_kwh"  # and of a store's for how far it is below min_soc, which rules out discharging


class SchemeShape(NamedTuple):
    """How allocation keys bind the model."""

    offers: int  # how many groups of meters are each held to their keys' part of the pool
    compels: bool  # the keys share even where that costs money


class Setting(NamedTuple):
    """What all the meters of one model share."""

    steps: int
    step_h: float
    links: tuple[str, ...]
    charges_fee: bool
    may_shed: bool
    trades_locally: bool
    scheme: SchemeShape | None

    def contributions(self, links: Flows) -> Flows:
        """To each link of the model, in order: nothing where none is given."""
        return {name: links.get(name, [0] * self.steps) for name in self.links}


@dataclass(frozen=True)
class Statement:
    """An asset, a meter or the grid, stated on a Pyomo block."""

    model: Any  # the block, with its variables, parameters and constraints
    cost: Expr
    links: Flows  # an asset's contributions to its meter's totals; a meter's or the grid's to the links
    outputs: Flows  # what is read from a solution
    tie_cost: Expr = 0  # minimised among the schedules of least cost


@dataclass(frozen=True)
class Offer:
    """What an asset's block does. Costs and carbon are totals over the horizon."""

    power_kw: Sequence[Expr]
    delivered_kw: Sequence[Expr]
    level: Sequence[Expr] | None = None  # None: it follows from the power
    running_cost: Expr = 0
    carbon_kg: Expr = 0
    tie_cost: Expr = 0  # what a person would rather avoid at equal cost; a kWh cycled for nothing counts 1
    totals: Flows = field(default_factory=dict)  # what else it adds to its meter's totals


@dataclass(frozen=True)
class AssetModel:
    variants: Callable[[Any], Sequence[Hashable]]  # for each of a scenario's assets, what shapes its equations
    data: Callable[[Any], Data]
    build: Callable[[Any, range, float, Any], Offer]  # block, steps, step_h, variant
    carried: str | None = None  # the variable whose last value a window hands on, if that has a worth


def parameters(block: Any, names: str, *index: range) -> None:
    """They have no values yet, so that a block which asks for one fails rather than go by a placeholder."""
    for name in names.split():
        block.add_component(name, Param(*index, mutable=True, within=AnyValue, initialize=Param.NoValue))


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
