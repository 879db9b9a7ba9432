"""When a level may lie below a floor that gives way: only for want of power."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.audit.findings import TOLERANCE
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule


@dataclass(frozen=True)
class Supply:
    """What the rule for one fleet may know of the rest of a schedule."""

    scenario: Scenario
    schedule: Schedule

    def has_starved(self, meters: Ints, unused_kw: Floats) -> Bools:
        """Where an asset has had less power than it could take, now or earlier. `unused_kw` is what more it could."""
        return np.logical_or.accumulate(self._spare_kw[meters] < unused_kw - TOLERANCE / 10, axis=1)

    def takes_all(self, meters: Ints, unused_kw: Floats) -> Bools:
        return np.minimum(unused_kw, self._spare_kw[meters]) <= 10 * TOLERANCE

    @cached_property
    def _spare_kw(self) -> Floats:
        """What more each meter could surely have had in each step: from the grid, or from discarded output."""
        scenario, schedule = self.scenario, self.schedule
        grid, meters, generators = scenario.grid, scenario.meters, scenario.generators
        discarded_kw = generators.available_kw - schedule.dispatch["generators"].power_kw
        discarded_kw = scenario.per_meter(generators, discarded_kw) * ~meters.is_limited[:, None]
        from_grid_kw = np.where(grid.connected, grid.import_limit_kw - schedule.trades.net_import_kw, 0)
        from_others_kw = (discarded_kw.sum(axis=0) - discarded_kw) * (meters.draw_factor == 1)
        # Whatever more is generated raises the reserve that is due, so it may not be there to be had.
        generated_kw = (discarded_kw + from_others_kw) * (grid.connected | (scenario.reserve is None))
        through_meter_kw = meters.import_limit_kw - scenario.net_kw(schedule.dispatch, schedule.unserved_kw)
        return np.maximum(np.minimum(generated_kw + from_grid_kw, through_meter_kw), 0)
