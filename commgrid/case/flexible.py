"""The assets that move energy in time: batteries, cars and appliances."""

from typing import Literal, Self

from pydantic import model_validator

from commgrid.case.assets import BaseAsset, Plant
from commgrid.case.sizing import Size
from commgrid.case.time import Window
from commgrid.case.values import Amount, Efficiency, Positive, Share
from commgrid.fields import described

_LEAST_EFFICIENCY = 1e-6  # below it, a store is emptied by a power that the solver takes for none


class BaseStore(BaseAsset):
    capacity_kwh: Amount = described("kWh", "The energy it holds when full.")
    charge_efficiency: Efficiency = described("share", "Stored for each kWh taken.", 0.95)
    discharge_efficiency: Efficiency = described("share", "Delivered for each kWh drawn down.", 0.95)
    min_soc: Share = described("share", "It is not discharged below this, and recovers as fast as it can.", 0.0)
    max_soc: Share = described("share", "The highest state of charge.", 1.0)
    self_discharge_per_hour: Share = described("share/h", "Lost by standing, compounding.", 0.0)
    wear_cost: Amount = described("currency/kWh", "For each kWh delivered.", 0.0)
    export: bool = described(
        "-", "If false, it delivers no more than its house uses (the community, if it is shared).", True
    )

    @model_validator(mode="after")
    def _range_is_not_empty(self) -> Self:
        if self.min_soc > self.max_soc:
            raise ValueError(f"min_soc ({self.min_soc:g}) is above max_soc ({self.max_soc:g}); lower it")
        if self.discharge_efficiency < _LEAST_EFFICIENCY:
            raise ValueError("discharge_efficiency is too small to solve with; give a share such as 0.95")
        if self.self_discharge_per_hour == 1:
            raise ValueError("self_discharge_per_hour of 1 loses everything; for 1%, write 0.01")
        return self

    def _check_target(self, field: str, soc: float) -> None:
        if soc > self.max_soc:
            raise ValueError(f"{field} ({soc:g}) is above max_soc ({self.max_soc:g}); lower it")


class Battery(BaseStore, Plant):
    """A battery. Give `power_kw`, or `c_rate`, or both `charge_kw` and `discharge_kw`.

    One that starts outside its range is accepted, with a warning.
    """

    size_fields = ("capacity_kwh", "power_kw")

    kind: Literal["battery"] = described("-", "The kind of asset.")
    capacity_kwh: Size = described("kWh", "The energy it holds when full.")
    power_kw: Size | None = described("kW", "The most it takes or delivers, at the terminals.", None)
    c_rate: Amount | None = described("kW/kWh", "The same, for each kWh of capacity.", None)
    charge_kw: Amount | None = described("kW", "The most it takes, at the terminals.", None)
    discharge_kw: Amount | None = described("kW", "The most it delivers, at the terminals.", None)
    grid_charging: bool = described(
        "-", "If false, it takes no more than its house's generators give (the community's, if it is shared).", True
    )
    initial_soc: Share = described("share", "The state of charge at the start.", 0.5)
    final_soc: Share | None = described(
        "share", "A floor at the end. Default: the `initial_soc` that is written, brought into range.", None
    )

    @model_validator(mode="after")
    def _target_in_range(self) -> Self:
        if self.final_soc is not None and self.final_soc > self.initial_soc:
            self._check_target("final_soc", self.final_soc)
        return self

    @model_validator(mode="after")
    def _one_rating(self) -> Self:
        given = self._given("power_kw", "c_rate", "charge_kw", "discharge_kw")
        if given not in (["power_kw"], ["c_rate"], ["charge_kw", "discharge_kw"]):
            has = f"is rated by {' and '.join(given)}" if given else "has no power rating"
            raise ValueError(f"{has}; give power_kw, or c_rate, or both charge_kw and discharge_kw")
        return self

    @property
    def ratings_kw(self) -> tuple[float, float]:
        """The most it takes, and the most it delivers."""
        either_way_kw = self.power_kw or (self.c_rate or 0.0) * self.capacity_kwh
        return self.charge_kw or either_way_kw, self.discharge_kw or either_way_kw

    @property
    def priced_kw(self) -> float:
        return max(self.ratings_kw) if self.capacity_kwh or self.power_kw else 0.0


class Stay(Window):
    """A window in which a car is plugged in. It has only the steps wholly inside it."""

    arrival_soc: Share = described("share", "The state of charge on arrival.")
    departure_soc: Share = described("share", "A floor on leaving.")


class EV(BaseStore):
    """An electric car. With `discharge_kw` it can feed the grid, or its home alone if `export` is false."""

    kind: Literal["ev"] = described("-", "The kind of asset.")
    charge_kw: Amount = described("kW", "The most it takes, at the terminals.")
    discharge_kw: Amount = described("kW", "The most it delivers, at the terminals.", 0.0)
    min_charge_kw: Amount = described("kW", "In each step it takes nothing, or at least this.", 0.0)
    stays: tuple[Stay, ...] = described("-", "When it is plugged in.")
    initial_soc: Share | None = described(
        "share", "Its charge at the start, if a stay is under way. Default: see the mathematics.", None
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_charge_kw > self.charge_kw:
            raise ValueError(
                f"min_charge_kw ({self.min_charge_kw:g}) is above charge_kw ({self.charge_kw:g}); lower it"
            )
        for stay in self.stays:
            if stay.departure_soc > stay.arrival_soc:
                self._check_target("departure_soc", stay.departure_soc)
        return self

    @property
    def ratings_kw(self) -> tuple[float, float]:
        """The most it takes, and the most it delivers."""
        return self.charge_kw, self.discharge_kw


class Appliance(Window, BaseAsset):
    """A load that runs once in each occurrence of its window, in steps wholly inside it."""

    kind: Literal["appliance"] = described("-", "The kind of asset.")
    power_kw: Amount = described("kW", "What it draws while running.")
    duration_h: Positive = described("h", "A run's length. Its energy is spread over whole steps.", le=8760)
    interruptible: bool = described("-", "Whether a run may be broken up.", False)
    done_h: Amount | None = described(
        "h", "How long it has run, if a window is open at the start. Default: see the mathematics.", None
    )
