"""The whole community as one ordinary Pyomo model, with its numbers in it and none of the shortcuts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    Expression,
    Objective,
    Param,
    Set,
    SOSConstraint,
    Var,
    quicksum,
    value,
)

from commgrid.arrays import Floats
from commgrid.model.asset import state_asset
from commgrid.model.grid import state_grid
from commgrid.model.layout import Group, Layout
from commgrid.model.meter import state_meter
from commgrid.model.nested import slot_prefix
from commgrid.model.notation import Expr, Statement, never_both
from commgrid.scenario.clearing import schedule_from, trades_from
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule


class Whole:
    """States the model, and reads a schedule from it, or from a copy of it, once that is solved."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._layout = scenario, Layout(scenario, in_full=True)
        self._outputs: dict[str, tuple[str, ...]] = {}  # by the block's name

    def state(self) -> Any:
        scenario, layout, m = self.scenario, self._layout, ConcreteModel(self.scenario.name)
        steps = range(layout.setting.steps)
        m.steps = Set(initialize=steps)
        m.grid = Block()
        m.meter = Block(Set(initialize=list(scenario.meters.name)))
        m.asset = Block(Set(initialize=[name for fleet in scenario.fleets.values() for name in fleet.name]))

        grid = state_grid(m.grid, layout.grid_shape)
        if scenario.separate:
            # No cost depends on them here, so the grid's own statement leaves the two free to overlap.
            m.grid.net_one_way = never_both(steps, m.grid.import_kw, m.grid.export_kw)
        self._finish(grid, layout.grid_data, 0)
        for name in ("import_kw", "export_kw"):
            m.grid.del_component(flow := m.grid.component(name))
            m.add_component(name, flow)
        linked, costs = [grid], [grid.cost]
        for group in layout.groups:
            for member in range(len(group.meters)):
                meter, *assets = self._state_meter(m, group, member)
                linked.append(meter)
                costs += [statement.cost for statement in (meter, *assets)]

        # The power balance, and any other link: what the grid and the meters contribute adds up to zero.
        for name, total in _totals(linked, steps).items():
            m.add_component(name, Constraint(steps, rule={t: _is_zero(total[t]) for t in steps}))
        m.case_cost = Expression(expr=quicksum(costs))
        m._stated_cost = [m.case_cost.expr]  # in a list, or Pyomo would adopt a lone component
        m.cost = Objective(expr=m.case_cost)
        return m

    def _state_meter(self, m: Any, group: Group, member: int) -> list[Statement]:
        """The meter's statement, then its assets'."""
        steps, step_h = range(group.shape.setting.steps), group.shape.setting.step_h
        meter_block, *asset_blocks = self._blocks(m, group, member)
        assets = [state_asset(b, steps, step_h, asset) for b, asset in zip(asset_blocks, group.assets, strict=True)]
        statements = [state_meter(meter_block, group.shape, _totals(assets, steps)), *assets]
        for statement, prefix in zip(statements, _prefixes(group), strict=True):
            self._finish(statement, group.data, member, prefix)
        return statements

    def _blocks(self, m: Any, group: Group, member: int) -> list[Any]:
        fleets, placed = self.scenario.fleets, zip(group.assets, group.asset_rows[member], strict=True)
        assets = [m.asset[fleets[asset.fleet].name[row]] for asset, row in placed]
        return [m.meter[self.scenario.meters.name[group.meters[member]]], *assets]

    def _finish(self, statement: Statement, data: Mapping[str, Floats], member: int, prefix: str = "") -> None:
        """Put the numbers in, name the outputs, and state "never both" as every MILP solver takes it."""
        block = statement.model
        for param in block.component_objects(Param):
            numbers = data[prefix + param.getname(fully_qualified=True, relative_to=block)][member].tolist()
            for entry, number in zip(param.values(), numbers, strict=False):
                entry.value = float(number)
        self._outputs[block.name] = tuple(statement.outputs)
        for name, expressions in statement.outputs.items():
            if block.component(name) is None:
                block.add_component(name, Expression(range(len(expressions)), initialize=dict(enumerate(expressions))))
            elif any(named is not own for named, own in zip(block.component(name).values(), expressions, strict=True)):
                raise TypeError(f"{block.component(name).name} differs from the output of that name; rename it")
        for pairs in list(block.component_objects(SOSConstraint)):
            _with_binaries(pairs)

    def read(self, m: Any) -> Schedule:
        scenario = self.scenario
        dispatch, flows = self._layout.gather(self._read_group(m, group) for group in self._layout.groups)
        schedule = schedule_from(scenario, dispatch, flows["unserved_kw"])
        if not scenario.separate or scenario.scheme:
            return schedule
        # Who trades with whom may have been constrained too.
        net_kw = scenario.net_kw(dispatch, schedule.unserved_kw)
        return replace(schedule, trades=trades_from(scenario, net_kw, flows["local_in_kw"], flows["local_out_kw"]))

    def _read_group(self, m: Any, group: Group) -> dict[str, Floats]:
        rows = defaultdict(list)
        for member in range(len(group.meters)):
            for block, prefix in zip(self._blocks(m, group, member), _prefixes(group), strict=True):
                for name in self._outputs[block.name]:
                    rows[prefix + name].append([value(entry) for entry in block.component(name).values()])
        return {name: np.array(values, float) for name, values in rows.items()}


def stated_cost(m: Any) -> float:
    """Of a solved model, without any terms that were added to `case_cost`."""
    return value(m._stated_cost[0])


def is_cases_objective(m: Any, objective: Any) -> bool:
    return objective.is_minimizing() and objective.expr is m.case_cost and m.case_cost.expr is m._stated_cost[0]


def _prefixes(group: Group) -> list[str]:
    return ["", *map(slot_prefix, range(len(group.assets)))]


def _totals(statements: Sequence[Statement], steps: range) -> dict[str, Sequence[Expr]]:
    """What they contribute under each name, in each step: zero under any other."""
    totals: dict[str, Sequence[Expr]] = defaultdict(lambda: [0] * len(steps))
    for name in dict.fromkeys(name for statement in statements for name in statement.links):
        own = [statement.links[name] for statement in statements if name in statement.links]
        totals[name] = [quicksum(step) for step in zip(*own, strict=True)]
    return totals


def _is_zero(total: Expr) -> Any:
    return Constraint.Skip if isinstance(total, int) and not total else total == 0


def _with_binaries(pairs: Any) -> None:
    """first <= its upper bound * side,  second <= its upper bound * (1 - side)"""
    owner, name = pairs.parent_block(), pairs.local_name
    sides = {at: list(pair.get_variables()) for at, pair in pairs.items()}
    sides = {at: both for at, both in sides.items() if all(variable.ub for variable in both)}
    owner.del_component(pairs)
    owner.add_component(name, b := Block())
    b.side = Var(list(sides), domain=Binary)
    b.first = Constraint(list(sides), rule=lambda _, at: sides[at][0] <= sides[at][0].ub * b.side[at])
    b.second = Constraint(list(sides), rule=lambda _, at: sides[at][1] <= sides[at][1].ub * (1 - b.side[at]))
