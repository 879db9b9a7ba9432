"""Diving: hold some undecided decisions, solve the LP again, and so on until none is left."""

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.solver.highs import Answer
from commgrid.solver.program import Choices
from commgrid.solver.search.decisions import Decisions
from commgrid.solver.search.relaxation import Relaxation

# Members' binaries compete for the same steps, so only so many of them are rounded between two looks at the prices.
_SHARE_ROUNDED = 1 / 3
_SLIGHT = 2e-5  # a rise in the objective that is not worth trying the other way for
_SOLVES_IN_HAND = 20  # with time for fewer, a dive makes haste


def dive(relaxation: Relaxation, scope: Bools, held: Choices, node: Answer, cutoff: float = np.inf) -> Answer:
    """From the LP's answer with these choices held, to one with nothing in scope undecided, or none at all."""
    decisions, binding = relaxation.decisions.take(scope), relaxation.binding[scope]
    first_solve = relaxation.solves
    while node.values is not None and node.objective < cutoff:
        if not (undecided := decisions.undecided(node.values)).any():
            return node
        if (undecided & binding).any():
            in_haste = relaxation.solves > first_solve and not relaxation.has_time_for(_SOLVES_IN_HAND)
            if in_haste:  # lest pairs that are decided come undone
                held = decisions.take(decisions.is_pair & binding & ~undecided).choices_in(node.values) | held
            which, up = _next_round(decisions, undecided & binding, node.values, in_haste)
        else:
            which = np.flatnonzero(undecided)
            up = node.values[decisions.first[which]] >= node.values[decisions.second[which]]
        held, node = _descend(relaxation, held, node, decisions.take(which), up, cutoff)
    return Answer()


def _next_round(decisions: Decisions, undecided: Bools, values: Floats, in_haste: bool) -> tuple[Ints, Bools]:
    """Of each member's decisions, the one that leans furthest; and which way. Pairs go before binaries.

    In haste, it is all the pairs at once, or a binary of every member.
    """
    pairs = undecided & decisions.is_pair
    which = np.flatnonzero(pairs if pairs.any() else undecided)
    candidates = decisions.take(which)
    leaning = candidates.leaning(values).round(9)
    # Binaries are rounded up: to rule out one of many alternatives, such as starts, settles little.
    chooses = ~candidates.is_pair
    order = np.argsort(-np.where(chooses, leaning, np.abs(leaning - 0.5)), kind="stable")
    if not (in_haste and pairs.any()):
        order = order[np.sort(np.unique(candidates.member[order], return_index=True)[1])]
    if not (in_haste or pairs.any()):
        order = order[: max(int(len(order) * _SHARE_ROUNDED), 1)]
    return which[order], (chooses | (leaning >= 0.5))[order]


def _descend(
    relaxation: Relaxation, held: Choices, node: Answer, batch: Decisions, up: Bools, cutoff: float
) -> tuple[Choices, Answer]:
    """Hold as many of the batch as can be. A single decision goes whichever way is cheaper."""
    while True:
        chosen = held | batch.choices(up)
        child = relaxation.solve(chosen, cutoff)
        if len(batch) == 1 or not child.infeasible:
            break
        fewer = np.arange(max(len(batch) // 3, 1))
        batch, up = batch.take(fewer), up[fewer]
    if len(batch) == 1 and child.objective > node.objective + _SLIGHT * (1 + abs(node.objective)):
        opposite = held | batch.choices(~up)
        if (other := relaxation.solve(opposite, min(cutoff, child.objective))).objective < child.objective:
            return opposite, other
    return chosen, child
