"""Solves one program: cuts, a dive and a local search for a solution; then branching and HiGHS for the proof."""

from collections.abc import Callable

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program
from commgrid.solver.search.dive import dive
from commgrid.solver.search.leading import leading_decisions
from commgrid.solver.search.neighbourhoods import improve
from commgrid.solver.search.relaxation import ROUNDING, Relaxation
from commgrid.solver.search.responses import best_response, fractional_members
from commgrid.solver.search.tree import branch

# Work on the warm LP is budgeted in solves, not in seconds, so that the answer is the same on any machine.
_COLUMNS_SOLVED_A_SECOND, _COLUMNS_OF_OVERHEAD = 400_000, 300
_FEWEST_SOLVES, _DIVE_SOLVES = 20, 200
_GRACE_S = 2
_LEAST_PATIENCE_S = 0.1
# Past these, HiGHS's cuts and heuristics repay the time that its MILP solver takes to set up.
_MOST_NODES, _MOST_UNDECIDED = 60, 40
_MILP_COLUMNS_A_SECOND = 4_000  # with less patience than this allows, HiGHS would not get past its root


class Search:
    """`best` is the cheapest solution so far that keeps to every rule, and `bound` is a true lower bound."""

    def __init__(self, program: Program, goal: Goal, basis: Basis | None = None, *, cuts: bool = True) -> None:
        self.program, self.goal = program, goal
        self.relaxation = Relaxation(program, goal.deadline, basis)
        self.best, self.bound = Answer(), self.relaxation.root.bound
        if cuts:
            self.tighten()
        self._everything = np.ones(len(self.relaxation.decisions), bool)

    @property
    def done(self) -> bool:
        no_root = self.relaxation.root.values is None
        return no_root or self.bound == np.inf or self.goal.met(self.best.objective, self.bound)

    def tighten(self) -> None:
        self.relaxation.tighten()
        self.bound = max(self.bound, self.relaxation.root.bound)

    def answer(self) -> Answer:
        best = self.best
        return Answer(best.values, best.objective, min(self.bound, best.objective), best.link_duals)

    def run(self) -> Answer:
        self.explore()
        self.prove()
        return self.answer()

    def try_choices(self, choices: Choices, node: Answer | None = None) -> None:
        """Hold these, whose LP this node solves if it is given, and dive for a solution."""
        relaxation, cutoff = self.relaxation, self.best.objective
        # A first solution is worth a short overrun.
        relaxation.grace_s = _GRACE_S if self.best.values is None else 0
        found = dive(relaxation, self._everything, choices, node or relaxation.solve(choices, cutoff), cutoff)
        self.best, relaxation.grace_s = found if found.values is not None else self.best, 0

    def explore(self, suggest: Callable[[], Choices] = dict) -> None:
        """Find a good solution on the warm LP. `suggest` is asked for the leading decisions, if any is fractional."""
        relaxation, root = self.relaxation, self.relaxation.root
        if self.done or root.values is None:
            return
        node, undecided = root, relaxation.decisions.undecided(root.values) & relaxation.binding
        if undecided.any() and (undecided & (leading := leading_decisions(relaxation))).any():
            suggested = suggest()
            node = self._dive_to(leading, suggested)
            solves = self._solves_to_improve(leading, bool(suggested))
            if not relaxation.has_time_for(solves + _DIVE_SOLVES):
                self._complete(leading, node)  # a solution comes first, as time may run out
            node = self._complete(leading, improve(relaxation, leading, node, self.goal, solves))
        if self.best.values is None:
            self.try_choices({}, root)
        if not self.done:
            self._respond(node, self._affordable_solves)
        if not self.done and undecided.sum() <= _MOST_UNDECIDED and self.goal.wants_proof:
            nodes = int(min(_MOST_NODES, self._affordable_solves / 2))
            explored = branch(relaxation, relaxation.binding, {}, self.best.objective, self.goal, nodes)
            self.bound = max(self.bound, explored.bound)
            self._complete(relaxation.binding, explored.leaf)

    def _solves_to_improve(self, leading: Bools, was_suggested: bool) -> float:
        """What is suggested was searched already, on a smaller model or for the day before."""
        if self.goal.kept_steps < np.inf and self.relaxation.decisions.is_pair[leading].all():
            # Unlike engines, directions are nearly right after a dive, and each window refines the last one's.
            return _FEWEST_SOLVES / 2 if was_suggested else 2 * _FEWEST_SOLVES
        return _FEWEST_SOLVES if was_suggested and self.goal.patience_s < np.inf else self._affordable_solves

    def _respond(self, relaxed: Answer, most_solves: float) -> None:
        """Let each fractional member answer the links' prices by itself, and keep what that gains the whole."""
        relaxation, stop = self.relaxation, self.relaxation.solves + most_solves
        for member in fractional_members(relaxation, relaxed):
            values, prices = self.best.values, self.best.link_duals
            if values is None or prices is None or self.done or self.goal.deadline.passed or relaxation.solves >= stop:
                return
            if response := best_response(relaxation, member, values, prices, self.goal):
                others = relaxation.decisions.take(relaxation.binding & (relaxation.decisions.member != member))
                self.try_choices(others.choices_in(values) | response)

    def lead(self, suggested: Choices) -> Choices:
        """Good choices for the leading decisions alone. Relaxing the others leaves their cost much as it will be."""
        relaxation, leading = self.relaxation, leading_decisions(self.relaxation)
        node = improve(relaxation, leading, self._dive_to(leading, suggested), self.goal, self._affordable_solves)
        return {} if node.values is None else self.leading_choices(node.values)

    def leading_choices(self, values: Floats) -> Choices:
        return self.relaxation.decisions.take(leading_decisions(self.relaxation)).choices_in(values)

    def _dive_to(self, scope: Bools, suggested: Choices) -> Answer:
        relaxation = self.relaxation
        node = dive(relaxation, scope, suggested, relaxation.solve(suggested)) if suggested else Answer()
        return node if node.values is not None else dive(relaxation, scope, {}, relaxation.root)

    def _complete(self, settled: Bools, node: Answer) -> Answer:
        """Dive from a node in which these decisions are settled. Returns that node, with the cuts that it needs."""
        if node.values is not None:
            held = self.relaxation.decisions.take(settled).choices_in(node.values)
            self.try_choices(held, node := self.relaxation.tightened(held, node))
        return node

    @property
    def _affordable_solves(self) -> float:
        solves = self.goal.patience_s * _COLUMNS_SOLVED_A_SECOND / (self.program.columns + _COLUMNS_OF_OVERHEAD)
        return max(solves, _FEWEST_SOLVES)

    def prove(self) -> None:
        """Give HiGHS the MILP, with a binary for each pair that has been seen to need one."""
        relaxation, goal = self.relaxation, self.goal
        is_affordable = goal.patience_s * _MILP_COLUMNS_A_SECOND >= self.program.columns
        if self.best.values is not None and not (goal.wants_proof and is_affordable):
            return
        while not self.done and not goal.deadline.passed:
            milp, start = relaxation.as_milp(self.best.values)
            # Leave time to turn what it finds into a solution that keeps to the other pairs too.
            deadline = goal.deadline.share(0.9)
            found = Highs(milp, as_mip=True).solve_mip(
                deadline, 0.9 * goal.gap, 0.9 * goal.absolute_gap, start, max(goal.patience_s, _LEAST_PATIENCE_S)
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
