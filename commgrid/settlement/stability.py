"""The group of houses that would gain most by leaving."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import Account, connection_payer
from commgrid.scenario.supply.billing import own_fixed_charges
from commgrid.scenario.supply.rates import PLAIN
from commgrid.settlement.game import MOST_GROUPS, Game, costs_alone
from commgrid.settlement.local_prices import grid_premium
from commgrid.settlement.netting import Netting
from commgrid.solver.alone import is_linear, nothing_to_plan, solve_alone


@dataclass(frozen=True)
class Effort:
    """Budgets of work, not of time, so that the answer is the same on any machine."""

    solves: int  # of groups, in a small case
    cells: int  # group-steps, where no solver is needed
    is_thorough: bool

    def in_solves(self, scenario: Scenario) -> float:
        """How many groups of this scenario may be solved."""
        modelled = scenario.houses if scenario.separate else int((~nothing_to_plan(scenario)).sum())
        weight = max(scenario.axis.steps / _STEPS_IN_A_SOLVE, 1) * max(modelled / _HOUSES_IN_A_SOLVE, 1)
        return self.solves / weight / (1 if self.is_thorough or is_linear(scenario) else _MILP_SOLVES)


QUICK = Effort(solves=10, cells=1_000_000, is_thorough=False)
THOROUGH = Effort(solves=512, cells=100_000_000, is_thorough=True)
_STEPS_IN_A_SOLVE, _HOUSES_IN_A_SOLVE = 96, 10
_MILP_SOLVES = 3  # what a solve with branching counts for in a quick check
_TIE = 1e-6  # gains that differ by this share are equal


@dataclass(frozen=True)
class Stability:
    method: str  # "exact": every group was tried; "bound": prices limit every group's gain; "sample": neither
    stable: bool | None  # None where no group that gains was found, but one may exist
    group: Ints  # the houses that gain most, of those tried; none if no group gains
    gain: float
    gain_at_most: float | None
    core_empty: bool | None  # whether some group would gain by leaving under any bills; None if that is not known


class Examiner:
    """`price` is the marginal price of each step. Gains within `tolerance` are rounding."""

    def __init__(self, game: Game, price: Floats, effort: Effort, tolerance: float) -> None:
        self.game, self.price, self.effort, self.tolerance = game, price, effort, tolerance

    def examine(self, bills: Floats) -> Stability:
        """Equal houses must have equal bills."""
        game = self.game
        most = None if self._is_known else self._bound(bills)
        is_affordable = game.solves_left <= self.effort.in_solves(game.scenario)
        tries_all = self._is_known or (is_affordable and (most is None or most > self.tolerance))
        if tries_all:
            groups, costs = game.groups[1:-1], game.all_costs[1:-1]
        else:
            groups = self._suspects(bills, searches=most is None or most > self.tolerance)
            costs = self._costs(groups)
        gains = groups @ bills[game.firsts] - costs
        gain = float(gains.max(initial=0)) if gains.max(initial=0) > self.tolerance else 0.0
        # Of groups that gain alike, name the smallest.
        best = groups[gains >= gain - _TIE * gain] if gain else groups[:0]
        group = np.sort(game.members(best[best.sum(axis=1).argmin()])) if gain else np.zeros(0, int)
        method = "exact" if tries_all and game.proven else "sample" if most is None else "bound"
        if method == "exact" or (most is not None and most <= gain + self.tolerance):
            most = gain
        stable = False if gain else True if most == 0 else None
        return Stability(method, stable, group, gain, most, False if stable else self._core_empty(tries_all))

    @property
    def _is_known(self) -> bool:
        game = self.game
        if not game.solves_left:
            return True
        cells = game.group_count * game.scenario.axis.steps
        return game.group_count <= MOST_GROUPS and cells <= self.effort.cells and not game.needs_solver

    def _core_empty(self, tried_all: bool) -> bool | None:
        game = self.game
        if game.whole_cost > game.alone.sum() + self.tolerance * len(game.alone):
            return True
        if not tried_all:
            return None
        from commgrid.settlement.nucleolus import least_gain

        return True if least_gain(game.groups, game.all_costs) > self.tolerance else False if game.proven else None

    def _bound(self, bills: Floats) -> float | None:
        if (floors := self._floors) is None:
            return None
        fixed_charges = connection_payer(self.game.scenario).fixed_charges[0]
        return max(float(np.maximum(bills - floors, 0).sum() - fixed_charges), 0)

    @cached_property
    def _floors(self) -> Floats | None:
        """Each house's least cost if it could trade any amount at the local price. No group beats its members' sum."""
        if any(tally.above_minimum < 0 for own in self.game.scenario.meters.account for tally in own.tallies.values()):
            return None  # an earlier top-up may come back, which the prices do not show
        market = _open_market(self.game.scenario, self.price)
        to_plan = (~nothing_to_plan(market))[self.game.firsts].sum()
        is_cheap = not to_plan or (is_linear(market) and to_plan <= self.effort.in_solves(market))
        if not (self.effort.is_thorough or is_cheap):
            return None
        alone = solve_alone(market, self.game.progress)
        return costs_alone(alone) if alone.proven and alone.manages.all() else None

    def _suspects(self, bills: Floats, searches: bool) -> Ints:
        """The house that gains most alone, and the groups that a search leads to."""
        game = self.game
        single = np.bincount([self._kind_of_most_excess(bills)], minlength=len(game.sizes))
        if game.netting is None or not searches:
            return single[None]
        starts = (single, game.sizes - single, game.sizes * (bills > game.alone - self.tolerance)[game.firsts])
        moves = self.effort.cells // (len(starts) * len(game.sizes) * game.scenario.axis.steps)
        found = [_climb(game.netting, bills[game.firsts], game.sizes, start, moves) for start in starts]
        return np.unique([single, *(group for group in found if 0 < group.sum() < len(bills))], axis=0)

    def _kind_of_most_excess(self, bills: Floats) -> int:
        gains = (bills - self.game.alone)[self.game.firsts]
        return int(np.argmax(gains >= gains.max() - self.tolerance))

    def _costs(self, groups: Ints) -> Floats:
        """What these groups could get by with, if not their least."""
        game = self.game
        if self.effort.is_thorough or game.netting is None or groups.sum(axis=1).max() == 1:
            return game.costs(groups)
        return game.netting.costs(groups)


def _climb(netting: Netting, bills: Floats, sizes: Ints, group: Ints, moves: int) -> Ints:
    """Let in or put out one kind of house at a time, for as long as that raises the gain."""
    gain = -np.inf
    for _ in range(moves):
        changes = np.where(group > 0, -group, sizes)
        gains = group @ bills + changes * bills - netting.costs_beside(group, changes)
        members = group.sum() + changes
        gains[(members == 0) | (members == sizes.sum())] = -np.inf
        if gains[kind := gains.argmax()] <= gain:
            break
        group, gain = group + changes * (np.arange(len(group)) == kind), gains[kind]
    return group


def _open_market(scenario: Scenario, price: Floats) -> Scenario:
    """Each house takes the better of its supplier's price and the local one, with no demand, tiers or outage."""
    meters, grid = scenario.meters, scenario.grid
    premium = grid_premium(scenario, price, meters.buy.max(axis=0))
    reachable = meters.reachable
    local_buy = price * np.where(reachable, meters.draw_factor, 1) + scenario.market.fee
    buy = np.where(grid.connected, np.minimum(meters.buy + premium, local_buy), local_buy)
    sell = np.where(grid.connected & meters.may_sell[:, None], np.maximum(meters.sell + premium, price), price)
    meters = replace(
        meters,
        buy=buy,
        sell=sell,
        may_sell=np.ones(len(meters), bool),
        standing_per_day=own_fixed_charges(scenario) / scenario.axis.day_shares.sum(),
        account=np.full(len(meters), Account(PLAIN)),
    )
    return replace(scenario, meters=meters, grid=replace(grid, connected=np.ones_like(grid.connected), peak_charge=0.0))
