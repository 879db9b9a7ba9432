"""PV, wind and other given supplies: output that is there to be taken."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.case.assets import PV, USUAL_PV_LOSSES, Supply, Wind
from commgrid.case.origin import FieldPath
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch, Fleet, first_true
from commgrid.scenario.kinds import Kind
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Texts, per_row, per_step
from commgrid.series import FileSeries, Quantity

MEASURED_EXPORT = "measured_export"  # the kind and the name of what a house's meter was seen to feed


@dataclass(frozen=True, eq=False, kw_only=True)
class Generators(Fleet):
    kinds: ClassVar = {
        "pv": Kind("Solar", "PV"),
        "wind": Kind("Wind", "Wind"),
        "supply": Kind("Other generation", "Supply"),
        MEASURED_EXPORT: Kind("Measured export", "Fed"),
    }

    available_kw: Floats = per_step()  # after maintenance and failures
    forecast_kw: Floats = per_step()  # NaN where the case gives none
    rated_kw: Floats = per_row()  # infinite where the case gives none
    curtailable: Bools = per_row(bool)
    steady: Bools = per_row(bool)
    is_sized: Bools = per_row(bool, unused=False)  # it stands for any size up to its own

    @staticmethod
    def row(asset: PV | Supply | Wind, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        quantity = Quantity.PV_POWER if isinstance(asset, PV) else Quantity.GENERATION
        if asset.output_per_kw is not None and asset.rated_kw is not None:
            per_kw = resolver.series(asset.output_per_kw, Quantity.OUTPUT_PER_KW, (*path, "output_per_kw"))
            available_kw, rated_kw = asset.rated_kw * per_kw, asset.rated_kw * max(1.0, per_kw.max())
        elif isinstance(asset, Wind):
            available_kw, rated_kw = _turbine_kw(asset, resolver, path)
        elif isinstance(asset, PV) and asset.power_kw is None:
            available_kw, rated_kw = _pv_kw(asset, resolver, path)
        else:
            available_kw, rated_kw = resolver.series(asset.power_kw, quantity, (*path, "power_kw")), np.inf
        if isinstance(asset, Wind):
            scale = asset.count * asset.efficiency
            available_kw, rated_kw = available_kw * scale, rated_kw * scale
        elif isinstance(asset, PV) and asset.losses and asset.weather is None:
            available_kw = available_kw * (1 - asset.losses)
        forecast_kw: Floats | float = np.nan
        if asset.forecast_kw is not None:
            forecast_kw = resolver.series(asset.forecast_kw, quantity, (*path, "forecast_kw"))
        return {
            "available_kw": available_kw,
            "forecast_kw": forecast_kw,
            "rated_kw": rated_kw,
            "curtailable": asset.curtailable,
            "steady": isinstance(asset, Supply) and asset.steady,
            "units": max(asset.count, 1) if isinstance(asset, Wind) else 1,
        }

    @property
    def on_inverter(self) -> Bools:
        return self.kind == "pv"

    @property
    def is_renewable(self) -> Bools:
        return self.kind != "supply"

    def readings(self, dispatch: Dispatch) -> dict[str, Floats]:
        return {"discarded_kw": np.maximum(self.available_kw - dispatch.power_kw, 0)}

    def power_range_kw(self) -> tuple[Floats, Floats]:
        return self.available_kw * ~(self.curtailable | self.is_sized)[:, None], self.available_kw

    def with_downtime(self, working_share: Floats, reason: int) -> Self:
        return replace(super().with_downtime(working_share, reason), available_kw=self.available_kw * working_share)

    def _activity(self, dispatch: Dispatch) -> Texts:
        return first_true({"discarding": dispatch.power_kw < self.available_kw - NEGLIGIBLE_KW}, "generating")


def _pv_kw(pv: PV, resolver: Resolver, path: FieldPath) -> tuple[Floats, float]:
    rated_kw = np.inf if pv.rated_kw is None else pv.rated_kw
    if pv.weather is not None:
        losses = USUAL_PV_LOSSES if pv.losses is None else pv.losses
        per_kw = resolver.pv_yield(pv.weather, losses, pv.tilt_deg or 0.0, pv.azimuth_deg, (*path, "weather"))
        return rated_kw * per_kw, rated_kw
    if pv.losses is None and isinstance(pv.irradiance_w_m2, FileSeries):
        cure = "set losses (0.2 is usual, 0 is ideal), or give the file as weather"
        resolver.warn(path, f"these panels lose nothing to heat, reflection, dirt or the inverter; {cure}")
    path = (*path, "irradiance_w_m2")
    if pv.tilt_deg is None:
        irradiance_w_m2 = resolver.series(pv.irradiance_w_m2, Quantity.IRRADIANCE, path)
    else:
        irradiance_w_m2 = resolver.tilted(pv.irradiance_w_m2, pv.tilt_deg, pv.azimuth_deg, path)
    if pv.area_m2 is not None and pv.efficiency is not None:
        return np.minimum(irradiance_w_m2 * pv.area_m2 * pv.efficiency / 1000, rated_kw), rated_kw
    return rated_kw * np.minimum(1, irradiance_w_m2 / pv.rated_irradiance_w_m2), rated_kw


def _turbine_kw(wind: Wind, resolver: Resolver, path: FieldPath) -> tuple[Floats, float]:
    speed_m_s = resolver.series(wind.speed_m_s, Quantity.WIND_SPEED, (*path, "speed_m_s"))
    if wind.hub_height_m is not None:
        speed_m_s = speed_m_s * (wind.hub_height_m / wind.measured_height_m) ** wind.shear_exponent
    if wind.curve is not None:
        speeds_m_s, outputs_kw = np.array(wind.curve).T
        turbine_kw, most_kw = np.interp(speed_m_s, speeds_m_s, outputs_kw, 0, 0), outputs_kw.max()
    else:
        cut_in, rated, cut_out, most_kw = np.array(
            [wind.cut_in_m_s, wind.rated_m_s, wind.cut_out_m_s, wind.rated_kw], float
        )
        cubic = (speed_m_s**3 - cut_in**3) / (rated**3 - cut_in**3)
        turbine_kw = most_kw * np.clip(cubic, 0, 1) * (speed_m_s <= cut_out)
    return turbine_kw, most_kw
