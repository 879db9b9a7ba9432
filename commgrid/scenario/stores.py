"""Batteries and cars. A car is a store that comes and goes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.flexible import EV, Battery
from commgrid.case.origin import FieldPath
from commgrid.scenario import charging
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch, Fleet, Miss, first_true
from commgrid.scenario.headroom import Headroom
from commgrid.scenario.kinds import Kind, Level
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.store_limits import Maintenance, battery_limits, car_limits
from commgrid.scenario.table import Texts, per_row, per_step
from commgrid.series import TimeAxis

ROUNDING_KWH = 1e-6
_FLOORS = ("floor_kwh", "firm_kwh", "target_kwh")


@dataclass(frozen=True, eq=False, kw_only=True)
class Stores(Fleet):
    kinds: ClassVar = {
        "battery": Kind("Batteries", "Battery", "Charging batteries"),
        "ev": Kind("Cars", "Cars", "Charging cars", comes_and_goes=True),
    }
    level = Level(
        "stored_kwh",
        "State of charge",
        "Stored\nkWh",
        "kWh stored",
        "Energy held at the end of each step, by whatever is plugged in.",
    )
    state_fields = ("initial_soc",)

    capacity_kwh: Floats = per_row()
    charge_kw: Floats = per_row()
    discharge_kw: Floats = per_row()
    min_charge_kw: Floats = per_row(unused=0.0)  # it takes nothing, or at least this
    grid_charging: Bools = per_row(bool, unused=True)
    charge_efficiency: Floats = per_row()
    discharge_efficiency: Floats = per_row()
    retention: Floats = per_row()  # the share that survives one step
    wear_cost: Floats = per_row()
    initial_kwh: Floats = per_row()
    min_kwh: Floats = per_row()
    plugged_in: Bools = per_step(bool)
    arrival_kwh: Floats = per_step()  # what a car brings, as the step starts; NaN in other steps
    ceiling_kwh: Floats = per_step()  # at the end of the step, as are the three floors, each within the last
    floor_kwh: Floats = per_step()  # min_soc and every end level, as far as full power can reach them
    firm_kwh: Floats = per_step()  # what does not give way to any other limit
    target_kwh: Floats = per_step()  # what the case states, which does not give way at all
    opening_is_assumed: Bools = per_row(bool)  # a car came before the start, and the case does not give its charge
    later_steps: Ints = per_row(int)  # how long its last stay goes on past the end
    later_target_kwh: Floats = per_row()  # and what it must then hold
    maintenance: Texts = per_row(object)  # the asset's windows, for the time past the end
    gives_way: Bools = per_row(bool)  # the model may miss `floor_kwh`, by a shortfall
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
            "gives_way": False,
            "maintenance": Maintenance(asset.maintenance),
        }

    @classmethod
    def resumed_row(
        cls, asset: Battery | EV, written: Battery | EV, resolver: Resolver, path: FieldPath
    ) -> dict[str, Any]:
        row = cls.row(asset, resolver, path)
        return row | battery_limits(asset, resolver, path, written.initial_soc) if isinstance(asset, Battery) else row

    @cached_property
    def is_load(self) -> Bools:
        return np.any([self.kind == name for name, kind in self.kinds.items() if kind.comes_and_goes], axis=0)

    @property
    def on_inverter(self) -> Bools:
        return ~self.is_load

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
    def idle_kwh(self) -> Floats:
        """What each would hold if it were left alone."""
        return self.dispatch(np.zeros(self.floor_kwh.shape)).level

    @cached_property
    def least_kwh(self) -> Floats:
        """The least that each may hold at the end of each step: nothing is discharged below min_soc."""
        least_kwh, stored_kwh = np.empty(self.floor_kwh.shape), self.initial_kwh
        most_loss_kwh = self.discharge_limit_kw / self.discharge_efficiency[:, None] * self.step_h
        for step in range(self.floor_kwh.shape[1] if len(self) else 0):
            opening_kwh = self.opening_kwh(step, stored_kwh)
            stored_kwh = np.maximum(opening_kwh - most_loss_kwh[:, step], np.minimum(opening_kwh, self.min_kwh))
            least_kwh[:, step] = stored_kwh = np.maximum(stored_kwh, self.firm_kwh[:, step])
        return np.minimum(least_kwh, self.floor_kwh)

    @cached_property
    def needed_kwh(self) -> Floats:
        """The least that each must hold at the end of each step, to meet later floors at full power."""
        return self.needed_for(self.floor_kwh)

    def needed_for(self, floor_kwh: Floats) -> Floats:
        needed_kwh = floor_kwh.copy()
        for step in range(needed_kwh.shape[1] - 1 if len(self) else 0, 0, -1):
            before_kwh = (needed_kwh[:, step] - self._most_gain_kwh[:, step]) / self.retention
            before_kwh[~np.isnan(self.arrival_kwh[:, step])] = 0
            needed_kwh[:, step - 1] = np.maximum(needed_kwh[:, step - 1], before_kwh)
        return np.minimum(needed_kwh, self.ceiling_kwh)

    @cached_property
    def _needed_firmly_kwh(self) -> Floats:
        return self.needed_for(self.firm_kwh)

    def with_downtime(self, working_share: Floats, reason: int) -> Self:
        return super().with_downtime(working_share, reason).within_reach()

    def within_reach(self) -> Self:
        """With every floor lowered to what can be reached, but for a target that is missed by more than rounding."""
        missed = self.target_kwh > self.reachable_kwh + ROUNDING_KWH
        most_kwh = np.where(missed, self.target_kwh, self.reachable_kwh)
        return replace(self, **{name: np.minimum(getattr(self, name), most_kwh) for name in _FLOORS})

    def may_give_way(self, dispatch: Dispatch | None = None) -> bool:
        rests = True if dispatch is None else dispatch.level < self.floor_kwh + ROUNDING_KWH
        return bool((rests & (self.floor_kwh > self.least_kwh + ROUNDING_KWH)).any())

    def giving_way(self) -> Self:
        return replace(self, gives_way=(self.floor_kwh - self.least_kwh).max(axis=1) > 0)

    def aiming_at_targets(self) -> Self:
        nothing = np.zeros(self.floor_kwh.shape)
        floor_kwh = np.maximum(self.firm_kwh, replace(self, firm_kwh=nothing).least_kwh)
        return replace(self, floor_kwh=floor_kwh, firm_kwh=nothing, gives_way=np.ones(len(self), bool))

    def with_yielding_ends(self) -> Self:
        """With batteries' default end levels giving way too."""
        return replace(self, firm_kwh=np.where(self.is_load[:, None], self.firm_kwh, self.target_kwh))

    def settling_for(self, dispatch: Dispatch) -> Self:
        return replace(self, floor_kwh=np.clip(dispatch.level, self.least_kwh, self.floor_kwh))

    def dispatch(self, power_kw: Floats) -> Dispatch:
        rate = np.where(power_kw > 0, 1 / self.discharge_efficiency[:, None], self.charge_efficiency[:, None])
        level, stored_kwh = -power_kw * rate * self.step_h, self.initial_kwh
        for step in range(level.shape[1] if len(self) else 0):
            level[:, step] = stored_kwh = self.opening_kwh(step, stored_kwh) + level[:, step]
        return Dispatch(power_kw=power_kw, level=level)

    def unscheduled(self, headroom: Headroom) -> Dispatch:
        return self.dispatch(-charging.at_once_kw(self, headroom))

    def misses(self, dispatch: Dispatch | None = None) -> Iterator[Miss]:
        missing_kwh = self.firm_kwh - (self.reachable_kwh if dispatch is None else dispatch.level)
        for row, step in np.argwhere(missing_kwh > ROUNDING_KWH).tolist():
            target = "departure_soc" if self.is_load[row] else "final_soc"
            what = f"is {missing_kwh[row, step]:.4g} kWh short of its {target} at {{when}}"
            if self.later_steps[row] and step == missing_kwh.shape[1] - 1:
                what += ", counting all that it can charge afterwards"
            what += ", even at full power" * (dispatch is None)
            is_stated = self.target_kwh[row, step] or self.is_load[row]
            cure = "lower the target" if is_stated else "by default that is its initial_soc, so set a lower one"
            yield Miss(row, step, what, f"{cure}, or give it more power or time")

    def totals(self, dispatch: Dispatch, rows: Bools) -> dict[str, Floats]:
        return super().totals(replace(dispatch, level=dispatch.level * self.plugged_in), rows)

    def passes_an_end(self) -> Bools:
        return self.opening_is_assumed | (self.later_steps > 0)

    def steps_beyond(self) -> int:
        return int(self.later_steps.max(initial=0))

    def with_what_cannot_wait(self, now: Headroom, later: Headroom, beyond: TimeAxis) -> Self:
        floors = {name: getattr(self, name).copy() for name in _FLOORS}
        owed_kwh = np.minimum(charging.owed_at_end_kwh(self, later, beyond), self.ceiling_kwh[:, -1])
        for floor_kwh in floors.values():
            floor_kwh[:, -1] = np.maximum(floor_kwh[:, -1], owed_kwh)
        fleet = replace(self, **floors)
        if self.opening_is_assumed.any():
            arrival_kwh = self.arrival_kwh.copy()
            needed_kwh = np.minimum(charging.needed_at_start_kwh(fleet, now), self.ceiling_kwh[:, 0])
            arrival_kwh[:, 0] = np.maximum(arrival_kwh[:, 0], needed_kwh * self.opening_is_assumed)
            floor_kwh = np.maximum(fleet.floor_kwh, self.min_kwh[:, None] * self.plugged_in)
            fleet = replace(fleet, arrival_kwh=arrival_kwh, floor_kwh=floor_kwh)
        return fleet.within_reach()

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
        floor_kwh, firm_kwh = part.floor_kwh.copy(), part.firm_kwh.copy()
        floor_kwh[:, -1], firm_kwh[:, -1] = self.needed_kwh[:, stop - 1], self._needed_firmly_kwh[:, stop - 1]
        return replace(part, floor_kwh=floor_kwh, firm_kwh=firm_kwh)

    def kept_stocked(self) -> Self:
        """With an end floor that stops a window from emptying the stores for its own gain."""
        floor_kwh = self.floor_kwh.copy()
        parting_kwh = np.minimum(self.parting_kwh[:, -1], self.reachable_kwh[:, -1])
        floor_kwh[:, -1] = np.maximum(floor_kwh[:, -1], parting_kwh)
        return replace(self, floor_kwh=floor_kwh)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        stored_kwh = np.clip(dispatch.level[:, -1], 0, before.ceiling_kwh[:, -1])
        return replace(self, initial_kwh=stored_kwh).within_reach()

    def carried(self, dispatch: Dispatch) -> dict[str, Floats]:
        first_kwh = np.where(np.isnan(self.arrival_kwh[:, 0]), self.initial_kwh, self.arrival_kwh[:, 0])
        stored_kwh = np.hstack([first_kwh[:, None], dispatch.level])
        socs = np.clip(stored_kwh / np.maximum(self.capacity_kwh, 1e-12)[:, None], 0, 1)
        return {"initial_soc": np.where(np.hstack([self.plugged_in[:, :1], self.plugged_in]), socs, np.nan)}
