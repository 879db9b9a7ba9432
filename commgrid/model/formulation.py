"""A scenario as parts of one MILP, and that MILP's solution as a schedule."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
from pyomo.core import ConcreteModel

from commgrid.arrays import Floats, Ints
from commgrid.model.asset import AssetShape, state_asset
from commgrid.model.grid import GridShape, state_grid
from commgrid.model.layout import Layout
from commgrid.model.meter import MeterShape, state_meter
from commgrid.model.nested import NestedTemplate, Placeholders
from commgrid.model.netted import netted
from commgrid.model.notation import BALANCE, LOCAL, Statement
from commgrid.model.passive import Merger, without_idle_choices
from commgrid.model.stretch import compiled
from commgrid.model.template import Part, Template
from commgrid.model.ties import evened_out
from commgrid.scenario.clearing import schedule_from, trades_from
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule

_Shape = TypeVar("_Shape", GridShape, MeterShape)


def _with_steps(shape: _Shape, steps: int) -> _Shape:
    return shape._replace(setting=shape.setting._replace(steps=steps))


@lru_cache(maxsize=64)
def _grid_template(shape: GridShape) -> Template:
    def state(steps: int) -> Statement:
        return state_grid(ConcreteModel(), _with_steps(shape, steps))

    return Template(compiled(state, shape.setting.steps, _with_steps(shape, 0)))


@lru_cache(maxsize=256)
def _asset_template(shape: AssetShape, steps: int, step_h: float) -> Template:
    return Template(compiled(lambda steps: state_asset(ConcreteModel(), range(steps), step_h, shape), steps, shape))


@lru_cache(maxsize=256)
def _bare_meter_template(shape: MeterShape) -> Template:
    def state(steps: int) -> Statement:
        return state_meter(block := ConcreteModel(), _with_steps(shape, steps), Placeholders(block, range(steps)))

    return Template(compiled(state, shape.setting.steps, _with_steps(shape, 0)))


@lru_cache(maxsize=256)
def _meter_template(shape: MeterShape, assets: tuple[AssetShape, ...]) -> Template:
    steps, step_h = shape.setting.steps, shape.setting.step_h
    return NestedTemplate(_bare_meter_template(shape), [_asset_template(asset, steps, step_h) for asset in assets])


class Formulation:
    """`parts[0]` is the grid, and the rest match `groups`."""

    def __init__(self, scenario: Scenario) -> None:
        self._whole, self._merger = scenario, Merger(netted(scenario))
        self.layout = layout = Layout(without_idle_choices(self._merger.merged))
        self.scenario, self.setting, self.groups = layout.scenario, layout.setting, layout.groups
        self.parts: list[Part] = [
            _grid_template(layout.grid_shape).fill(layout.grid_data, 1),
            *(_meter_template(group.shape, group.assets).fill(group.data, len(group.meters)) for group in self.groups),
        ]

    @property
    def price_rows(self) -> Ints:
        """The rows whose duals are the local prices."""
        return self.link_rows(LOCAL if self.scenario.separate else BALANCE)

    def link_rows(self, name: str) -> Ints:
        return self.setting.links.index(name) * self.setting.steps + np.arange(self.setting.steps)

    def read(self, solutions: Sequence[Floats]) -> Schedule:
        """From each part's variables, a row a member."""
        scenario = self.scenario
        solved = zip(self.groups, self.parts[1:], solutions[1:], strict=True)
        dispatch, flows = self.layout.gather(part.template.read(group.data, values) for group, part, values in solved)
        spread = self._merger.spread(dispatch, flows["unserved_kw"])
        schedule = schedule_from(self._whole, *evened_out(self._merger.whole, *spread))
        if self._trades_matter:
            net_kw = scenario.net_kw(dispatch, schedule.unserved_kw)
            trades = trades_from(scenario, net_kw, flows["local_in_kw"], flows["local_out_kw"])
            return replace(schedule, trades=trades)
        return schedule

    @property
    def _trades_matter(self) -> bool:
        """Whether only the model's own trades have its cost and keep to its limits, rather than any by merit.

        Losses make the net import depend on who trades, and so does a meter's month on what it buys.
        """
        scenario = self.scenario
        if not scenario.separate or scenario.scheme:
            return False
        has_losses = BALANCE in self.setting.links and (scenario.meters.draw_factor > 1).any()
        return bool(has_losses or any(group.shape.charges for group in self.groups))
