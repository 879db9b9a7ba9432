"""Price and respond: a member's own discrete choices, improved by itself at the links' prices."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer
from commgrid.solver.program import Choices
from commgrid.solver.search.leading import leading_decisions
from commgrid.solver.search.neighbourhoods import improve
from commgrid.solver.search.relaxation import Relaxation

_MOST_SOLVES, _SOLVES_A_SECOND = 150, 130  # for each member, by the goal's patience
_WORTH_TRYING = 1e-3  # of the objective's unit


def _modes(relaxation: Relaxation) -> Bools:
    """Each member's switches, and its first sequence of pairs: the meter's direction, on which its assets' depend."""
    decisions = relaxation.decisions
    pairs, sequence = decisions.is_pair & relaxation.binding, decisions.first - decisions.step
    earliest = np.full(decisions.member.max(initial=0) + 1, relaxation.program.columns)
    np.minimum.at(earliest, decisions.member[pairs], sequence[pairs])
    return relaxation.program.switches[decisions.first] | (pairs & (sequence == earliest[decisions.member]))


def fractional_members(relaxation: Relaxation, relaxed: Answer) -> list[int]:
    """Those with modes that this node leaves undecided, most first."""
    if relaxed.values is None:
        return []
    decisions = relaxation.decisions
    fractional = decisions.undecided(relaxed.values) & _modes(relaxation)
    counts = np.bincount(decisions.member[fractional & ~leading_decisions(relaxation)])
    return np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()


def best_response(whole: Relaxation, member: int, values: Floats, prices: Floats, goal: Goal) -> Choices:
    """Other choices for its modes than it has in this solution, if some cost it less. Else none."""
    own = whole.program.places_of(np.arange(whole.program.columns))[:, 0] == member
    relaxation = Relaxation(whole.program.restricted(own).priced(prices), goal.deadline)
    scope = _modes(whole)[whole.decisions.member == member]
    modes = relaxation.decisions.take(scope)
    now = relaxation.solve(modes.choices_in(values[own]))
    improved = improve(
        relaxation, scope, now, replace(goal, gap=0), min(_MOST_SOLVES, _SOLVES_A_SECOND * goal.patience_s)
    )
    if improved.values is None or improved.objective > now.objective - _WORTH_TRYING:
        return {}
    columns = np.flatnonzero(own).tolist()
    return {columns[column]: value for column, value in modes.choices_in(improved.values).items()}
