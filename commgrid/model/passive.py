"""Behind one connection, houses that have nothing but load and generators can be solved as two meters.

One holds their loads and what their generators cover of them, so it only draws. The other holds their
surpluses, so it only feeds. Nothing is lost by that, and whatever is then discarded or shed is spread over
the houses in proportion.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.clearing import share_of
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.generators import Generators
from commgrid.scenario.meters import Meters
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.shortcuts import Shortcut, safe_meters


class Merger:
    def __init__(self, scenario: Scenario) -> None:
        self.whole = self.merged = scenario
        generators = scenario.generators
        passive = scenario.meters.is_house & (not scenario.separate) & safe_meters(scenario, Shortcut.MERGING)
        for fleet in scenario.fleets.values():
            passive[
                fleet.meter[~generators.curtailable | generators.is_sized] if fleet is generators else fleet.meter
            ] = False
        self.passive = passive
        if passive.sum() < 2:
            return
        self.available_kw = scenario.per_meter(generators, generators.available_kw)[passive]
        self.load_kw = scenario.meters.load_kw[passive]
        self.own_use_kw = np.minimum(self.available_kw, self.load_kw)
        self.merged = self._merge(scenario.take(np.flatnonzero(~passive)))

    def _merge(self, rest: Scenario) -> Scenario:
        whole, own_use_kw = self.whole, self.own_use_kw.sum(axis=0)
        load_kw = np.stack([self.load_kw.sum(axis=0), np.zeros_like(own_use_kw)])
        pair = replace(whole.meters.take(np.flatnonzero(self.passive)[:2]), load_kw=load_kw)
        generators = rest.generators
        if len(theirs := np.flatnonzero(self.passive[whole.generators.meter])):
            pooled = replace(
                whole.generators.take(theirs[[0, 0]]),
                meter=len(rest.meters) + np.arange(2),
                available_kw=np.stack([own_use_kw, np.maximum(self.available_kw.sum(axis=0) - own_use_kw, 0)]),
            )
            generators = Generators.join_rows([generators, pooled])
        return replace(rest, meters=Meters.join_rows([rest.meters, pair]), generators=generators)

    def spread(self, dispatch: Mapping[str, Dispatch], unserved_kw: Floats) -> tuple[Mapping[str, Dispatch], Floats]:
        """The merged community's answer, as the whole one's."""
        if self.merged is self.whole:
            return dispatch, unserved_kw
        generators, passive = self.whole.generators, self.passive
        theirs = passive[generators.meter]
        merged_kw = dispatch["generators"].power_kw
        used_kw = merged_kw[(~theirs).sum() :].sum(axis=0)
        made_kw = _fill(used_kw, self.own_use_kw, self.available_kw - self.own_use_kw)
        used_share = np.zeros(self.whole.meters.load_kw.shape)
        used_share[passive] = share_of(made_kw, self.available_kw)
        power_kw = generators.available_kw * used_share[generators.meter]
        power_kw[~theirs] = merged_kw[: (~theirs).sum()]

        all_unserved_kw = np.zeros(used_share.shape)
        all_unserved_kw[~passive] = unserved_kw[:-2]
        short_kw = np.maximum(self.load_kw - made_kw, 0)
        all_unserved_kw[passive] = _fill(unserved_kw[-2], short_kw, self.load_kw - short_kw)
        return {**dispatch, "generators": generators.dispatch(power_kw)}, all_unserved_kw


def without_idle_choices(scenario: Scenario) -> Scenario:
    """A generator needs no variables if all its output can always be sold for at least its tariff."""
    grid, meters, generators = scenario.grid, scenario.meters, scenario.generators
    if not (grid.connected.all() and meters.may_sell.all() and np.all(grid.export_limit_kw == np.inf)):
        return scenario
    least_worth = np.minimum(meters.sell.min(axis=0), meters.buy.min(axis=0) - scenario.market.fee)
    may_lose = (generators.tariff > least_worth).any(axis=1) | ~safe_meters(scenario, Shortcut.IDLE)[generators.meter]
    return replace(scenario, generators=replace(generators, curtailable=generators.curtailable & may_lose))


def _fill(total_kw: Floats, first_kw: Floats, second_kw: Floats) -> Floats:
    """Each step's total, spread in proportion over the first amounts and then over the second."""
    first_total_kw = first_kw.sum(axis=0)
    beyond = share_of(total_kw - first_total_kw, second_kw.sum(axis=0))
    return first_kw * share_of(total_kw, first_total_kw) + second_kw * beyond
