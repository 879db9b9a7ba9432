"""Diesel engines."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.assets import Diesel
from commgrid.case.origin import FieldPath
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch, Fleet, first_true
from commgrid.scenario.kinds import Figure, Kind, Level
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Texts, per_row


@dataclass(frozen=True, eq=False, kw_only=True)
class Engines(Fleet):
    kinds: ClassVar = {"diesel": Kind("Engines", "Engine")}
    level = Level("running")
    figure_names: ClassVar = {
        "running_h": Figure("Hours run"),
        "starts": Figure("Starts", 0),
        "stops": Figure("Stops", 0),
        "fuel_litres": Figure("Fuel (litres)"),
    }
    state_fields = ("on_for_h", "off_for_h")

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
        starts = self._switches(dispatch) > 0.5
        return self.fuel_price[:, None] * self.fuel_litres(dispatch) + self.start_cost[:, None] * starts

    def carbon_kg(self, dispatch: Dispatch) -> Floats:
        return self.carbon_kg_per_litre[:, None] * self.fuel_litres(dispatch)

    def figures(self, dispatch: Dispatch) -> dict[str, Floats]:
        """The idle cost is that of no-load fuel in the steps when an engine delivers nothing."""
        litres, switches = self.fuel_litres(dispatch), self._switches(dispatch)
        return {
            "running_h": dispatch.level.sum(axis=1) * self.step_h,
            "starts": (switches > 0.5).sum(axis=1),
            "stops": (switches < -0.5).sum(axis=1),
            "fuel_litres": litres.sum(axis=1),
            "idle_cost": self.fuel_price * (litres * (dispatch.power_kw <= NEGLIGIBLE_KW)).sum(axis=1),
        }

    def _switches(self, dispatch: Dispatch) -> Floats:
        return np.diff(dispatch.level, prepend=self.was_running[:, None])

    def _activity(self, dispatch: Dispatch) -> Texts:
        return first_true({"running": dispatch.level > 0.5}, "off")

    def _history(self, dispatch: Dispatch) -> tuple[Bools, Floats]:
        """As each step starts, and then at the end: whether each runs, and for how long that has been so."""
        running = np.hstack([self.was_running[:, None], dispatch.level > 0.5])
        edges = np.arange(running.shape[1])
        switched = np.maximum.accumulate(np.diff(running, prepend=running[:, :1]) * edges, axis=1)
        before_h = np.where(switched > 0, self.step_h, self.unchanged_h[:, None])
        return running, before_h + (edges - switched) * self.step_h

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        running, unchanged_h = before._history(dispatch)
        return replace(self, was_running=running[:, -1], unchanged_h=unchanged_h[:, -1])

    def carried(self, dispatch: Dispatch) -> dict[str, Floats]:
        running, unchanged_h = self._history(dispatch)
        return {
            "on_for_h": np.where(running, unchanged_h, np.nan),
            "off_for_h": np.where(running | np.isinf(unchanged_h), np.nan, unchanged_h),
        }
