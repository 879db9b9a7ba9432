"""The Shapley value, exactly or by sampling permutations.

Each house pays what it adds to the cost, averaged over every order in which the houses could join.
"""

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.settlement.game import Game

_SOLVES = 2_000
_CELLS = 20_000_000  # house-steps, where no solver is needed
_LEAST_PAIRS, _MOST_PAIRS = 4, 1_000


def shapley(groups: Ints, costs: Floats) -> Floats:
    """For a house of each kind, from the cost of every group, in the order of `Game.groups`."""
    sizes, members = groups[-1], groups.sum(axis=1)
    log_factorial = np.concatenate([[0], np.cumsum(np.log(np.arange(1, sizes.sum() + 1)))])

    def log_choices(of: Ints, chosen: Ints) -> Floats:
        return log_factorial[of] - log_factorial[chosen] - log_factorial[of - chosen]

    # The chance that a random order starts with this group.
    chance = np.exp(log_choices(sizes, groups).sum(axis=1) - log_choices(sizes.sum(), members))
    bills = np.empty(len(sizes))
    for kind, size in enumerate(sizes):
        before = np.flatnonzero(groups[:, kind] < size)
        comes_next = (size - groups[before, kind]) / (sizes.sum() - members[before])
        added = costs[before + np.prod(sizes[kind + 1 :] + 1)] - costs[before]
        bills[kind] = (chance[before] * comes_next) @ added / size
    return bills


def sampled_shapley(game: Game, random: "np.random.Generator") -> tuple[Floats, Floats, int]:
    """For a house of each kind, an estimate and its standard error; and how many orders were drawn.

    Each order comes with its reverse, which cancels much of the noise. Not finite if a group cannot manage.
    """
    houses = np.sort(game.kinds)
    work = _SOLVES if game.needs_solver else _CELLS // game.scenario.axis.steps
    pairs = int(np.clip(work // (2 * len(houses)), _LEAST_PAIRS, _MOST_PAIRS))
    samples = np.zeros((pairs, len(game.sizes)))
    for at, sample in enumerate(samples):
        order = random.permutation(houses)
        for kinds in (order, order[::-1]):
            if not np.isfinite(costs := _costs_along(game, kinds)).all():
                return np.full(len(sample), np.inf), sample, 0
            sample += np.bincount(kinds, np.diff(costs, prepend=0)) / game.sizes / 2
        game.progress("orders sampled", 2 * (at + 1), 2 * pairs)
    # What the shared assets and the limits change falls to whoever is last: an equal share, with no need to sample.
    samples += (game.whole_cost - samples @ game.sizes)[:, None] / len(houses)
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(pairs), 2 * pairs


def _costs_along(game: Game, kinds: Ints) -> Floats:
    """As each house joins. The last is without the shared assets, unless the houses cannot manage so."""
    if game.netting and game.netting.is_exact:
        costs = game.netting.costs_along(kinds)
    else:
        groups = (np.bincount(kinds[: at + 1], minlength=len(game.sizes)) for at in range(len(kinds)))
        costs = np.array([game.cost(group) for group in groups])
    return np.append(costs[:-1], costs[-1] if np.isfinite(costs[-1]) else game.whole_cost)
