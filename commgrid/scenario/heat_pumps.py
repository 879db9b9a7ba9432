"""Heat pumps, each with a building that stores heat: a first-order RC model, stepped exactly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.case.heating import HeatPump
from commgrid.case.origin import FieldPath
from commgrid.scenario.fleet import FAILED, NEGLIGIBLE_KW, Dispatch, Fleet, Miss, first_true
from commgrid.scenario.headroom import Headroom
from commgrid.scenario.kinds import Figure, Kind, Level
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Texts, per_row, per_step
from commgrid.series import Quantity

_ROUNDING_K = 1e-6
_LEAST_RETENTION = 1e-9
_HIGHEST_COP = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatPumps(Fleet):
    kinds: ClassVar = {"heat_pump": Kind("Heat pumps", "Heat")}
    level = Level(
        "indoor_c",
        "Comfort",
        "Indoor\n°C",
        "°C",
        "The mean indoor temperature at the end of each step, beside the mean of the limits set for it.",
        guides=(("min_c", "Coldest allowed"), ("max_c", "Warmest allowed")),
    )
    figure_names: ClassVar = {
        "coldest_c": Figure("Coldest (°C)"),
        "mean_c": Figure("Mean (°C)"),
        "warmest_c": Figure("Warmest (°C)"),
        "too_cold_h": Figure("Hours too cold"),
        "drawn_kwh": Figure("Drawn (kWh)"),
        "heat_kwh": Figure("Heat (kWh)"),
    }
    state_fields = ("initial_c",)

    rated_kw: Floats = per_row()
    loss_kw_per_k: Floats = per_row()
    capacity_kwh_per_k: Floats = per_row()
    initial_c: Floats = per_row()
    final_c: Floats = per_row()  # what it ends at or above, if it can
    gives_way: Bools = per_row(bool, unused=False)  # the model may miss `floor_c`, by a shortfall
    cop: Floats = per_step()
    outdoor_c: Floats = per_step()
    min_c: Floats = per_step()  # at the end of the step, as are the rest
    max_c: Floats = per_step()
    thermostat_c: Floats = per_step(unused=0.0)  # `with_downtime` works out this and the next three
    ceiling_c: Floats = per_step(unused=0.0)
    floor_c: Floats = per_step(unused=0.0)
    firm_c: Floats = per_step(unused=0.0)  # the part of the floor that never gives way

    @staticmethod
    def row(asset: HeatPump, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        outdoor_c, min_c, max_c = (
            resolver.series(getattr(asset, field), Quantity.TEMPERATURE, (*path, field))
            for field in ("outdoor_c", "min_c", "max_c")
        )
        cop, label = resolver.series(asset.cop, Quantity.RATIO, (*path, "cop")), resolver.axis.label
        for step in np.flatnonzero(min_c > max_c)[:1].tolist():
            above = f"{min_c[step]:g} is above max_c ({max_c[step]:g})"
            resolver.fault((*path, "min_c"), f"{above} at {label(step)}; lower it")
        if cop.min() == 0:
            resolver.fault((*path, "cop"), f"is 0 at {label(int(cop.argmin()))}; to stop it, give `maintenance`")
        elif cop.max() > _HIGHEST_COP:
            resolver.warn((*path, "cop"), f"reaches {cop.max():g}, where 2 to 5 is usual; for 300%, write 3")
        initial_c = min_c[0] if asset.initial_c is None else asset.initial_c
        return {
            "rated_kw": asset.power_kw,
            "loss_kw_per_k": asset.loss_kw_per_k,
            "capacity_kwh_per_k": asset.capacity_kwh_per_k,
            "initial_c": initial_c,
            "final_c": initial_c,
            "cop": cop,
            "outdoor_c": outdoor_c,
            "min_c": min_c,
            "max_c": max_c,
        }

    @classmethod
    def resumed_row(cls, asset: HeatPump, written: HeatPump, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        row = cls.row(asset, resolver, path)
        return row | {"final_c": row["min_c"][0] if written.initial_c is None else written.initial_c}

    @property
    def is_load(self) -> Bools:
        return np.ones(len(self), bool)

    @cached_property
    def limit_kw(self) -> Floats:
        return self.rated_kw[:, None] * self.working

    @cached_property
    def retention(self) -> Floats:
        """The share of the difference from outside that survives one step."""
        return np.maximum(np.exp(-self.loss_kw_per_k * self.step_h / self.capacity_kwh_per_k), _LEAST_RETENTION)

    @cached_property
    def drift_c(self) -> Floats:
        """What the air outside adds to the temperature that survives a step."""
        return (1 - self.retention[:, None]) * self.outdoor_c

    @cached_property
    def rise_k_per_kw(self) -> Floats:
        return ((1 - self.retention) / self.loss_kw_per_k)[:, None] * self.cop

    def power_range_kw(self) -> tuple[Floats, Floats]:
        return -self.limit_kw, np.zeros(self.limit_kw.shape)

    def _run(self, draw_kw: Callable[[int, Floats], Floats]) -> Dispatch:
        """`draw_kw` is given the step, and the temperatures that it would end at with no heating."""
        (power_kw, level), indoor_c = np.zeros((2, *self.cop.shape)), self.initial_c
        for step in range(level.shape[1] if len(self) else 0):
            indoor_c = self.retention * indoor_c + self.drift_c[:, step]
            power_kw[:, step] = -draw_kw(step, indoor_c)
            level[:, step] = indoor_c = indoor_c - self.rise_k_per_kw[:, step] * power_kw[:, step]
        return Dispatch(power_kw=power_kw, level=level)

    def _to_reach_kw(self, aim_c: Floats, step: int, unheated_c: Floats) -> Floats:
        return np.clip((aim_c[:, step] - unheated_c) / self.rise_k_per_kw[:, step], 0, self.limit_kw[:, step])

    def _holding(self, aim_c: Floats) -> Dispatch:
        return self._run(lambda step, unheated_c: self._to_reach_kw(aim_c, step, unheated_c))

    def _needed_c(self, floor_c: Floats, most_kw: Floats, ceiling_c: Floats) -> Floats:
        """The coldest that each may be as each step ends, if this power is to meet the later floors."""
        needed_c, most_rise_k = floor_c.copy(), self.drift_c + self.rise_k_per_kw * most_kw
        for step in range(needed_c.shape[1] - 1 if len(self) else 0, 0, -1):
            before_c = np.minimum((needed_c[:, step] - most_rise_k[:, step]) / self.retention, ceiling_c[:, step - 1])
            needed_c[:, step - 1] = np.maximum(needed_c[:, step - 1], before_c)
        return needed_c

    @cached_property
    def _handed_on_c(self) -> tuple[Floats, Floats, Floats]:
        """The floor, its firm part and the ceiling that leave the steps after each one possible."""
        warmest_c = self.ceiling_c.copy()
        for step in range(warmest_c.shape[1] - 1 if len(self) else 0, 0, -1):
            before_c = (warmest_c[:, step] - self.drift_c[:, step]) / self.retention
            warmest_c[:, step - 1] = np.clip(before_c, self.thermostat_c[:, step - 1], warmest_c[:, step - 1])
        floor_c, firm_c = (self._needed_c(own_c, self.limit_kw, warmest_c) for own_c in (self.floor_c, self.firm_c))
        return floor_c, firm_c, warmest_c

    def with_downtime(self, working_share: Floats, reason: int) -> Self:
        """The thermostat starts early where it would otherwise fall short, but heats no further than `max_c`."""
        fleet = super().with_downtime(working_share, reason)
        ceiling_c = np.maximum(self.max_c, fleet._holding(self.min_c).level)
        reachable_c, floor_c = fleet._holding(self.max_c).level, self.min_c.copy()
        floor_c[:, -1] = np.maximum(floor_c[:, -1], np.minimum(self.final_c, reachable_c[:, -1]))
        # No plan can help a broken machine, so from a failure on the floor gives way.
        has_failed = np.logical_or.accumulate(fleet.downtime == FAILED, axis=1)
        floor_c = np.where(has_failed, np.minimum(floor_c, reachable_c), floor_c)
        firm_c = np.where(has_failed, np.minimum(floor_c, fleet._unheated_c()), self.min_c)
        thermostat_c = fleet._holding(fleet._needed_c(floor_c, fleet.limit_kw, ceiling_c)).level
        ceiling_c = np.maximum(self.max_c, thermostat_c)
        return replace(fleet, thermostat_c=thermostat_c, ceiling_c=ceiling_c, floor_c=floor_c, firm_c=firm_c)

    def _unheated_c(self) -> Floats:
        return self.dispatch(np.zeros(self.cop.shape)).level

    def dispatch(self, power_kw: Floats) -> Dispatch:
        return self._run(lambda step, _: -power_kw[:, step])

    def unscheduled(self, headroom: Headroom) -> Dispatch:
        """A thermostat. Where power is scarce it starts earlier still, and takes more than is free only for `min_c`."""
        plain = self._holding(self.thermostat_c)
        if (headroom.plus(self.meter, plain.power_kw).at(self.meter)[plain.power_kw < 0] >= -NEGLIGIBLE_KW).all():
            return plain
        _, least_c, warmest_c = self._handed_on_c
        aim_c = self._needed_c(self.floor_c, headroom.shared_out(self.meter, self.limit_kw), warmest_c)

        def draw_kw(step: int, unheated_c: Floats) -> Floats:
            least_kw, asked_kw = (self._to_reach_kw(own_c, step, unheated_c)[:, None] for own_c in (least_c, aim_c))
            left = headroom.during(slice(step, step + 1)).plus(self.meter, -least_kw)
            return (least_kw + left.shared_out(self.meter, np.maximum(asked_kw - least_kw, 0)))[:, 0]

        return self._run(draw_kw)

    def misses(self, dispatch: Dispatch | None = None) -> Iterator[Miss]:
        """Each building's coldest moment."""
        short_k = self.firm_c - (dispatch or self._holding(self.ceiling_c)).level
        for row in np.flatnonzero(short_k.max(axis=1) > _ROUNDING_K).tolist():
            step = int(short_k[row].argmax())
            what = f"is {short_k[row, step]:.3g} degrees short of its min_c of {self.min_c[row, step]:g} at {{when}}"
            what += ", even at full power" * (dispatch is None)
            yield Miss(row, step, what, "lower min_c, give it more power, or let it warm ahead with a higher max_c")

    def _activity(self, dispatch: Dispatch) -> Texts:
        return first_true({"heating": dispatch.power_kw < -NEGLIGIBLE_KW}, "idle")

    def totals(self, dispatch: Dispatch, rows: Bools) -> dict[str, Floats]:
        """Temperatures do not add up, so these are means."""
        each_c = {"indoor_c": dispatch.level, "min_c": self.min_c, "max_c": self.max_c, "outdoor_c": self.outdoor_c}
        return {name: own_c[rows].mean(axis=0) for name, own_c in each_c.items()}

    def figures(self, dispatch: Dispatch) -> dict[str, Floats]:
        return {
            "coldest_c": dispatch.level.min(axis=1),
            "mean_c": dispatch.level.mean(axis=1),
            "warmest_c": dispatch.level.max(axis=1),
            "too_cold_h": (dispatch.level < self.min_c - 10 * _ROUNDING_K).sum(axis=1) * self.step_h,
            "drawn_kwh": -dispatch.power_kw.sum(axis=1) * self.step_h,
            "heat_kwh": -(dispatch.power_kw * self.cop).sum(axis=1) * self.step_h,
        }

    def window(self, first: int, stop: int) -> Self:
        part, limits_c = self.during(first, stop), dict[str, Any]()
        for name, at_end_c in zip(("floor_c", "firm_c", "ceiling_c"), self._handed_on_c, strict=True):
            limits_c[name] = np.hstack([getattr(part, name)[:, :-1], at_end_c[:, stop - 1 : stop]])
        return replace(part, **limits_c)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        return replace(self, initial_c=dispatch.level[:, -1])

    def carried(self, dispatch: Dispatch) -> dict[str, Floats]:
        return {"initial_c": np.hstack([self.initial_c[:, None], dispatch.level])}

    def may_give_way(self, dispatch: Dispatch | None = None) -> bool:
        rests = True if dispatch is None else dispatch.level < self.floor_c + _ROUNDING_K
        return bool((rests & (self.floor_c > self.firm_c + _ROUNDING_K)).any())

    def giving_way(self) -> Self:
        return replace(self, gives_way=(self.floor_c - self.firm_c).max(axis=1) > 0)

    def aiming_at_targets(self) -> Self:
        firm_c = np.minimum(self.firm_c, self._unheated_c())
        return replace(self, floor_c=self.firm_c, firm_c=firm_c, gives_way=np.ones(len(self), bool))

    def settling_for(self, dispatch: Dispatch) -> Self:
        return replace(self, floor_c=np.clip(dispatch.level, self.firm_c, self.floor_c))
