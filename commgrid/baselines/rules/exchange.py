"""Trade under a rule: whatever is fed goes to the neighbours first, the nearest before the others."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.baselines.rules.units import part_of
from commgrid.scenario.clearing import trades_from
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Trades


def trade_locally(scenario: Scenario, net_kw: Floats) -> Trades:
    """Meters that may not sell to the grid sell first. Otherwise equals share in proportion."""
    meters = scenario.meters
    drawn_kw, fed_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    local_in_kw, given_kw = np.zeros(net_kw.shape), np.zeros(net_kw.shape[1])
    for factor in np.unique(meters.draw_factor[meters.reachable]):
        asked_kw = drawn_kw * (meters.draw_factor == factor)
        got_kw = asked_kw * part_of((fed_kw.sum(axis=0) - given_kw) / factor, asked_kw.sum(axis=0))
        local_in_kw += got_kw
        given_kw += got_kw.sum(axis=0) * factor
    return trades_from(scenario, net_kw, local_in_kw, taken_kw(given_kw, fed_kw, fed_kw * ~meters.may_sell[:, None]))


def taken_kw(total_kw: Floats | float, offered_kw: Floats, first_kw: Floats) -> Floats:
    """A total taken from the meters' offers in proportion, starting with the part of each that must go first."""
    rest_kw, all_first_kw = offered_kw - first_kw, first_kw.sum(axis=0)
    return first_kw * part_of(total_kw, all_first_kw) + rest_kw * part_of(total_kw - all_first_kw, rest_kw.sum(axis=0))


class Exchange:
    """How far one step would be from the grid's limits after `trade_locally`."""

    def __init__(self, scenario: Scenario, index: int) -> None:
        grid, meters = scenario.grid, scenario.meters
        self.connected = bool(grid.connected[index])
        self.import_limit_kw = float(grid.import_limit_kw[index]) if self.connected else 0.0
        self.export_limit_kw = float(grid.export_limit_kw[index])
        self.unsellable = ~(meters.may_sell & self.connected)
        factor = meters.draw_factor[:, index]
        self.reachable = np.isfinite(factor)
        self.factor = np.where(self.reachable, factor, 0)
        self._tiers = [(each, factor == each) for each in sorted(set(factor[self.reachable].tolist()))]

    def lacking_locally_kw(self, net_kw: Floats) -> float:
        """What the meters that can be reached ask for, with their losses, beyond what is fed."""
        return float(np.maximum(net_kw, 0) @ self.factor + np.minimum(net_kw, 0).sum())

    def shortfall_kw(self, net_kw: Floats) -> float:
        return self._import_and_stuck_kw(net_kw)[0] - self.import_limit_kw

    def excess_kw(self, net_kw: Floats) -> float:
        import_kw, stuck_kw = self._import_and_stuck_kw(net_kw)
        return max(stuck_kw, -import_kw - self.export_limit_kw)

    def _import_and_stuck_kw(self, net_kw: Floats) -> tuple[float, float]:
        """The net import, and what meters that may not sell feed beyond all that is asked for locally."""
        drawn_kw = np.maximum(net_kw, 0)
        fed_kw = drawn_kw - net_kw
        bought_kw, left_kw = float(drawn_kw.sum()), float(fed_kw.sum())
        for factor, members in self._tiers:
            got_kw = min(float(drawn_kw @ members), left_kw / factor)
            bought_kw, left_kw = bought_kw - got_kw, left_kw - got_kw * factor
        stuck_kw = float(fed_kw @ self.unsellable - drawn_kw @ self.factor)
        return bought_kw - left_kw + max(stuck_kw, 0), stuck_kw
