"""What a case may buy: each size that is open, and the values that it may take."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.assets import Diesel, Wind
from commgrid.case.community import Case, origin_of
from commgrid.case.flexible import Battery
from commgrid.case.origin import FieldPath
from commgrid.case.sizing import MOST_TURBINES, OpenSize
from commgrid.errors import InputError
from commgrid.scenario.draws import is_random
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.sizes import Placed

_TYPICAL_H = 2  # of a battery
_NO_LIMIT = 1000  # times the typical size
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Choice:
    """One open size. Equal houses share one where nothing is lost by that."""

    purchases: tuple[Placed, ...]
    field: str
    typical: float  # for the load that it serves: where the search starts, and its unit of distance

    @property
    def stated(self) -> OpenSize:
        return self.purchases[0].asset.open_sizes[self.field]

    @property
    def path(self) -> FieldPath:
        return (*self.purchases[0].path, self.field)

    @property
    def step(self) -> float | None:
        return None if self.stated.options else self.stated.step or (1.0 if self.field == "count" else None)

    @property
    def is_discrete(self) -> bool:
        return bool(self.step or self.stated.options)

    @cached_property
    def least(self) -> float:
        return min(self.stated.options or [self.stated.min])

    @cached_property
    def least_built(self) -> float:
        """An engine cannot be smaller than its least output."""
        asset = self.purchases[0].asset
        return asset.min_kw if isinstance(asset, Diesel) else 0.0

    @cached_property
    def most(self) -> float:
        """Where the case gives no limit, one so large that reaching it shows that more always pays."""
        if (most := self.stated.most) is None:
            most = _NO_LIMIT * max(self.typical, self.least, self.least_built, self.step or 0)
            most = min(most, MOST_TURBINES) if self.field == "count" else most
        return self.least + self.step * int((most - self.least) / self.step + _ROUNDING) if self.step else most

    def nearest(self, value: float) -> float:
        """Of the values that it may take."""
        if self.stated.options:
            return min(self.stated.options, key=lambda option: abs(option - value))
        if value < self.least_built:
            value = 0 if value < self.least_built / 2 and not self.least else self.least_built
        if self.step:
            steps = round((value - self.least) / self.step)
            steps += 0 < self.least + self.step * steps < self.least_built
            value = float(f"{self.least + self.step * steps:.12g}")
        return float(min(max(value, self.least), self.most))

    def beside(self, value: float, places: int) -> float:
        """Of a discrete size, the value so many places up or down."""
        if not (options := sorted(set(self.stated.options or ()))):
            return self.nearest(value + places * (self.step or 0))
        return options[int(np.clip(options.index(value) + places, 0, len(options) - 1))]


def choices_of(purchases: Sequence[Placed], scenario: Scenario) -> list[Choice]:
    mean_kw = scenario.meters.load_kw.mean(axis=1)
    for fleet in scenario.fleets.values():
        np.add.at(mean_kw, fleet.meter, -0.2 * fleet.power_range_kw()[0].mean(axis=1) * fleet.is_load)
    of_house = dict(zip(scenario.meters.name, mean_kw.tolist(), strict=True))
    alike = defaultdict(list)
    for placed in purchases:
        alike[_likeness(placed, scenario)].append(placed)
    return [
        Choice(tuple(group), field, _typical(group[0], field, of_house.get(group[0].house) or mean_kw.sum() or 1.0))
        for group in alike.values()
        for field in group[0].asset.open_sizes
    ]


def _likeness(placed: Placed, scenario: Scenario) -> object:
    """A convex problem has an optimum in which equal houses buy the same."""
    asset, capital = placed.asset, placed.asset.capital
    is_smooth = not any(size.step or size.options for size in asset.open_sizes.values()) and "count" not in asset.sizes
    is_convex = is_smooth and capital and not (capital.fixed or capital.upkeep_per_year or isinstance(asset, Diesel))
    if not (placed.house and is_convex) or is_random(scenario):
        return placed.name
    meter = np.flatnonzero(scenario.meters.name == placed.house)
    house = scenario.take(meter)
    tables = [house.meters, *house.fleets.values()]
    numbers = (column.tobytes() for table in tables for column in table.columns().values() if column.dtype != object)
    return placed.path, hash(b"".join(numbers))


def _typical(placed: Placed, field: str, mean_kw: float) -> float:
    if field == "count":
        return max(2 * mean_kw / (placed.asset.with_sizes({"count": 1}).priced_kw or 1), 1)
    return 2 * mean_kw * (_TYPICAL_H if field == "capacity_kwh" else 1)


def nearest(choices: Sequence[Choice], sizes: Floats) -> Floats:
    return np.array([choice.nearest(size) for choice, size in zip(choices, sizes.tolist(), strict=True)])


def check_purchases(case: Case, purchases: Sequence[Placed]) -> None:
    """Raises `InputError` for what cannot be sized."""
    origin = origin_of(case)
    faults = [((*placed.path, field), why) for placed in purchases for field, why in _faults(case, placed)]
    if not purchases:
        cure = "give an asset `capital`, as in capital: {per_kw: 1000}, and leave its size open, as in {max: 50}"
        faults.append((("assets",), f"there is nothing to buy; {cure}"))
    if faults:
        raise InputError(*(origin.problem(path, message) for path, message in faults))


def _faults(case: Case, placed: Placed) -> Iterator[tuple[str, str]]:
    asset = placed.asset
    if not asset.open_sizes:
        return
    if case.start_from:
        yield next(iter(asset.open_sizes)), "an open size has no state to start from; remove `start_from`"
    if getattr(asset, "forecast_kw", None) is not None:
        yield "forecast_kw", "is for one size, and this one is open; remove it"
    if isinstance(asset, Wind) and asset.failures and "count" in asset.open_sizes:
        yield "failures", "are drawn for each turbine, so they need a stated count; lower `efficiency` in their place"
    if isinstance(asset, Battery) and asset.initial_soc < asset.min_soc:
        yield "initial_soc", f"a battery that is to be bought starts within its range; give at least {asset.min_soc:g}"
