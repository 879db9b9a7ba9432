"""Fix and optimise: free the leading decisions of a few steps, hold the others, and branch."""

import numpy as np

from commgrid.arrays import Bools
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer
from commgrid.solver.search.relaxation import Relaxation
from commgrid.solver.search.tree import branch

_MOST_LEADING_MEMBERS = 8
_SMALLEST_LEADER = 0.2  # of the largest one's size
_STEPS_OF_PAIRS, _STEPS_OF_BINARIES, _NODES = 4, 8, 16


def leading_decisions(relaxation: Relaxation) -> Bools:
    """The few on which the rest depend: the grid's direction, and when the largest plant is on."""
    program, decisions = relaxation.program, relaxation.decisions
    in_equation = np.zeros(program.columns, bool)
    in_equation[program.entry_columns[(program.row_lower == program.row_upper)[program.entry_rows]]] = True
    # A binary in no equation only opens or shuts the way for other columns, by as much as its largest entry.
    switches, size_kw = ~decisions.is_pair & ~in_equation[decisions.first], np.zeros(program.columns)
    np.maximum.at(size_kw, program.entry_columns, np.abs(program.entries) * program.integer[program.entry_columns])
    large = switches & (
        size_kw[decisions.first] >= _SMALLEST_LEADER * size_kw[decisions.first[switches]].max(initial=0)
    )
    are_few = len(np.unique(decisions.member[large])) <= _MOST_LEADING_MEMBERS
    return relaxation.binding & ((large & are_few) | (decisions.member == 0))


def improve(relaxation: Relaxation, scope: Bools, node: Answer, goal: Goal, most_solves: float) -> Answer:
    """From a node with nothing in scope undecided, go round the horizon until a whole round gains nothing."""
    decisions, stop = relaxation.decisions, relaxation.solves + most_solves
    steps = np.unique(decisions.step[scope])
    width = _STEPS_OF_PAIRS if decisions.is_pair[scope].all() else _STEPS_OF_BINARIES
    stretches = [steps[first : first + width] for first in range(0, max(len(steps) - width // 2, 1), width // 2)]
    turn = idle = 0
    while idle < len(stretches) and relaxation.solves < stop and node.values is not None:
        if goal.met(node.objective, relaxation.root.bound) or goal.deadline.passed:
            break
        free = scope & np.isin(decisions.step, stretches[turn % len(stretches)])
        held = decisions.take(scope & ~free).choices_in(node.values)
        leaf = branch(relaxation, free, held, node.objective, goal, _NODES).leaf
        node, idle, turn = leaf or node, 1 if leaf else idle + 1, turn + 1
    return node
