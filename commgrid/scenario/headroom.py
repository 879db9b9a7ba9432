"""The power that is left for loads that can wait, behind each meter and behind the community's connection."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from commgrid.arrays import Floats, Ints

if TYPE_CHECKING:
    from commgrid.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Headroom:
    """Negative where supply falls short of the load."""

    community_kw: Floats  # in each step
    meter_kw: Floats  # for each meter and step; infinite where it has no limit of its own

    def at(self, meters: Ints | int) -> Floats:
        """What each of these meters could have, were it the only one to ask."""
        return np.minimum(self.meter_kw[meters], self.community_kw)

    def plus(self, meters: Ints, power_kw: Floats) -> "Headroom":
        """With assets at these meters delivering this power, which is negative where they take it."""
        meter_kw = self.meter_kw
        if (limited := np.isfinite(meter_kw[meters]).any(axis=1)).any():
            meter_kw = meter_kw.copy()
            np.add.at(meter_kw, meters[limited], power_kw[limited])
        return Headroom(self.community_kw + power_kw.sum(axis=0), meter_kw)

    def during(self, steps: Ints | slice) -> "Headroom":
        return Headroom(self.community_kw[steps], self.meter_kw[:, steps])

    def shared_out(self, meters: Ints, asked_kw: Floats) -> Floats:
        """What assets at these meters get in each step, if all are cut in proportion to what they ask."""
        if np.isfinite(own_kw := self.meter_kw[meters]).any():
            together_kw = np.zeros(self.meter_kw.shape)
            np.add.at(together_kw, meters, asked_kw)
            asked_kw = asked_kw * _share(own_kw, together_kw[meters])
        return asked_kw * _share(self.community_kw, asked_kw.sum(axis=0))


def headroom_of(scenario: "Scenario") -> Headroom:
    """What the grid and the generators could supply beyond the load and the reserve."""
    grid, meters, generators = scenario.grid, scenario.meters, scenario.generators
    on_inverter_kw = scenario.per_meter(generators, generators.available_kw * generators.on_inverter[:, None])
    clipped_kw = np.maximum(on_inverter_kw - meters.inverter_kw[:, None], 0)
    net_kw = meters.load_kw - scenario.per_meter(generators, generators.available_kw) + clipped_kw
    meter_kw = meters.import_limit_kw - net_kw if np.isfinite(meters.import_limit_kw).any() else meters.import_limit_kw
    net_kw = np.maximum(net_kw, -meters.export_limit_kw)
    if not grid.connected.all():
        lossy_kw = np.maximum(net_kw, 0) * np.where(meters.reachable, meters.draw_factor - 1, 0)
        net_kw = net_kw + lossy_kw * ~grid.connected
    reserve_kw = np.zeros(len(grid.connected))
    if reserve := scenario.reserve:
        renewable_kw = generators.is_renewable @ generators.available_kw
        reserve_kw = reserve.load * meters.load_kw.sum(axis=0) + reserve.renewables * renewable_kw
    return Headroom(np.where(grid.connected, grid.import_limit_kw, -reserve_kw) - net_kw.sum(axis=0), meter_kw)


def _share(free_kw: Floats, asked_kw: Floats) -> Floats:
    return np.clip(free_kw, 0, asked_kw) / np.where(asked_kw > 0, asked_kw, 1)
