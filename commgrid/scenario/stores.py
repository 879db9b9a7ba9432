"""Batteries and cars. A car is a store that comes and goes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.case.flexible import EV, Battery
from commgrid.case.origin import FieldPath
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch, Fleet, first_true
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.store_limits import battery_limits, car_limits
from commgrid.scenario.table import Texts, per_row, per_step

ROUNDING_KWH = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Stores(Fleet):
    level_name = "stored_kwh"

    capacity_kwh: Floats = per_row()
    charge_kw: Floats = per_row()
    discharge_kw: Floats = per_row()
    charge_efficiency: Floats = per_row()
    discharge_efficiency: Floats = per_row()
    retention: Floats = per_row()  # the share that survives one step
    wear_cost: Floats = per_row()
    initial_kwh: Floats = per_row()
    min_kwh: Floats = per_row()
    plugged_in: Bools = per_step(bool)
    arrival_kwh: Floats = per_step()  # what a car brings, as the step starts; NaN in other steps
    floor_kwh: Floats = per_step()  # at the end of the step, with min_soc and every target
    ceiling_kwh: Floats = per_step()
    firm: Bools = per_step(bool)  # the floor is a target that the case states, so it never gives way
    parting_kwh: Floats = per_step()  # what a rolling window that ends with this step should leave

    @staticmethod
    def row(asset: Battery | EV, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        limits = car_limits if isinstance(asset, EV) else battery_limits
        charge_kw, discharge_kw = asset.ratings_kw
        return limits(asset, resolver, path) | {  # type: ignore[arg-type]
            "capacity_kwh": asset.capacity_kwh,
            "charge_kw": charge_kw,
            "discharge_kw": discharge_kw,
            "charge_efficiency": asset.charge_efficiency,
            "discharge_efficiency": asset.discharge_efficiency,
            "retention": (1 - asset.self_discharge_per_hour) ** resolver.axis.step_h,
            "wear_cost": asset.wear_cost,
            "min_kwh": asset.min_soc * asset.capacity_kwh,
            "may_export": asset.export,
        }

    @property
    def is_load(self) -> Bools:
        return self.kind == "ev"

    @cached_property
    def charge_limit_kw(self) -> Floats:
        return self.charge_kw[:, None] * (self.plugged_in & self.working)

    @cached_property
    def discharge_limit_kw(self) -> Floats:
        return self.discharge_kw[:, None] * (self.plugged_in & self.working)

    def power_range_kw(self) -> tuple[Floats, Floats]:
        return -self.charge_limit_kw, self.discharge_limit_kw

    def opening_kwh(self, step: int, stored_kwh: Floats) -> Floats:
        """What each holds in a step, before charging or discharging, given the last step's end."""
        arrival_kwh = self.arrival_kwh[:, step]
        return self.retention * np.where(np.isnan(arrival_kwh), stored_kwh, arrival_kwh)

    @cached_property
    def _most_gain_kwh(self) -> Floats:
        return self.charge_limit_kw * self.charge_efficiency[:, None] * self.step_h

    @cached_property
    def reachable_kwh(self) -> Floats:
        """The most that each could hold at the end of each step."""
        reachable_kwh, stored_kwh = np.empty(self.floor_kwh.shape), self.initial_kwh
        for step in range(self.floor_kwh.shape[1] if len(self) else 0):
            fullest_kwh = self.opening_kwh(step, stored_kwh) + self._most_gain_kwh[:, step]
            reachable_kwh[:, step] = stored_kwh = np.minimum(fullest_kwh, self.ceiling_kwh[:, step])
        return reachable_kwh

    @cached_property
    def needed_kwh(self) -> Floats:
        """The least that each must hold at the end of each step, to meet later floors at full power."""
        needed_kwh = self.floor_kwh.copy()
        for step in range(needed_kwh.shape[1] - 1 if len(self) else 0, 0, -1):
            before_kwh = (needed_kwh[:, step] - self._most_gain_kwh[:, step]) / self.retention
            before_kwh[~np.isnan(self.arrival_kwh[:, step])] = 0
            needed_kwh[:, step - 1] = np.maximum(needed_kwh[:, step - 1], before_kwh)
        return np.minimum(needed_kwh, self.ceiling_kwh)

    def with_downtime(self, working_share: Floats, reason: int) -> Self:
        return super().with_downtime(working_share, reason)._within_reach()

    def _within_reach(self) -> Self:
        """Lower the floors that give way, and firm ones missed by mere rounding, to what can be reached."""
        yields = ~self.firm | (self.floor_kwh <= self.reachable_kwh + ROUNDING_KWH)
        floor_kwh = np.where(yields, np.minimum(self.floor_kwh, self.reachable_kwh), self.floor_kwh)
        return replace(self, floor_kwh=floor_kwh)

    def dispatch(self, power_kw: Floats) -> Dispatch:
        rate = np.where(power_kw > 0, 1 / self.discharge_efficiency[:, None], self.charge_efficiency[:, None])
        level, stored_kwh = -power_kw * rate * self.step_h, self.initial_kwh
        for step in range(level.shape[1] if len(self) else 0):
            level[:, step] = stored_kwh = self.opening_kwh(step, stored_kwh) + level[:, step]
        return Dispatch(power_kw=power_kw, level=level)

    def running_cost(self, dispatch: Dispatch) -> Floats:
        return self.wear_cost[:, None] * dispatch.delivered_kw * self.step_h

    def _activity(self, dispatch: Dispatch) -> Texts:
        return first_true(
            {
                "away": ~self.plugged_in,
                "charging": dispatch.power_kw < -NEGLIGIBLE_KW,
                "discharging": dispatch.power_kw > NEGLIGIBLE_KW,
                "full": dispatch.level >= self.ceiling_kwh - ROUNDING_KWH,
                "depleted": dispatch.level <= self.min_kwh[:, None] + ROUNDING_KWH,
            },
            "idle",
        )

    def window(self, first: int, stop: int) -> Self:
        part = self.during(first, stop)
        floor_kwh = part.floor_kwh.copy()
        floor_kwh[:, -1] = self.needed_kwh[:, stop - 1]
        return replace(part, floor_kwh=floor_kwh)

    def kept_stocked(self) -> Self:
        """With an end floor that stops a window from emptying the stores for its own gain."""
        floor_kwh = self.floor_kwh.copy()
        parting_kwh = np.minimum(self.parting_kwh[:, -1], self.reachable_kwh[:, -1])
        floor_kwh[:, -1] = np.maximum(floor_kwh[:, -1], parting_kwh)
        return replace(self, floor_kwh=floor_kwh)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        stored_kwh = np.clip(dispatch.level[:, -1], 0, before.ceiling_kwh[:, -1])
        return replace(self, initial_kwh=stored_kwh)._within_reach()

    def end_state(self, dispatch: Dispatch) -> list[dict[str, float | None]]:
        socs = np.clip(dispatch.level[:, -1] / np.maximum(self.capacity_kwh, 1e-12), 0, 1)
        plugged_in = self.plugged_in[:, -1]
        return [{"initial_soc": soc} if here else {} for soc, here in zip(socs.tolist(), plugged_in, strict=True)]
