"""A case that has purchases: its scenario, and what it spends, at any sizes."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.assets import Plant
from commgrid.case.community import Case
from commgrid.scenario import footprint
from commgrid.scenario.build import outline_of
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.sizes import RememberingReader, at_largest
from commgrid.sizing.choices import check_purchases, choices_of
from commgrid.sizing.finance import CashFlows, growth_factor
from commgrid.sizing.ownership import among, at_cost, check_buyers, without
from commgrid.sizing.year import prorated, times_a_year

DEFAULT_GAP = 0.002


class Project:
    """Sizes are an array with a value for each of `choices`."""

    def __init__(self, case: Case, seed: int = 0, bills: bool = False) -> None:
        self.case, self.finance, self.streams = case, case.finance, RandomStreams(seed)
        self.gap = case.solver.gap if "gap" in case.solver.model_fields_set else DEFAULT_GAP
        self._last: tuple[Floats, Scenario] | None = None
        self._reader = RememberingReader(case)
        outline = outline_of(case, at_largest, self._reader)
        self.purchases = outline.purchases
        check_buyers(case, self.purchases)
        check_purchases(case, self.purchases)
        footprint.require_for_run(outline, bills=bills, optimises=True)
        self.choices = choices_of(self.purchases, outline.firsts)
        self.times_a_year = times_a_year(outline.firsts.axis)
        self.weight = self.times_a_year * growth_factor(self.finance)  # annual cost for each unit of the horizon's

    @cached_property
    def most(self) -> Floats:
        return np.array([choice.most for choice in self.choices])

    def sizes_by_asset(self, sizes: Floats) -> dict[str, dict[str, float]]:
        """Of those that were open."""
        chosen: dict[str, dict[str, float]] = {}
        for choice, size in zip(self.choices, sizes.tolist(), strict=True):
            for placed in choice.purchases:
                chosen.setdefault(placed.name, {})[choice.field] = round(size) if choice.field == "count" else size
        return chosen

    def assets_at(self, sizes: Floats) -> dict[str, Plant]:
        chosen = self.sizes_by_asset(sizes)
        return {placed.name: placed.asset.with_sizes(chosen.get(placed.name, {})) for placed in self.purchases}

    def flows_at(self, sizes: Floats, saving: float = 0.0) -> CashFlows:
        return CashFlows(self.finance, self.assets_at(sizes).values(), saving)

    def scenario_at(self, sizes: Floats) -> Scenario:
        """The last is kept, as it is mostly asked for again."""
        if self._last is None or not np.array_equal(self._last[0], sizes):
            chosen = self.sizes_by_asset(sizes)
            outline = outline_of(self.case, lambda placed, _: chosen.get(placed.name, {}), self._reader)
            self._last = sizes, prorated(draw(outline.in_full(), self.streams))
        return self._last[1]

    def scenario_at_cost(self, sizes: Floats) -> Scenario:
        """A battery that is being sized must end at its floor, or it would be bought for its opening charge."""
        scenario = at_cost(self.scenario_at(sizes), self._names)
        stores, firm_kwh = scenario.stores, scenario.stores.firm_kwh.copy()
        is_sized = among(stores, self.sized_names)
        firm_kwh[is_sized, -1] = stores.floor_kwh[is_sized, -1]
        return replace(scenario, stores=replace(stores, firm_kwh=firm_kwh))

    def baseline(self) -> Scenario:
        return without(self.scenario_at(self.most), self._names)

    @property
    def sized_names(self) -> list[str]:
        return [placed.name for choice in self.choices for placed in choice.purchases]

    @property
    def _names(self) -> list[str]:
        return [placed.name for placed in self.purchases]
