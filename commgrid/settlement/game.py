"""The game in which each group of houses pays its own least cost.

A group has its members' assets and a connection with no limits. The shared assets stay with the whole
community, which pays what the schedule costs. A group is a row that counts its houses of each kind.
"""

from functools import cached_property
from math import prod

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit import certify
from commgrid.audit.costs import own_costs
from commgrid.errors import InfeasibleError
from commgrid.progress import Progress, silent
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.billing import with_members_month
from commgrid.settlement.items import monthly_total
from commgrid.settlement.netting import Netting, netting_of
from commgrid.settlement.usage import evened
from commgrid.solver.alone import Alone, solve_alone, unbound
from commgrid.solver.optimise import is_proven, optimise_part, rolling_of

MOST_DISTINCT_HOUSES = 12
MOST_GROUPS = 2**MOST_DISTINCT_HOUSES
_GROUPS_IN_A_TIME_LIMIT = 60


def count_groups(kinds: Ints) -> int:
    """How many different groups there are, the empty one and the whole included."""
    return prod((np.bincount(kinds) + 1).tolist())


def costs_alone(alone: Alone) -> Floats:
    """Infinite for a house that cannot manage."""
    return monthly_costs_alone(alone).sum(axis=1)


def monthly_costs_alone(alone: Alone) -> Floats:
    own = monthly_total(own_costs(alone.scenario, alone.schedule))
    costs = np.full((len(alone.manages), own.shape[1]), np.inf)
    costs[alone.manages] = own
    return costs


def doubts_about(alone: Alone) -> tuple[str, ...]:
    """What must be said beside these costs, under any rule."""
    if alone.proven:
        return ()
    if rolling_of(alone.scenario):
        return ("Some costs alone were found in rolling windows, and are not proven the least.",)
    return ("Some costs alone are the least found in the time limit, and not proven.",)


class Game:
    def __init__(self, scenario: Scenario, kinds: Ints, whole_cost: float, progress: Progress = silent) -> None:
        self.scenario, self.kinds, self.whole_cost, self.progress = unbound(scenario), kinds, whole_cost, progress
        self.sizes = np.bincount(kinds)
        self.firsts = np.unique(kinds, return_index=True)[1]  # a house of each kind
        self.group_count = count_groups(kinds)
        self._alone = solve_alone(scenario, progress)
        self.monthly_alone = evened(monthly_costs_alone(self._alone), kinds)
        self.alone, self.doubts = self.monthly_alone.sum(axis=1), doubts_about(self._alone)
        self.proven = self._alone.proven  # whether every cost so far is known to be the least
        self._solved: dict[bytes, float] = {}

    @cached_property
    def netting(self) -> Netting | None:
        return netting_of(self.scenario, self._alone, self.firsts)

    @property
    def needs_solver(self) -> bool:
        return self.netting is None or not self.netting.is_exact

    @property
    def solves_left(self) -> int:
        """Before every group's cost is known."""
        return max(self.group_count - 2 - len(self.sizes) - len(self._solved), 0)

    @cached_property
    def groups(self) -> Ints:
        """All of them, from the empty one to the whole, in the order of an array with an axis for each kind."""
        return np.indices((self.sizes + 1).tolist()).reshape(len(self.sizes), -1).T

    @cached_property
    def all_costs(self) -> Floats:
        return np.concatenate([[0], self.costs(self.groups[1:-1]), [self.whole_cost]])

    def members(self, group: Ints) -> Ints:
        order = np.argsort(self.kinds, kind="stable")
        rank = np.arange(len(order)) - np.repeat(np.cumsum(self.sizes) - self.sizes, self.sizes)
        return order[rank < np.repeat(group, self.sizes)]

    def costs(self, groups: Ints) -> Floats:
        """Of groups that leave. Infinite for one that cannot manage."""
        if self.netting and self.netting.is_exact:
            return self.netting.costs(groups)
        costs = np.empty(len(groups))
        for at, group in enumerate(groups):
            costs[at] = self.cost(group)
            self.progress("groups solved", at + 1, len(groups))
        return costs

    def cost(self, group: Ints) -> float:
        if group.sum() == 1:
            return float(self.alone[self.firsts[group.argmax()]])
        if (key := group.tobytes()) not in self._solved:
            self._solved[key] = self._solve(with_members_month(self.scenario.take(self.members(group))))
        return self._solved[key]

    def _solve(self, group: Scenario) -> float:
        try:
            plan = optimise_part(group, 1 / min(self.group_count, _GROUPS_IN_A_TIME_LIMIT))
        except InfeasibleError:
            return np.inf
        self.proven &= is_proven(group, plan)
        return certify(group, plan).total
