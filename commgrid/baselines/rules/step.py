"""One step as a rule sees it: what each unit is doing, and how far it can be turned."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.baselines.rules.outlook import Care, Outlook, gain_kwh, power_to_kw
from commgrid.baselines.rules.units import Units, part_of
from commgrid.scenario.scenario import Scenario

_ROUNDING_H = 1e-9


@dataclass(frozen=True, eq=False)
class State:
    """What one step hands to the next."""

    stored_kwh: Floats
    running: Bools
    unchanged_h: Floats


class Step:
    """It opens with generators at full output, cars charging, and all else doing only what it must."""

    def __init__(self, scenario: Scenario, units: Units, outlook: Outlook, index: int, before: State) -> None:
        self.scenario, self.units, self.outlook, self.index, self.before = scenario, units, outlook, index, before
        self.load_kw = outlook.load_kw[:, index]
        self.may_discharge = outlook.care < Care.FULL_STORES  # when no limit requires it
        # `highest_kw` leaves a store its reserve; `utmost_kw` only what it needs at full charging power.
        self.power_kw, self.lowest_kw, self.highest_kw, self.utmost_kw = np.zeros((4, len(units.meter)))
        generators = scenario.generators
        self.power_kw[units.generators] = self.highest_kw[units.generators] = generators.available_kw[:, index]
        self.lowest_kw[units.generators] = self.power_kw[units.generators] * ~generators.curtailable
        self.highest_kw[units.unserved] = scenario.meters.load_kw[: units.sheddable, index]
        self.opening_kwh, self.running, self.may_run = before.stored_kwh, before.running, before.running
        if outlook.has_storage:
            self._open_stores()
        if len(before.running):
            self._open_engines()

    def _open_stores(self) -> None:
        stores, rows, index, outlook = self.scenario.stores, self.units.stores, self.index, self.outlook
        self.opening_kwh = stores.opening_kwh(index, self.before.stored_kwh)
        levels_kwh = (outlook.fullest_kwh, outlook.reserve_kwh, stores.needed_kwh, outlook.cars_wanted_kwh)
        powers_kw = power_to_kw(stores, self.opening_kwh, np.array([kwh[:, index] for kwh in levels_kwh]))
        powers_kw = np.maximum(powers_kw, -stores.charge_limit_kw[:, index])
        lowest_kw, highest_kw, utmost_kw, wanted_kw = np.minimum(powers_kw, stores.discharge_limit_kw[:, index])
        lowest_kw = np.minimum(lowest_kw, 0)
        self.lowest_kw[rows], self.highest_kw[rows], self.utmost_kw[rows] = lowest_kw, highest_kw, utmost_kw
        if not self.may_discharge:
            wanted_kw = np.where(stores.is_load, wanted_kw, lowest_kw)
        self.power_kw[rows] = np.maximum(np.minimum(np.minimum(wanted_kw, highest_kw), 0), lowest_kw)

    def _open_engines(self) -> None:
        engines, before = self.scenario.engines, self.before
        working, lasted_h = engines.working[:, self.index], before.unchanged_h + _ROUNDING_H
        self.may_run = working & (before.running | (lasted_h >= engines.min_down_h))
        self.running = np.zeros_like(working)
        self.start(working & before.running & (lasted_h < engines.min_up_h))

    def start(self, which: Bools) -> None:
        """Run these engines too, at their least output."""
        engines, rows = self.scenario.engines, self.units.engines
        self.running = self.running | which
        self.lowest_kw[rows], self.highest_kw[rows] = engines.min_kw * self.running, engines.rated_kw * self.running
        self.power_kw[rows] = np.maximum(self.power_kw[rows], self.lowest_kw[rows])

    def net_kw(self, change_kw: Floats | float = 0.0) -> Floats:
        """What each meter draws, or would after a change of power."""
        return self.load_kw - self.units.per_meter(self.power_kw + change_kw)

    def room_up_kw(self, which: Bools, target_kw: Floats | None = None) -> Floats:
        """How much more these units can deliver, with nothing leaving a store that may not export."""
        units = self.units
        room_kw = np.maximum((self.highest_kw if target_kw is None else target_kw) - self.power_kw, 0) * which
        if not units.any_confined:
            return room_kw
        # Such a store may serve only what is consumed. Cutting consumption uses up the same allowance.
        inward = units.is_confined | units.is_unserved
        used_kw = np.where(inward, self.power_kw, np.minimum(self.power_kw, 0))
        asked_kw = np.where(inward, room_kw, np.minimum(room_kw, -used_kw))
        allowance_kw = self.load_kw - units.per_meter(used_kw)
        share = np.where(units.is_shared, 1, part_of(allowance_kw, units.per_meter(asked_kw))[units.meter])
        share = share * part_of(allowance_kw.sum(), asked_kw @ share)
        return np.where((share < 1) & (asked_kw > 0), asked_kw * share, room_kw)

    def room_down_kw(self, which: Bools) -> Floats:
        return np.maximum(self.power_kw - self.lowest_kw, 0) * which

    def within_kw(self, room_kw: Floats, most_by_meter_kw: Floats) -> Floats:
        """The units' room, cut in proportion so that no meter's total passes its limit."""
        return room_kw * part_of(most_by_meter_kw, self.units.per_meter(room_kw))[self.units.meter]

    def after(self) -> State:
        before, stored_kwh, unchanged_h = self.before, self.opening_kwh, self.before.unchanged_h
        if self.outlook.has_storage:
            stored_kwh = stored_kwh + gain_kwh(self.scenario.stores, self.power_kw[self.units.stores])
        if len(unchanged_h):
            unchanged_h = np.where(self.running == before.running, unchanged_h, 0) + self.scenario.axis.step_h
        return State(stored_kwh, self.running, unchanged_h)
