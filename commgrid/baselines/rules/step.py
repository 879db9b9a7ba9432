"""One step as a rule sees it: what each unit is doing, and how far it can be turned."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.baselines.rules.limits import room_down_within_limits_kw, room_up_within_limits_kw
from commgrid.baselines.rules.outlook import Care, Outlook, gain_kwh, power_to_kw
from commgrid.baselines.rules.units import ROUNDING_KW, Units, part_of
from commgrid.scenario.charging import charger_kw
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

    def __init__(
        self, scenario: Scenario, units: Units, outlook: Outlook, index: int, before: State, paused: Bools
    ) -> None:
        """`paused` marks the stores whose chargers stay off."""
        self.scenario, self.units, self.outlook, self.index, self.before = scenario, units, outlook, index, before
        self.load_kw = outlook.load_kw[:, index]
        self.may_discharge = outlook.care < Care.FULL_STORES  # when no limit requires it
        # `highest_kw` leaves a store its stock, `yielding_kw` gives up the floors that may give way, and `utmost_kw`
        # leaves only what it needs at full charging power.
        powers_kw = np.zeros((5, len(units.meter)))
        self.power_kw, self.lowest_kw, self.highest_kw, self.yielding_kw, self.utmost_kw = powers_kw
        generators = scenario.generators
        self.power_kw[units.generators] = self.highest_kw[units.generators] = generators.available_kw[:, index]
        self.lowest_kw[units.generators] = self.power_kw[units.generators] * ~generators.curtailable
        self.highest_kw[units.unserved] = scenario.meters.load_kw[: units.sheddable, index]
        self.opening_kwh, self.running, self.may_run = before.stored_kwh, before.running, before.running
        if outlook.has_storage:
            self._open_stores(paused)
        if len(before.running):
            self._open_engines()

    def _open_stores(self, paused: Bools) -> None:
        stores, rows, index, outlook = self.scenario.stores, self.units.stores, self.index, self.outlook
        self.opening_kwh = stores.opening_kwh(index, self.before.stored_kwh)
        powers_kw = power_to_kw(stores, self.opening_kwh, np.array([kwh[:, index] for kwh in outlook.levels_kwh]))
        most_in_kw = outlook.charge_limit_kw[:, index] * ~paused
        to_minimum_kw = power_to_kw(stores, self.opening_kwh, stores.min_kwh)
        most_out_kw = np.clip(to_minimum_kw, 0, stores.discharge_limit_kw[:, index])
        charge_kw = charger_kw(stores, -powers_kw, -powers_kw[0], most_in_kw)
        lowest_kw, highest_kw, yielding_kw, utmost_kw, wanted_kw = np.clip(powers_kw, 0, most_out_kw) - charge_kw
        lowest_kw = np.minimum(np.minimum(lowest_kw, 0), np.minimum(highest_kw, wanted_kw * stores.is_load))
        self.lowest_kw[rows], self.highest_kw[rows] = lowest_kw, highest_kw
        self.yielding_kw[rows], self.utmost_kw[rows] = yielding_kw, utmost_kw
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
        room_kw = room_up_within_limits_kw(self, room_kw)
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
        return room_down_within_limits_kw(self, np.maximum(self.power_kw - self.lowest_kw, 0) * which)

    def within_kw(self, room_kw: Floats, most_by_meter_kw: Floats) -> Floats:
        """The units' room, cut in proportion so that no meter's total passes its limit."""
        return room_kw * part_of(most_by_meter_kw, self.units.per_meter(room_kw))[self.units.meter]

    def trickling(self) -> Bools:
        """The stores that take power, but less than their chargers can give."""
        charge_kw = -self.power_kw[self.units.stores]
        return (charge_kw > ROUNDING_KW) & (charge_kw < self.scenario.stores.min_charge_kw - ROUNDING_KW)

    def after(self) -> State:
        before, stored_kwh, unchanged_h = self.before, self.opening_kwh, self.before.unchanged_h
        if self.outlook.has_storage:
            stored_kwh = stored_kwh + gain_kwh(self.scenario.stores, self.power_kw[self.units.stores])
        if len(unchanged_h):
            unchanged_h = np.where(self.running == before.running, unchanged_h, 0) + self.scenario.axis.step_h
        return State(stored_kwh, self.running, unchanged_h)
