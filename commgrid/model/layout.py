"""A scenario sorted by the shapes of its equations, with the numbers for each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.asset import AssetShape, asset_data, asset_shapes
from commgrid.model.grid import grid_data, grid_shape
from commgrid.model.meter import MeterShape, meter_data, meter_shapes
from commgrid.model.nested import slot_prefix
from commgrid.model.notation import BALANCE, GENERATION, LOCAL, RESERVE, UNEXPORTED, Data, Setting
from commgrid.model.scheme import scheme_data, scheme_links, scheme_shape
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario


@dataclass(frozen=True)
class Group:
    """The meters of one shape, with assets of the same shapes."""

    shape: MeterShape
    assets: tuple[AssetShape, ...]
    meters: Ints
    asset_rows: Ints  # for each meter and slot, the asset's row in its fleet
    data: Mapping[str, Floats]


class Layout:
    """`in_full` keeps the flows that nothing depends on, or that cannot happen: the grid's, and both of a meter's."""

    def __init__(self, scenario: Scenario, *, in_full: bool = False) -> None:
        self.scenario, self.setting = scenario, _setting(scenario, in_full)
        net_range_kw = _net_range_kw(scenario)
        self.grid_shape = grid_shape(scenario, self.setting)
        keyed_meters, keyed_grid = scheme_data(scenario, *net_range_kw)
        self.grid_data = _rows({**grid_data(scenario, *net_range_kw), **keyed_grid}, np.zeros(1, int))
        of_meters = {**meter_data(scenario, *net_range_kw), **keyed_meters}
        of_fleets = {key: asset_data(scenario, key) for key, fleet in scenario.fleets.items() if len(fleet)}
        self.groups = []
        shapes = meter_shapes(scenario, self.setting, *net_range_kw)
        if in_full:
            shapes = [shape._replace(can_draw=True, can_feed=True) for shape in shapes]
        for (shape, assets), members in self._members(shapes):
            meters, asset_rows = members[:, 0], members[:, 1:]
            data = _rows(of_meters, meters)
            for slot, asset in enumerate(assets):
                data |= _rows(of_fleets[asset.fleet], asset_rows[:, slot], slot_prefix(slot))
            self.groups.append(Group(shape, assets, meters, asset_rows, data))

    def _members(self, shapes: list[MeterShape]) -> list[tuple[tuple[MeterShape, tuple[AssetShape, ...]], Ints]]:
        """For each group, its meters, each followed by the rows of its assets."""
        assets: list[list[AssetShape]] = [[] for _ in shapes]
        rows = [[meter] for meter in range(len(shapes))]
        for key, fleet in self.scenario.fleets.items():
            placed = zip(fleet.meter.tolist(), asset_shapes(self.scenario, key), strict=True)
            for row, (meter, asset) in enumerate(placed):
                assets[meter].append(asset)
                rows[meter].append(row)
        groups = defaultdict(list)
        for shape, own_assets, own_rows in zip(shapes, assets, rows, strict=True):
            groups[shape, tuple(own_assets)].append(own_rows)
        return [(key, np.array(members)) for key, members in groups.items()]

    def gather(self, outputs: Iterable[dict[str, Floats]]) -> tuple[dict[str, Dispatch], dict[str, Floats]]:
        """From each group's outputs: what each fleet does, and the meters' flows by name."""
        scenario = self.scenario
        power_kw = {key: np.zeros(fleet.downtime.shape) for key, fleet in scenario.fleets.items()}
        level = {key: np.full(fleet.downtime.shape, np.nan) for key, fleet in scenario.fleets.items()}
        flows: dict[str, Floats] = defaultdict(lambda: np.zeros(scenario.meters.load_kw.shape))
        for group, values in zip(self.groups, outputs, strict=True):
            for slot, asset in enumerate(group.assets):
                power_kw[asset.fleet][group.asset_rows[:, slot]] = values.pop(f"{slot_prefix(slot)}power_kw")
                level[asset.fleet][group.asset_rows[:, slot]] = values.pop(f"{slot_prefix(slot)}level", np.nan)
            for name, flow_kw in values.items():
                flows[name][group.meters] = flow_kw
        dispatch = {}
        for key, fleet in scenario.fleets.items():
            if (unstated := np.isnan(level[key])).any():
                level[key][unstated] = fleet.dispatch(power_kw[key]).level[unstated]
            dispatch[key] = Dispatch(power_kw=power_kw[key], level=level[key])
        return dispatch, flows


def _rows(data: Data, rows: Ints, prefix: str = "") -> dict[str, Floats]:
    return {prefix + name: values[rows].reshape(len(rows), -1) for name, values in data.items()}


def _setting(scenario: Scenario, in_full: bool) -> Setting:
    grid, is_house = scenario.grid, scenario.meters.is_house
    net_matters = grid.peak_charge or grid.is_limited
    scheme = scheme_shape(scenario)
    needed = {
        BALANCE: not scenario.separate or net_matters or in_full or (scheme and scheme.compels),
        LOCAL: scenario.separate,
        UNEXPORTED: any((~fleet.may_export & ~is_house[fleet.meter]).any() for fleet in scenario.fleets.values()),
        GENERATION: (~scenario.stores.grid_charging & ~is_house[scenario.stores.meter]).any(),
        RESERVE: scenario.spins,
    }
    return Setting(
        steps=scenario.axis.steps,
        step_h=scenario.axis.step_h,
        links=(*(name for name, is_needed in needed.items() if is_needed), *scheme_links(scheme)),
        charges_fee=scenario.market.fee > 0,
        may_shed=scenario.lost_load_cost is not None,
        trades_locally=bool(scenario.meters.reachable.any()),
        scheme=scheme,
    )


def _net_range_kw(scenario: Scenario) -> tuple[Floats, Floats]:
    """The least and the most that each meter could draw in each step."""
    load_kw, (least_kw, most_kw) = scenario.meters.load_kw, scenario.asset_range_kw()
    return load_kw * (scenario.lost_load_cost is None) - most_kw, load_kw - least_kw
