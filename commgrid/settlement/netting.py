"""What a group of houses pays by itself, with no solver: step by step, from the sums of its meters."""

from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit.costs import own_costs
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.supply.accounts import connection_payer, meter_payers
from commgrid.scenario.supply.billing import own_fixed_charges, spans_month
from commgrid.scenario.supply.invoice import Invoice
from commgrid.solver.alone import Alone, nothing_to_plan

_CELLS_AT_A_TIME = 200_000


@dataclass(frozen=True, eq=False)
class Netting:
    """Houses with nothing to plan may curtail. The others run as they would alone, so their cost is an upper bound."""

    scenario: Scenario  # one house of each kind
    sums_kw: Floats  # by kind and step: the least draw, the most feed, the most draw and the least feed
    fixed_cost: Floats  # by kind
    is_exact: bool

    def costs(self, groups: Ints) -> Floats:
        """For rows that count the houses of each kind. Infinite where a group cannot balance."""
        size = max(_CELLS_AT_A_TIME // self.scenario.axis.steps, 1)
        parts = (groups[first : first + size].astype(float) for first in range(0, len(groups), size))
        return np.concatenate([np.zeros(0), *(self._cost(g @ self.sums_kw, g @ self.fixed_cost) for g in parts)])

    def costs_along(self, kinds: Ints) -> Floats:
        """Of the first of these houses, the first two, and so on."""
        return self._cost(np.cumsum(self.sums_kw[:, kinds], axis=1), np.cumsum(self.fixed_cost[kinds]))

    def costs_beside(self, group: Ints, changes: Ints) -> Floats:
        """Of the group with each kind's count changed in turn."""
        sums_kw = (group @ self.sums_kw)[:, None] + changes[:, None] * self.sums_kw
        return self._cost(sums_kw, group @ self.fixed_cost + changes * self.fixed_cost)

    def _cost(self, sums_kw: Floats, fixed_cost: Floats) -> Floats:
        """Curtailing takes surpluses first, then own use. The cost is straight between the points tried here."""
        grid, axis = self.scenario.grid, self.scenario.axis
        least_drawn_kw, most_fed_kw, most_drawn_kw, least_fed_kw = sums_kw
        lowest_kw, highest_kw = least_drawn_kw - most_fed_kw, most_drawn_kw - least_fed_kw
        cost = np.full(lowest_kw.shape, np.inf)
        for net_kw in (lowest_kw, np.clip(0, lowest_kw, highest_kw), least_drawn_kw - least_fed_kw, highest_kw):
            local_kw = np.maximum(least_drawn_kw - net_kw, least_fed_kw) + np.minimum(net_kw, 0)
            cost = np.minimum(cost, self._step_costs(net_kw, local_kw))
        return cost.sum(axis=1) * axis.step_h + fixed_cost + self._charges(np.maximum(lowest_kw, 0) * grid.connected)

    def _charges(self, import_kw: Floats) -> Floats:
        """What each group's connection costs beyond `buy` and `sell`."""
        payer, groups = connection_payer(self.scenario), len(import_kw)
        if not payer.terms.spans_month:
            return payer.fixed_charges
        nothing, standing_per_day = np.broadcast_to(0.0, import_kw.shape), payer.standing_per_day.repeat(groups)
        payers = replace(payer, accounts=[*payer.accounts] * groups, buy=nothing, standing_per_day=standing_per_day)
        return Invoice(payers, import_kw, nothing).totals

    def _step_costs(self, net_kw: Floats, local_kw: Floats) -> Floats:
        scenario, grid = self.scenario, self.scenario.grid
        may_export, may_import = grid.connected & grid.may_sell, grid.connected | (scenario.lost_load_cost is not None)
        buy, fee = np.where(grid.connected, grid.buy, scenario.lost_load_cost or 0), scenario.market.fee
        # With a supplier each, houses trade only where that beats going through the grid.
        fees = np.where(may_export & scenario.separate, np.minimum(fee, grid.buy - grid.sell), fee)
        stuck = ((net_kw < -NEGLIGIBLE_KW) & ~may_export) | ((net_kw > NEGLIGIBLE_KW) & ~may_import)
        return np.where(stuck, np.inf, net_kw * np.where(net_kw > 0, buy, grid.sell) + fees * local_kw)


def netting_of(scenario: Scenario, alone: Alone, houses: Ints) -> Netting | None:
    """For these houses. None where sums do not settle the cost, as when suppliers differ."""
    scenario = scenario.take(houses)
    plain = nothing_to_plan(scenario)
    if not (_sums_suffice(scenario) and (plain | alone.manages[houses]).all()):
        return None
    least_kw, most_kw = scenario.asset_range_kw()
    lowest_kw, highest_kw = scenario.meters.load_kw - most_kw, scenario.meters.load_kw - least_kw
    fixed_cost = own_fixed_charges(scenario)
    if not plain.all():
        rows = (np.cumsum(alone.manages) - 1)[houses[~plain]]
        lowest_kw[~plain] = highest_kw[~plain] = (alone.schedule.trades.bought_kw - alone.schedule.trades.sold_kw)[rows]
        own = own_costs(alone.scenario, alone.schedule)
        fixed_cost[~plain] += (own["running costs"] + own["lost load"])[rows].sum(axis=1)
    sums_kw = np.maximum([lowest_kw, -lowest_kw, highest_kw, -highest_kw], 0)
    return Netting(scenario, sums_kw, fixed_cost, bool(plain.all()) and _nothing_else_pays(scenario))


def _sums_suffice(scenario: Scenario) -> bool:
    meters, grid = scenario.meters, scenario.grid
    if not safe_meters(scenario, Shortcut.SUMS).all():
        return False
    if spans_month(scenario) and (grid.buy < scenario.market.fee).any():
        return False
    # Sums show neither each meter's own month, nor how far into its month a group already is.
    if any(payers.terms.spans_month for payers in meter_payers(scenario)):
        return False
    if grid.account.terms.spans_month and any(account.tallies for account in meters.account):
        return False
    alike = (meters.buy == grid.buy).all() and (meters.sell == grid.sell).all() and (meters.draw_factor == 1).all()
    return not scenario.separate or bool(alike and (meters.may_sell == grid.may_sell).all())


def _nothing_else_pays(scenario: Scenario) -> bool:
    """Neither shedding load to save the fee, nor one meter curtailing to buy while another sells."""
    grid, shedding_cost = scenario.grid, scenario.lost_load_cost
    sheds = shedding_cost is not None and shedding_cost < scenario.market.fee + max(grid.sell.max(), 0)
    parts_ways = scenario.separate and len(scenario.generators) > 0 and min(grid.buy.min(), grid.sell.min()) < 0
    return not (sheds or parts_ways)
