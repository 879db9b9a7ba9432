"""Solves one program, spending binaries and branching only where the relaxation breaks a rule."""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program

EXACT = 1e-7  # money: a schedule this near its bound has no gap
_WHOLE = 1e-7
_BOTH_IN_USE = 1e-7
# Past these, HiGHS's cuts and heuristics repay the time that its MILP solver takes to set up.
_MOST_NODES = 60
_MOST_FRACTIONAL = 40


@dataclass(frozen=True)
class Goal:
    """A solution is good enough once it is within either gap of the bound."""

    deadline: Deadline
    gap: float
    absolute_gap: float = EXACT

    def allowance(self, objective: float) -> float:
        return max(self.gap * abs(objective), self.absolute_gap)

    def met(self, objective: float, bound: float) -> bool:
        return objective < np.inf and objective - bound <= self.allowance(objective)


class Search:
    """`best` is the cheapest solution so far that keeps to every rule, and `bound` is a true lower bound."""

    def __init__(self, program: Program, goal: Goal, basis: Basis | None = None) -> None:
        self.program, self.goal = program, goal
        self.best = Answer()
        self._integers = np.flatnonzero(program.integer)
        self.lp = Highs(program, basis=basis)
        self._held: Choices = {}
        self.root = self.lp.solve_lp(goal.deadline)
        self.bound = self.root.bound
        self.root_basis = self.lp.basis

    @property
    def done(self) -> bool:
        return self.root.values is None or self.bound == np.inf or self.goal.met(self.best.objective, self.bound)

    @property
    def is_tempted(self) -> bool:
        """Whether the relaxation makes money by using both of a pair."""
        values = self.root.values
        return values is not None and bool((self._in_use(values) & self.program.tempting_pairs).any())

    def answer(self) -> Answer:
        best = self.best
        return Answer(best.values, best.objective, min(self.bound, best.objective), best.link_duals)

    def run(self) -> Answer:
        self.branch()
        self.add_binaries()
        return self.answer()

    def run_briefly(self) -> Answer:
        """For when any good solution will do, and no proof is wanted."""
        guessed = self.best.values is None and self.is_tempted
        self.branch()
        if self.best.values is None or guessed:
            self.goal = Goal(self.goal.deadline, self.goal.gap * 20, self.goal.absolute_gap * 20)
            self.add_binaries()
        return self.answer()

    def try_choices(self, choices: Choices) -> Answer:
        """Hold these columns at these values, and see what solution that leads to. Returns the LP's answer."""
        node = self.relaxation(choices)
        if node.values is not None:
            whole = dict(zip(self._integers.tolist(), node.values[self._integers].round().tolist(), strict=True))
            self._part_pairs(whole | choices, node if not len(self.fractional(node.values)) else None)
        return node

    def branch(self) -> None:
        """A short branch and bound on the warm LP: dive, then go on from the lowest open node."""
        root = self.root
        if self.done or root.values is None or len(self.fractional(root.values)) > _MOST_FRACTIONAL:
            return
        if self.is_tempted:
            # Branching would get nowhere, but some solution is wanted in case HiGHS finds none in time.
            if self.best.values is None:
                self.try_choices({})
            return
        order = count()
        waiting: list[tuple[float, int, Choices]] = []
        closed_bound, held, node = np.inf, Choices(), root
        for _ in range(_MOST_NODES):
            worthwhile = node.values is not None and not self.goal.met(self.best.objective, node.bound)
            if node.values is not None and worthwhile and len(fractional := self.fractional(node.values)):
                column = int(fractional[np.abs(node.values[fractional] - 0.5).argmin()])
                nearer = round(node.values[column])
                heapq.heappush(waiting, (node.bound, next(order), held | {column: 1 - nearer}))
                held = held | {column: nearer}
            else:
                if worthwhile:
                    self._part_pairs(held, node)
                closed_bound = min(closed_bound, node.bound)
                if not waiting or self.goal.met(self.best.objective, waiting[0][0]) or self.goal.deadline.passed:
                    node = Answer(bound=np.inf)
                    break
                held = heapq.heappop(waiting)[2]
            node = self.relaxation(held)
        self.bound = max(self.bound, min(closed_bound, node.bound, *(entry[0] for entry in waiting[:1])))

    def add_binaries(self) -> None:
        """Give HiGHS the MILP, with a binary for each pair that has been seen to need one."""
        program, goal = self.program, self.goal
        enforced = program.tempting_pairs
        if self.root.values is not None and not (enforced.any() or len(self._integers)):
            enforced = self._in_use(self.root.values)
        while not self.done and not goal.deadline.passed:
            pairs, start = program.pairs[enforced], self.best.values
            if start is not None:
                start = np.concatenate([start, start[pairs[:, 0]] > start[pairs[:, 1]]])
            # Leave time to turn what it finds into a solution that keeps to the other pairs too.
            deadline = goal.deadline.share(0.9)
            mip = Highs(program.with_binaries(pairs), as_mip=True)
            found = mip.solve_mip(deadline, 0.9 * goal.gap, 0.9 * goal.absolute_gap, start)
            self.bound = max(self.bound, found.bound)
            if found.values is None:
                return
            self.try_choices(choices_in(program, found.values, enforced))
            broken = self._in_use(found.values) & ~enforced
            if not broken.any() or (deadline.passed and self.best.values is not None):
                return
            enforced = enforced | broken

    def fractional(self, values: Floats) -> Ints:
        return self._integers[np.abs(values[self._integers] - values[self._integers].round()) > _WHOLE]

    def _in_use(self, values: Floats) -> Bools:
        return both_in_use(self.program, values)

    def relaxation(self, held: Choices, deadline: Deadline | None = None) -> Answer:
        """The LP with these columns held at these values."""
        columns = np.array(sorted(self._held.keys() | held.keys()), int)
        lower, upper = self.program.lower[columns], self.program.upper[columns]
        positions = np.searchsorted(columns, list(held))
        lower[positions] = upper[positions] = list(held.values())
        self.lp.set_bounds(columns, lower, upper)
        self._held = held
        return self.lp.solve_lp(deadline or self.goal.deadline)

    def _part_pairs(self, held: Choices, node: Answer | None) -> None:
        """Shut the smaller side of each pair in use, until none is. Where that was a tie, it costs nothing."""
        node = node or self.relaxation(held)
        while node.values is not None and node.objective < self.best.objective:
            in_use = self._in_use(node.values)
            if not in_use.any() and not len(self.fractional(node.values)):
                self.best = node
                return
            held = held | choices_in(self.program, node.values, in_use)
            node = self.relaxation(held)


def both_in_use(program: Program, values: Floats) -> Bools:
    return values[program.pairs].min(axis=1) > _BOTH_IN_USE


def choices_in(program: Program, values: Floats, pairs: Bools) -> Choices:
    """A solution's discrete choices: its integers, and zero for the smaller side of these pairs."""
    integers = np.flatnonzero(program.integer)
    first, second = program.pairs[pairs].T
    smaller = np.where(values[first] < values[second], first, second)
    whole = dict(zip(integers.tolist(), values[integers].round().tolist(), strict=True))
    return whole | dict.fromkeys(smaller.tolist(), 0.0)
