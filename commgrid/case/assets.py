"""What every asset has, and the assets that generate."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from commgrid.case.sizing import MOST_TURBINES, Capital, Count, OpenSize, Size, SizeByHouse, stated_values
from commgrid.case.tariffs import Price
from commgrid.case.time import Window
from commgrid.case.values import Amount, Efficiency, File, Name, Positive, Series, Share
from commgrid.fields import Frozen, Number, described

USUAL_PV_LOSSES = 0.14  # as PVGIS and PVWatts assume


class Failures(Frozen):
    """Random breakdowns, drawn from the seed."""

    mtbf_h: Positive = described("h", "Mean working time between failures.", ge=0.1)
    repair_h: Positive = described("h", "How long each repair takes.", ge=0.01)


class BaseAsset(Frozen):
    """Every asset takes these."""

    name: Name | None = described("-", "Default: the kind, numbered where it repeats.", None)
    owner: Name | None = described("-", "Who is paid for a shared asset.", None)
    tariff: Price | None = described(
        "currency/kWh", "Paid for each kWh that a shared asset delivers; its owner bears running costs.", None
    )
    maintenance: tuple[Window, ...] = described("-", "It is shut down in every step these touch.", ())
    failures: Failures | None = described("-", "Random breakdowns.", None)

    def _given(self, *fields: str) -> list[str]:
        return [field for field in fields if getattr(self, field) is not None]


class Plant(BaseAsset):
    """An asset that may be bought. Until `with_sizes` has made numbers of its sizes, only they can be read."""

    size_fields: ClassVar[tuple[str, ...]] = ("rated_kw",)

    kind: str
    capital: Capital | None = described("-", "What it costs to buy. Absent: it is already there.", None)

    @property
    def sizes(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in self._given(*self.size_fields)}

    @property
    def open_sizes(self) -> dict[str, OpenSize]:
        return {field: size for field, size in self.sizes.items() if isinstance(size, OpenSize)}

    @property
    def is_settled(self) -> bool:
        return not any(isinstance(size, OpenSize | SizeByHouse) for size in self.sizes.values())

    def with_sizes(self, sizes: Mapping[str, float]) -> Self:
        whole = {field: round(size) if field == "count" else size for field, size in sizes.items()}
        return self.model_copy(update=whole) if sizes else self

    @property
    def priced_kw(self) -> float:
        """What `capital.per_kw` is paid on."""
        return self.sizes.get("rated_kw", 0.0)

    @property
    def priced_kwh(self) -> float:
        return self.sizes.get("capacity_kwh", 0.0)

    @property
    def is_built(self) -> bool:
        return bool(self.priced_kw or self.priced_kwh or not self.sizes)

    @model_validator(mode="after")
    def _can_be_priced(self) -> Self:
        if (capital := self.capital) is None:
            if opened := list(self.open_sizes):
                price = "per_kwh: 300" if opened[0] == "capacity_kwh" else "per_kw: 1000"
                raise ValueError(
                    f"{opened[0]} is open, but it has no capital; add its price, as in capital: {{{price}}}"
                )
        elif (capital.per_kwh or capital.upkeep_per_kwh_year) and "capacity_kwh" not in self.sizes:
            raise ValueError("only a battery has kWh to pay for; give capital per_kw, or fixed")
        elif (capital.per_kw or capital.upkeep_per_kw_year) and not self.sizes:
            raise ValueError("has no rated_kw for capital to be paid on; give it one, or give capital as fixed")
        return self


class BaseGenerator(Plant):
    curtailable: bool = described("-", "Whether its output can be turned down.", True)
    forecast_kw: Series | None = described("kW", "What a backtest expects. Default: yesterday's.", None)
    output_per_kw: Series | None = described("kW/kW", "The output is `rated_kw` times this.", None)

    def _check_source(self, source: str, *others: str) -> None:
        """A source that is scaled by the rating needs one, and leaves no room for the others."""
        if extra := self._given(*others):
            raise ValueError(f"{source} gives the output; remove it, or remove {', '.join(extra)}")
        if not self._given("rated_kw"):
            raise ValueError(f"{source} is scaled by rated_kw; give that too")


class PV(BaseGenerator):
    """Solar panels. Give `power_kw`; or `rated_kw` with `weather`, `output_per_kw` or irradiance."""

    kind: Literal["pv"] = described("-", "The kind of asset.")
    power_kw: Series | None = described("kW", "The output available.", None)
    rated_kw: Size | None = described("kW", "Output at the rated irradiance, and its cap.", None)
    weather: File | None = described(
        "-", "A weather file, for a yield with reflection, heat and the inverter; needs the `weather` extra.", None
    )
    losses: Share | None = described(
        "share", f"Taken off the output. Default: 0, or {USUAL_PV_LOSSES} with `weather`.", None
    )
    irradiance_w_m2: Series | None = described("W/m2", "On the panels; horizontal if `tilt_deg` is set.", None)
    rated_irradiance_w_m2: Positive = described("W/m2", "Where output reaches `rated_kw`.", 1000.0)
    area_m2: Amount | None = described("m2", "The panels' area: with `efficiency`, in place of `rated_kw`.", None)
    efficiency: Efficiency | None = described("share", "Of the light on `area_m2`.", None)
    tilt_deg: Number | None = described("degree", "From horizontal; needs the `weather` extra.", None, ge=0, le=90)
    azimuth_deg: Number = described("degree", "Clockwise from north: 180 faces south.", 180.0, ge=0, le=360)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        by_light = "irradiance_w_m2", "area_m2", "efficiency", *self.model_fields_set & {"rated_irradiance_w_m2"}
        if self.output_per_kw is not None:
            self._check_source("output_per_kw", "power_kw", "weather", "tilt_deg", *by_light)
        elif self.weather is not None:
            self._check_source("weather", "power_kw", *by_light)
        elif self.power_kw is not None:
            if extra := self._given("rated_kw", "irradiance_w_m2", "area_m2", "efficiency", "tilt_deg"):
                raise ValueError(f"power_kw is the output itself; remove it, or remove {', '.join(extra)}")
        elif self.irradiance_w_m2 is None or not self._given("rated_kw", "area_m2"):
            raise ValueError("give power_kw, or rated_kw with weather, output_per_kw or irradiance_w_m2")
        if len(self._given("area_m2", "efficiency")) == 1:
            raise ValueError("area_m2 and efficiency go together; give both or neither")
        if self.area_m2 is not None and self.open_sizes:
            raise ValueError("area_m2 fixes the panels, so rated_kw cannot be open; remove area_m2 and efficiency")
        if "azimuth_deg" in self.model_fields_set and self.tilt_deg is None:
            raise ValueError("azimuth_deg has no effect on flat panels; give tilt_deg too")
        return self


class Supply(BaseGenerator):
    """Any other given output, such as CHP."""

    kind: Literal["supply"] = described("-", "The kind of asset.")
    power_kw: Series | None = described("kW", "The output available.", None)
    rated_kw: Size | None = described("kW", "With `output_per_kw`, in place of `power_kw`.", None)
    steady: bool = described("-", "Its copies in a `population` have no weather and no jitter.", False)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.output_per_kw is not None:
            self._check_source("output_per_kw", "power_kw")
        elif self._given("power_kw", "rated_kw") != ["power_kw"]:
            raise ValueError("give power_kw alone, or rated_kw with output_per_kw")
        return self


def _as_points(curve: object) -> object:
    return list(curve.items()) if isinstance(curve, dict) else curve


Points = tuple[tuple[Amount, Amount], ...]
Curve = Annotated[Points, BeforeValidator(_as_points, json_schema_input_type=Points | dict[str, float])]


class Wind(BaseGenerator):
    """Wind turbines. Give a `curve`, or `rated_kw` with three speeds for a cubic one, or with `output_per_kw`."""

    size_fields = ("count", "rated_kw")

    kind: Literal["wind"] = described("-", "The kind of asset.")
    speed_m_s: Series | None = described("m/s", "Wind speed: at the hub, unless `hub_height_m` is set.", None)
    rated_kw: Size | None = described("kW", "One turbine's rated output. It does not cap a `curve`.", None)
    cut_in_m_s: Amount | None = described("m/s", "No output up to this speed.", None)
    rated_m_s: Amount | None = described("m/s", "Rated output from this speed.", None)
    cut_out_m_s: Amount | None = described("m/s", "No output past this speed.", None)
    curve: Curve | None = described(
        "m/s, kW", "One turbine's output by speed, as pairs or a mapping; joined by lines; zero outside them.", None
    )
    count: Count = described("-", "The number of turbines. Each fails by itself.", 1)
    efficiency: Efficiency = described("share", "Multiplies the output.", 1.0)
    hub_height_m: Positive | None = described("m", "Corrects the speed to this height by a power law.", None)
    measured_height_m: Positive = described("m", "Where the speed was measured.", 10.0)
    shear_exponent: Share = described("-", "Of the power law; 1/7 suits open ground.", 1 / 7)

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        speeds = [speed for speed in (self.cut_in_m_s, self.rated_m_s, self.cut_out_m_s) if speed is not None]
        if self.output_per_kw is not None:
            by_speed = "speed_m_s", "cut_in_m_s", "rated_m_s", "cut_out_m_s", "curve", "hub_height_m"
            self._check_source("output_per_kw", *by_speed)
        elif self.speed_m_s is None:
            raise ValueError("give speed_m_s, or rated_kw with output_per_kw")
        elif self.curve is not None:
            if speeds:
                raise ValueError("give a curve or the three speeds, not both")
            if len(self.curve) < 2 or any(low[0] >= high[0] for low, high in pairwise(self.curve)):
                raise ValueError("curve needs two or more [speed, kW] pairs, by rising speed")
        elif len(speeds) < 3 or self.rated_kw is None:
            raise ValueError("give rated_kw, cut_in_m_s, rated_m_s and cut_out_m_s, or a curve")
        elif not speeds[0] < speeds[1] <= speeds[2]:
            raise ValueError("the speeds must rise: cut_in_m_s, then rated_m_s, then cut_out_m_s")
        return self

    @model_validator(mode="after")
    def _one_open_size(self) -> Self:
        if "rated_kw" in self.open_sizes and (self.curve is not None or "count" in self.open_sizes):
            why = "a curve fixes the turbine" if self.curve else "count is open too"
            raise ValueError(f"rated_kw cannot be open, as {why}; state it, and let `size` choose the count")
        count: Any = self.count
        if isinstance(count, OpenSize | SizeByHouse):
            stated = (
                [count.min, count.max, count.step, *(count.options or ())]
                if isinstance(count, OpenSize)
                else count.by_house.values()
            )
            if any(number and (number % 1 or number > MOST_TURBINES) for number in stated):
                raise ValueError(f"count is of whole turbines; give whole numbers up to {MOST_TURBINES:,}")
        return self

    @property
    def priced_kw(self) -> float:
        return self.count * (max(kw for _, kw in self.curve or [(0, 0)]) if self.rated_kw is None else self.rated_kw)


class Diesel(Plant):
    """An engine. An hour's running burns `fuel_intercept * rated_kw + fuel_slope * output` litres."""

    kind: Literal["diesel"] = described("-", "The kind of asset.")
    rated_kw: Size = described("kW", "The most it delivers.")
    min_kw: Amount = described("kW", "The least it delivers while running.", 0.0)
    fuel_price: Amount = described("currency/L", "The price of fuel.")
    fuel_slope: Amount = described("L/kWh", "Fuel for each kWh.")
    fuel_intercept: Amount = described("L/h/kW", "Fuel at no load, for each rated kW.", 0.0)
    no_load: Literal["when_running", "always"] = described(
        "-", "When the no-load fuel is burnt and paid for.", "when_running"
    )
    start_cost: Amount = described("currency", "For each start.", 0.0)
    min_up_h: Amount = described("h", "The shortest run, unless maintenance or a failure ends it.", 0.0)
    min_down_h: Amount = described("h", "The shortest rest.", 0.0)
    on_for_h: Amount | None = described("h", "How long it has run before the start.", None)
    off_for_h: Amount | None = described("h", "How long it has rested before the start. Default: long.", None)
    carbon_kg_per_litre: Amount = described("kg/L", "CO2 from burning the fuel.", 2.68)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for rated_kw in stated_values(self.rated_kw):
            if self.min_kw > rated_kw and (rated_kw or self.is_settled):
                raise ValueError(f"min_kw ({self.min_kw:g}) is above rated_kw ({rated_kw:g}); lower it")
        if len(self._given("on_for_h", "off_for_h")) == 2:
            raise ValueError("give on_for_h or off_for_h, not both")
        return self

    def with_sizes(self, sizes: Mapping[str, float]) -> Self:
        """An engine that is not built has no least output."""
        return super().with_sizes({**sizes, "min_kw": min(self.min_kw, sizes["rated_kw"])} if sizes else {})
