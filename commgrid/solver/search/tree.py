"""A short branch and bound on the warm LP: plunge, then go on from the lowest open node."""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np

from commgrid.arrays import Bools
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer
from commgrid.solver.program import Choices
from commgrid.solver.search.relaxation import Relaxation


@dataclass(frozen=True)
class Explored:
    leaf: Answer  # the cheapest node with nothing undecided; it has no values unless one beat the incumbent
    bound: float  # on all of the tree, open nodes included


def branch(
    relaxation: Relaxation, scope: Bools, held: Choices, incumbent: float, goal: Goal, most_nodes: int
) -> Explored:
    """Over the decisions in scope, below the node with these choices held."""
    decisions, order = relaxation.decisions.take(scope), count()
    waiting: list[tuple[float, int, Choices]] = [(-np.inf, next(order), held)]
    leaf, closed_bound = Answer(), np.inf
    plunge: tuple[float, int, Choices] | None = None
    for _ in range(most_nodes):
        if plunge is None and (not waiting or goal.met(incumbent, waiting[0][0])):
            break
        (parent_bound, _, held), plunge = plunge or heapq.heappop(waiting), None
        node = relaxation.solve(held, incumbent)
        if node.values is None or goal.met(incumbent, node.bound):
            closed_bound = min(closed_bound, max(node.bound, parent_bound))
        elif not (undecided := np.flatnonzero(decisions.undecided(node.values))).size:
            leaf, incumbent, closed_bound = node, node.objective, min(closed_bound, node.bound)
        else:
            leaning = decisions.leaning(node.values)[undecided].round(9)
            at = np.abs(leaning - 0.5).argmin(axis=0, keepdims=True)
            decision, up = decisions.take(undecided[at]), leaning[at] >= 0.5
            heapq.heappush(waiting, (node.bound, next(order), held | decision.choices(~up)))
            plunge = (node.bound, next(order), held | decision.choices(up))
        if goal.deadline.passed:
            break
    still_open = [*waiting[:1], *([plunge] if plunge else [])]
    return Explored(leaf, min([closed_bound, *(entry[0] for entry in still_open)]))
