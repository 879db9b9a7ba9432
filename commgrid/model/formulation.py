"""A scenario as parts of one MILP, and that MILP's solution as a schedule."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.grid import GridShape, grid_data, grid_shape, state_grid
from commgrid.model.meter import ASSET_MODELS, AssetShape, MeterShape, Setting, state_meter
from commgrid.model.netted import netted
from commgrid.model.notation import BALANCE, LOCAL, UNEXPORTED, Data
from commgrid.model.passive import Merger
from commgrid.model.template import Part, Template
from commgrid.model.ties import evened_out
from commgrid.scenario.clearing import schedule_from, trades_from
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule

_ROUNDING_KW = 1e-9


@lru_cache(maxsize=256)
def _template(shape: MeterShape | GridShape) -> Template:
    return Template(state_meter(shape) if isinstance(shape, MeterShape) else state_grid(shape))


@dataclass(frozen=True)
class Group:
    """The meters of one shape."""

    shape: MeterShape
    meters: Ints
    asset_rows: Ints  # for each meter and slot, the asset's row in its fleet
    data: Mapping[str, Floats]


class Formulation:
    """`parts[0]` is the grid, and the rest match `groups`.

    Fleets in `planned_kw` keep to those powers as far as the limits allow.
    """

    def __init__(self, scenario: Scenario, planned_kw: Mapping[str, Floats] | None = None) -> None:
        self._whole, self._merger = scenario, Merger(netted(scenario))
        self.scenario = scenario = _without_idle_choices(self._merger.merged)
        self.setting = _setting(scenario)
        planned_kw = planned_kw or {}
        least_net_kw, most_net_kw = _net_range_kw(scenario)
        meter_data = _meter_data(scenario, least_net_kw, most_net_kw)
        fleet_data = {
            key: {**ASSET_MODELS[key].data(fleet), "tariff": fleet.tariff}
            | ({"planned_kw": planned_kw[key]} if key in planned_kw else {})
            for key, fleet in scenario.fleets.items()
            if len(fleet)
        }
        self.groups = []
        for shape, members in self._shapes(least_net_kw, most_net_kw, planned_kw).items():
            meters, asset_rows = np.array(members)[:, 0], np.array(members)[:, 1:]
            data = _rows(meter_data, meters, "")
            for slot, asset in enumerate(shape.assets):
                data |= _rows(fleet_data[asset.fleet], asset_rows[:, slot], f"asset[{slot}].")
            self.groups.append(Group(shape, meters, asset_rows, data))
        grid = _rows(grid_data(scenario, least_net_kw, most_net_kw), np.zeros(1, int), "")
        self.parts: list[Part] = [
            _template(grid_shape(scenario, self.setting)).fill(grid, 1),
            *(_template(group.shape).fill(group.data, len(group.meters)) for group in self.groups),
        ]

    @property
    def price_rows(self) -> Ints:
        """The rows whose duals are the local prices."""
        return self.link_rows(LOCAL if self.scenario.separate else BALANCE)

    def link_rows(self, name: str) -> Ints:
        return self.setting.links.index(name) * self.setting.steps + np.arange(self.setting.steps)

    def _shapes(
        self, least_net_kw: Floats, most_net_kw: Floats, planned_kw: Mapping[str, Floats]
    ) -> dict[MeterShape, list[list[int]]]:
        """For each shape, its meters, each followed by the rows of its assets."""
        scenario = self.scenario
        assets: list[list[AssetShape]] = [[] for _ in scenario.meters.name]
        rows = [[meter] for meter in range(len(assets))]
        for key, fleet in scenario.fleets.items():
            columns = (column.tolist() for column in (fleet.meter, fleet.has_tariff, fleet.may_export))
            variants = ASSET_MODELS[key].variants(scenario)
            for row, (variant, meter, has_tariff, may_export) in enumerate(zip(variants, *columns, strict=True)):
                assets[meter].append(AssetShape(key, variant, has_tariff, may_export, key in planned_kw))
                rows[meter].append(row)
        can_feed = least_net_kw.min(axis=1) < -_ROUNDING_KW
        can_draw = (most_net_kw.max(axis=1) > _ROUNDING_KW) | ~can_feed
        flags = zip(scenario.meters.is_house.tolist(), can_draw.tolist(), can_feed.tolist(), strict=True)
        shapes = defaultdict(list)
        for meter, (is_house, draws, feeds) in enumerate(flags):
            shapes[MeterShape(self.setting, is_house, draws, feeds, tuple(assets[meter]))].append(rows[meter])
        return shapes

    def read(self, solutions: Sequence[Floats]) -> Schedule:
        """From each part's variables, a row a member."""
        scenario = self.scenario
        power_kw = {key: np.zeros(fleet.downtime.shape) for key, fleet in scenario.fleets.items()}
        level = {key: np.full(fleet.downtime.shape, np.nan) for key, fleet in scenario.fleets.items()}
        flows: dict[str, Floats] = defaultdict(lambda: np.zeros(scenario.meters.load_kw.shape))
        for group, part, solution in zip(self.groups, self.parts[1:], solutions[1:], strict=True):
            values = {name: output.at(group.data, solution) for name, output in part.template.outputs.items()}
            for slot, asset in enumerate(group.shape.assets):
                power_kw[asset.fleet][group.asset_rows[:, slot]] = values.pop(f"power_kw[{slot}]")
                level[asset.fleet][group.asset_rows[:, slot]] = values.pop(f"level[{slot}]", np.nan)
            for name, flow_kw in values.items():
                flows[name][group.meters] = flow_kw
        dispatch = {}
        for key, fleet in scenario.fleets.items():
            if (unstated := np.isnan(level[key])).any():
                level[key][unstated] = fleet.dispatch(power_kw[key]).level[unstated]
            dispatch[key] = Dispatch(power_kw=power_kw[key], level=level[key])
        spread = self._merger.spread(dispatch, flows["unserved_kw"])
        schedule = schedule_from(self._whole, *evened_out(self._merger.whole, *spread))
        if scenario.separate and BALANCE in self.setting.links and (scenario.meters.draw_factor > 1).any():
            # Losses make the net import depend on who trades, so only the model's own trades keep to its limits.
            net_kw = scenario.net_kw(dispatch, schedule.unserved_kw)
            trades = trades_from(scenario, net_kw, flows["local_in_kw"], flows["local_out_kw"])
            return replace(schedule, trades=trades)
        return schedule


