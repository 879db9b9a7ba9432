"""The assets that heat."""

from typing import Literal

from commgrid.case.assets import BaseAsset
from commgrid.case.values import Amount, Positive, Series
from commgrid.fields import Number, described


class HeatPump(BaseAsset):
    """A heat pump and the building that it warms, which stores heat between `min_c` and `max_c`."""

    kind: Literal["heat_pump"] = described("-", "The kind of asset.")
    power_kw: Amount = described("kW", "The most electricity it draws.")
    cop: Series = described("kW/kW", "Heat given for each kW drawn.")
    outdoor_c: Series = described("degC", "The air outside. A weather file's own column is found by itself.")
    loss_kw_per_k: Positive = described("kW/K", "Heat that the building loses for each degree above the outside.")
    capacity_kwh_per_k: Positive = described("kWh/K", "Heat that warms the building by a degree.")
    min_c: Series = described("degC", "The coldest it may be as a step ends. A thermostat holds it there.")
    max_c: Series = described("degC", "The warmest it may be heated to.")
    initial_c: Number | None = described(
        "degC",
        "At the start, and at least this at the end if it can. Default: the first `min_c`.",
        None,
        ge=-100,
        le=100,
    )
