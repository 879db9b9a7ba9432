"""Everything that a rule can turn up or down, in one row."""

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.scenario.scenario import Scenario

# Far below the audit's tolerance, and above the rounding of a sum over many meters.
ROUNDING_KW = 1e-8


def part_of(part: Floats | float, whole: Floats | float) -> Floats:
    """`part / whole` held within 0 and 1, where no whole is negative."""
    return np.maximum(np.minimum(part, whole), 0) / np.maximum(whole, 1e-300)


class Units:
    """The generators, stores and engines, then each house's unserved load, which acts as one more supply."""

    def __init__(self, scenario: Scenario) -> None:
        generators, stores, engines = scenario.generators, scenario.stores, scenario.engines
        self.sheddable = 0 if scenario.lost_load_cost is None else scenario.houses
        self.meters = len(scenario.meters)
        self.meter = np.concatenate([generators.meter, stores.meter, engines.meter, np.arange(self.sheddable)])
        stops = np.cumsum([0, len(generators), len(stores), len(engines), self.sheddable]).tolist()
        self.generators, self.stores, self.engines, self.unserved = map(slice, stops, stops[1:])
        self.is_generator, self.is_engine = self._marking(self.generators), self._marking(self.engines)
        self.is_unserved, self.is_car = self._marking(self.unserved), self._marking(self.stores, stores.is_load)
        self.is_battery = self._marking(self.stores, ~stores.is_load)
        self.is_shared = ~scenario.meters.is_house[self.meter]
        self.is_shared_battery, self.is_own_battery = (
            self.is_battery & self.is_shared,
            self.is_battery & ~self.is_shared,
        )
        self.is_confined = self._marking(self.stores, ~stores.may_export)
        self.is_self_charging = self._marking(self.stores, ~stores.grid_charging)
        self.on_inverter = self._marking(self.generators, generators.on_inverter) | self.is_battery
        self.any_limited = bool(scenario.meters.is_limited.any())
        self.any_confined, self.any_own_battery = bool(self.is_confined.any()), bool(self.is_own_battery.any())

    def _marking(self, rows: slice, which: Bools | bool = True) -> Bools:
        marked = np.zeros(len(self.meter), bool)
        marked[rows] = which
        return marked

    def per_meter(self, values: Floats) -> Floats:
        return np.bincount(self.meter, values, self.meters).astype(float, copy=False)
