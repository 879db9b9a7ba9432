"""What the meters of one entry of `houses` measured: the load of each house, and what it feeds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.assets import Supply
from commgrid.case.community import House
from commgrid.case.origin import FieldPath
from commgrid.scenario.generators import MEASURED_EXPORT
from commgrid.scenario.resolver import Resolver
from commgrid.series import Quantity

# What a house feeds is a generator of its own that cannot be turned down.
MEASURED_SUPPLY = Supply.model_construct(kind="supply", power_kw=0.0, curtailable=False)


@dataclass(frozen=True)
class Metered:
    label: str | None  # from a wildcard
    load_kw: Floats
    forecast_kw: Floats | float
    export: dict[str, Any] | None = None  # its generator's columns, if it ever feeds


def metered(house: House, resolver: Resolver, path: FieldPath) -> list[Metered]:
    """In a step in which both registers count, only their difference crosses the meter."""
    field, quantity = ("load_kw", Quantity.LOAD) if house.net_kw is None else ("net_kw", Quantity.NET_LOAD)
    labelled_kw = resolver.loads(getattr(house, field), (*path, field), quantity)
    nets_kw = dict(labelled_kw)
    exports_kw = _by_label(house, "export_kw", Quantity.EXPORT, resolver, path)
    forecasts_kw = _by_label(house, "load_forecast_kw", quantity, resolver, path)
    if nets_kw and (strangers := [label for label in exports_kw if label and label not in nets_kw]):
        resolver.fault((*path, "export_kw"), f"has {strangers[0]}, which is no house; label it like {field}")
    if forecasts_kw and None not in forecasts_kw and (missing := [n for n in nets_kw if n not in forecasts_kw]):
        resolver.fault(
            (*path, "load_forecast_kw"), f"has nothing for {missing[0] or house.name}; label it like {field}"
        )
    if (house.net_kw is not None or exports_kw) and any(asset.name == MEASURED_EXPORT for asset in house.assets):
        resolver.fault(
            (*path, "assets"), f"the name {MEASURED_EXPORT!r} is taken by what its meter feeds; give another"
        )
    found = []
    for label, net_kw in labelled_kw:
        forecast_kw = forecasts_kw.get(label, forecasts_kw.get(None, np.nan))
        if (export_kw := exports_kw.get(label, exports_kw.get(None))) is not None:
            net_kw = net_kw - export_kw
        export = None
        if net_kw.min() < 0:
            export = {"kind": MEASURED_EXPORT, "available_kw": np.maximum(-net_kw, 0)}
            export |= {} if house.net_kw is None else {"forecast_kw": np.maximum(-forecast_kw, 0)}
        found.append(Metered(label, np.maximum(net_kw, 0) if export else net_kw, np.maximum(forecast_kw, 0), export))
    grid = resolver.case.grid
    if grid and grid.sell is None and house.sell is None and any(meter.export for meter in found):
        cure = "if the grid takes it unpaid, set sell: 0"
        resolver.warn(path, f"what it feeds cannot be curtailed, and without `sell` it must all be used here; {cure}")
    return found


def _by_label(
    house: House, field: str, quantity: Quantity, resolver: Resolver, path: FieldPath
) -> dict[str | None, Floats]:
    value = getattr(house, field)
    return {} if value is None else dict(resolver.loads(value, (*path, field), quantity))
