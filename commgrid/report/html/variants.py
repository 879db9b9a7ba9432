"""A study's variants, as sliders find them."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary
from commgrid.report.html.parts import Slider
from commgrid.report.studies import counts_capital

_MOST_SETTINGS = 400  # each is a figure in the file
_UNITS = {
    "_kg_per_kwh": "kg per kWh",
    "_kwh": "kWh",
    "_kw": "kW",
    "_w_m2": "W/m²",
    "_m2": "m²",
    "_m_s": "m/s",
    "_h": "h",
}
_PRICED_PER = {
    **dict.fromkeys(("price", "buy", "sell", "fee", "tariff", "wear_cost", "lost_load_cost"), "kWh"),
    "fuel_price": "litre",
    "standing_charge": "day",
    **dict.fromkeys(("monthly_charge", "minimum_bill"), "month"),
    "peak_charge": "kW",
    "start_cost": "start",
}


def as_label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace('"', "")


@dataclass(frozen=True)
class Variants:
    summary: Summary

    @cached_property
    def strategies(self) -> list[str]:
        return list(self.summary["variants"][0]["strategies"])

    @cached_property
    def lead(self) -> str:
        """The strategy that the words are about: the optimal one, or else the last that has a schedule."""
        solved = [name for name in self.strategies if self.costs(name)]
        return "optimal" if "optimal" in solved else (solved or self.strategies)[-1]

    @cached_property
    def cheapest(self) -> int:
        costs = self.costs(self.lead)
        return min(costs, key=lambda variant: round(costs[variant], 2), default=0)

    @cached_property
    def counts_capital(self) -> bool:
        return counts_capital(self.summary)

    @property
    def measure(self) -> str:
        """By which variants are cheap or dear."""
        return "annual_cost" if self.counts_capital else "cost"

    def costs(self, strategy: str) -> dict[int, float]:
        """By variant, where there is a schedule."""
        entries = (variant["strategies"][strategy] for variant in self.summary["variants"])
        return {at: entry[self.measure] for at, entry in enumerate(entries) if entry["solved_runs"]}

    def title(self, path: str) -> str:
        """`assets.store.capacity_kwh` as `store capacity (kWh)`."""
        *owners, field = path.removeprefix("assets.").replace(".assets.", ".").split(".")
        suffix = next((suffix for suffix in _UNITS if field.endswith(suffix)), "")
        money = currency_of(self.summary).unit
        unit = f"{money} per {_PRICED_PER[field]}" if field in _PRICED_PER else _UNITS.get(suffix)
        words = " ".join([*owners, field.removesuffix(suffix).replace("_", " ").replace("rated", "size")])
        return f"{words} ({unit})" if unit else words

    def label(self, variant: int) -> str:
        values = self.summary["variants"][variant]["values"]
        changes = [f"{self.title(path)} = {as_label(value)}" for path, value in values.items()]
        return ", ".join(changes) or "the case as it stands"

    def find(self, values: Summary) -> int:
        return self._by_values[json.dumps(values, sort_keys=True)]

    def sliders(self, paths: Sequence[str]) -> list[Slider]:
        """They start at the cheapest variant."""
        start = self.summary["variants"][self.cheapest]["values"]
        labels = {path: [as_label(value) for value in self._stops[path]] for path in paths}
        return [Slider(self.title(path), labels[path], labels[path].index(as_label(start[path]))) for path in paths]

    def settings(self, paths: Sequence[str]) -> Iterator[tuple[tuple[int, ...], dict[str, Any]]]:
        """Each setting of these paths' sliders, and the values that it stands for."""
        for setting in product(*(range(len(self._stops[path])) for path in paths)):
            yield setting, {path: self._stops[path][at] for path, at in zip(paths, setting, strict=True)}

    @property
    def is_thinned(self) -> bool:
        return not self.summary["one_at_a_time"] and len(self.summary["variants"]) > _MOST_SETTINGS

    @cached_property
    def _by_values(self) -> dict[str, int]:
        return {json.dumps(v["values"], sort_keys=True): at for at, v in enumerate(self.summary["variants"])}

    @cached_property
    def _stops(self) -> dict[str, list[Any]]:
        """Each path's values. A large study keeps evenly spaced ones, and the cheapest variant's."""
        vary, start = self.summary["vary"], self.summary["variants"][self.cheapest]["values"]
        counts, stops = {path: len(values) for path, values in vary.items()}, {}
        while math.prod(counts.values()) > _MOST_SETTINGS:
            counts[max(counts, key=counts.__getitem__)] -= 1
        for path, values in vary.items():
            kept, wanted = np.linspace(0, len(values) - 1, counts[path]).round().astype(int), values.index(start[path])
            kept[np.abs(kept - wanted).argmin()] = wanted
            stops[path] = [values[at] for at in kept]
        return stops
