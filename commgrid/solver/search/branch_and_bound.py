"""Solves one program: cuts, a dive and a local search for a solution; then branching and HiGHS for the proof."""

import numpy as np

from commgrid.arrays import Bools
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program
from commgrid.solver.search.dive import dive
from commgrid.solver.search.neighbourhoods import improve, leading_decisions
from commgrid.solver.search.relaxation import ROUNDING, Relaxation
from commgrid.solver.search.tree import branch

__all__ = ["Goal", "Search"]

# Work on the warm LP is budgeted in solves, not in seconds, so that the answer is the same on any machine.
_COLUMNS_SOLVED_A_SECOND, _COLUMNS_OF_OVERHEAD = 400_000, 300
# Past these, HiGHS's cuts and heuristics repay the time that its MILP solver takes to set up.
_MOST_NODES, _MOST_UNDECIDED = 60, 40
_MILP_COLUMNS_A_SECOND = 8_000  # with less patience than this allows, HiGHS would not get past its root


class Search:
    """`best` is the cheapest solution so far that keeps to every rule, and `bound` is a true lower bound."""

    def __init__(self, program: Program, goal: Goal, basis: Basis | None = None) -> None:
        self.program, self.goal = program, goal
        self.relaxation = Relaxation(program, goal.deadline, basis)
        self.relaxation.tighten()
        self.best, self.bound = Answer(), self.relaxation.root.bound
        self._everything = np.ones(len(self.relaxation.decisions), bool)

    @property
    def done(self) -> bool:
        no_root = self.relaxation.root.values is None
        return no_root or self.bound == np.inf or self.goal.met(self.best.objective, self.bound)

    def answer(self) -> Answer:
        best = self.best
        return Answer(best.values, best.objective, min(self.bound, best.objective), best.link_duals)

    def run(self) -> Answer:
        self.explore()
        self.prove()
        return self.answer()

    def try_choices(self, choices: Choices, node: Answer | None = None) -> None:
        """Hold these, whose LP this node solves if it is given, and dive for a solution."""
        cutoff = self.best.objective
        found = dive(self.relaxation, self._everything, choices, node or self.relaxation.solve(choices, cutoff), cutoff)
        self.best = found if found.values is not None else self.best

    def explore(self, suggested: Choices | None = None) -> None:
        """Find a good solution on the warm LP, if need be from these choices for the leading decisions."""
        relaxation, root = self.relaxation, self.relaxation.root
        if self.done or root.values is None:
            return
        if (undecided := relaxation.decisions.undecided(root.values) & relaxation.binding).any():
            leading = leading_decisions(relaxation)
            if (undecided & leading).any():
                self._settle_first(leading, suggested or {})
        if self.best.values is None:
            self.try_choices({}, root)
        if not self.done and undecided.sum() <= _MOST_UNDECIDED:
            nodes = int(min(_MOST_NODES, self._affordable_solves / 4))
            explored = branch(relaxation, relaxation.binding, {}, self.best.objective, self.goal, nodes)
            self.bound = max(self.bound, explored.bound)
            if explored.leaf and explored.leaf.values is not None:
                self.try_choices(relaxation.binding_choices(explored.leaf.values), explored.leaf)

    def _settle_first(self, leading: Bools, suggested: Choices) -> None:
        """With all other decisions relaxed, which leaves their cost much as it will be."""
        relaxation = self.relaxation
        node = dive(relaxation, leading, suggested, relaxation.solve(suggested)) if suggested else Answer()
        if node.values is None:
            node = dive(relaxation, leading, {}, relaxation.root)
        if node.values is None:
            return
        # A solution comes first, in case time runs out.
        self.try_choices(relaxation.decisions.take(leading).choices_in(node.values), node)
        improved = improve(relaxation, leading, node, self.goal, self._affordable_solves / 2)
        if improved is not node and improved.values is not None:
            self.try_choices(relaxation.decisions.take(leading).choices_in(improved.values), improved)

    @property
    def _affordable_solves(self) -> float:
        return self.goal.patience_s * _COLUMNS_SOLVED_A_SECOND / (self.program.columns + _COLUMNS_OF_OVERHEAD)

    def prove(self) -> None:
        """Give HiGHS the MILP, with a binary for each pair that has been seen to need one."""
        relaxation, goal = self.relaxation, self.goal
        is_affordable = goal.patience_s * _MILP_COLUMNS_A_SECOND >= self.program.columns + _COLUMNS_OF_OVERHEAD
        if self.best.values is not None and not (goal.wants_proof and is_affordable):
            return
        while not self.done and not goal.deadline.passed:
            milp, start = relaxation.as_milp(self.best.values)
            # Leave time to turn what it finds into a solution that keeps to the other pairs too.
            deadline = goal.deadline.share(0.9)
            found = Highs(milp, as_mip=True).solve_mip(
                deadline, 0.9 * goal.gap, 0.9 * goal.absolute_gap, start, goal.patience_s
            )
            self.bound = max(self.bound, found.bound)
            if found.values is None or found.objective >= self.best.objective:
                return
            self.try_choices(relaxation.binding_choices(found.values))
            broken = relaxation.decisions.undecided(found.values) & ~relaxation.binding
            if not self.done and not broken.any():
                # The dive may have parted the other pairs less well than HiGHS did.
                self.try_choices(relaxation.decisions.choices_in(found.values))
            if not broken.any() or (deadline.passed and self.best.values is not None):
                return
            relaxation.binding |= broken

    def settle(self) -> tuple[Choices, Answer]:
        """The best solution as an LP: its discrete choices, no more of them than it needs, and no cuts."""
        relaxation, best = self.relaxation, self.best
        relaxation.loosen()
        while best.values is not None:
            node = relaxation.solve(held := relaxation.binding_choices(best.values))
            if node.values is None or node.objective >= best.objective - ROUNDING * (1 + abs(best.objective)):
                return held, node
            if not (broken := relaxation.decisions.undecided(node.values) & ~relaxation.binding).any():
                self.best = node
                return held, node
            relaxation.binding |= broken
        return {}, Answer()
