"""Diesel engines."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.assets import Diesel
from commgrid.case.origin import FieldPath
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch, Fleet, first_true
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Texts, per_row


@dataclass(frozen=True, eq=False, kw_only=True)
class Engines(Fleet):
    level_name = "running"

    rated_kw: Floats = per_row()
    min_kw: Floats = per_row()
    fuel_price: Floats = per_row()
    litres_per_kwh: Floats = per_row()
    running_litres_per_h: Floats = per_row()  # at no load, while it runs
    standing_litres_per_h: Floats = per_row()  # at no load, whether it runs or not
    carbon_kg_per_litre: Floats = per_row()
    start_cost: Floats = per_row()
    min_up_h: Floats = per_row()
    min_down_h: Floats = per_row()
    was_running: Bools = per_row(bool)
    unchanged_h: Floats = per_row()  # how long it has been on, or off, before the start

    @staticmethod
    def row(asset: Diesel, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        no_load_litres_per_h = asset.fuel_intercept * asset.rated_kw
        history_h = [hours for hours in (asset.on_for_h, asset.off_for_h, np.inf) if hours is not None]
        return {
            "rated_kw": asset.rated_kw,
            "min_kw": asset.min_kw,
            "fuel_price": asset.fuel_price,
            "litres_per_kwh": asset.fuel_slope,
            "running_litres_per_h": no_load_litres_per_h * (asset.no_load == "when_running"),
            "standing_litres_per_h": no_load_litres_per_h * (asset.no_load == "always"),
            "carbon_kg_per_litre": asset.carbon_kg_per_litre,
            "start_cost": asset.start_cost,
            "min_up_h": asset.min_up_h,
            "min_down_h": asset.min_down_h,
            "was_running": asset.on_for_h is not None,
            "unchanged_h": history_h[0],
        }

    def steps_in(self, hours: Floats) -> Ints:
        """The fewest whole steps that last at least these hours."""
        return np.ceil(np.maximum(hours, 0) / self.step_h - 1e-9).astype(int)

    def power_range_kw(self) -> tuple[Floats, Floats]:
        most_kw = self.rated_kw[:, None] * self.working
        return np.zeros_like(most_kw), most_kw

    def dispatch(self, power_kw: Floats) -> Dispatch:
        return Dispatch(power_kw=power_kw, level=(power_kw > NEGLIGIBLE_KW).astype(float))

    def fuel_litres(self, dispatch: Dispatch) -> Floats:
        no_load = self.running_litres_per_h[:, None] * dispatch.level + self.standing_litres_per_h[:, None]
        return (no_load + self.litres_per_kwh[:, None] * dispatch.power_kw) * self.step_h

    def running_cost(self, dispatch: Dispatch) -> Floats:
        starts = np.diff(dispatch.level, prepend=self.was_running[:, None]) > 0.5
        return self.fuel_price[:, None] * self.fuel_litres(dispatch) + self.start_cost[:, None] * starts

    def carbon_kg(self, dispatch: Dispatch) -> Floats:
        return self.carbon_kg_per_litre[:, None] * self.fuel_litres(dispatch)

    def idle_cost(self, dispatch: Dispatch) -> Floats:
        """Each engine's no-load fuel in the steps when it delivers nothing."""
        idle = dispatch.power_kw <= NEGLIGIBLE_KW
        return self.fuel_price * (self.fuel_litres(dispatch) * idle).sum(axis=1)

    def _activity(self, dispatch: Dispatch) -> Texts:
        return first_true({"running": dispatch.level > 0.5}, "off")

    def _history(self, dispatch: Dispatch) -> tuple[Bools, Floats]:
        running = dispatch.level > 0.5
        last = running[:, -1]
        same_steps = np.cumprod(running[:, ::-1] == last[:, None], axis=1).sum(axis=1)
        throughout = (same_steps == running.shape[1]) & (last == self.was_running)
        return last, same_steps * self.step_h + np.where(throughout, self.unchanged_h, 0)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        was_running, unchanged_h = before._history(dispatch)
        return replace(self, was_running=was_running, unchanged_h=unchanged_h)

    def end_state(self, dispatch: Dispatch) -> list[dict[str, float | None]]:
        return [
            {"on_for_h": hours if on else None, "off_for_h": None if on or hours == np.inf else hours}
            for on, hours in zip(*(column.tolist() for column in self._history(dispatch)), strict=True)
        ]