def _rows(data: Data, rows: Ints, prefix: str) -> dict[str, Floats]:
    return {prefix + name: values[rows].reshape(len(rows), -1) for name, values in data.items()}


def _without_idle_choices(scenario: Scenario) -> Scenario:
    """A generator needs no variables if all its output can always be sold for at least its tariff."""
    grid, meters, generators = scenario.grid, scenario.meters, scenario.generators
    if not (grid.connected.all() and meters.may_sell.all() and grid.export_limit_kw == np.inf):
        return scenario
    least_worth = np.minimum(meters.sell.min(axis=0), meters.buy.min(axis=0) - scenario.market.fee)
    may_lose = (generators.tariff > least_worth).any(axis=1)
    return replace(scenario, generators=replace(generators, curtailable=generators.curtailable & may_lose))


def _setting(scenario: Scenario) -> Setting:
    grid, is_house = scenario.grid, scenario.meters.is_house
    net_matters = grid.peak_charge or min(grid.import_limit_kw, grid.export_limit_kw) < np.inf
    needed = {
        BALANCE: not scenario.separate or net_matters,
        LOCAL: scenario.separate,
        UNEXPORTED: any((~fleet.may_export & ~is_house[fleet.meter]).any() for fleet in scenario.fleets.values()),
    }
    return Setting(
        steps=scenario.axis.steps,
        step_h=scenario.axis.step_h,
        links=tuple(name for name, is_needed in needed.items() if is_needed),
        charges_fee=scenario.market.fee > 0,
        may_shed=scenario.lost_load_cost is not None,
        trades_locally=bool(scenario.meters.reachable.any()),
    )


def _net_range_kw(scenario: Scenario) -> tuple[Floats, Floats]:
    """The least and the most that each meter could draw in each step."""
    load_kw, (least_kw, most_kw) = scenario.meters.load_kw, scenario.asset_range_kw()
    return load_kw * (scenario.lost_load_cost is None) - most_kw, load_kw - least_kw


def _meter_data(scenario: Scenario, least_net_kw: Floats, most_net_kw: Floats) -> Data:
    meters, grid = scenario.meters, scenario.grid
    data = {
        "load_kw": meters.load_kw,
        "carbon_price": np.full(len(meters), scenario.carbon_price),
        "fee": np.full(len(meters), scenario.market.fee),
        "lost_load_cost": np.full(len(meters), scenario.lost_load_cost or 0.0),
    }
    if not scenario.separate:
        return data
    most_drawn_kw, most_fed_kw = np.maximum(most_net_kw, 0), np.maximum(-least_net_kw, 0)
    reachable = meters.reachable
    return data | {
        "most_drawn_kw": most_drawn_kw,
        "most_fed_kw": most_fed_kw,
        "most_bought_kw": most_drawn_kw * grid.connected,
        "most_sold_kw": most_fed_kw * grid.connected * meters.may_sell[:, None],
        "most_local_in_kw": most_drawn_kw * reachable,
        "buy": meters.buy,
        "sell": meters.sell,
        "draw_factor": np.where(reachable, meters.draw_factor, 1),
        "grid_carbon_kg_per_kwh": np.broadcast_to(grid.carbon_kg_per_kwh, most_fed_kw.shape),
    }
