"""A program's LP relaxation, kept warm while decisions are held and released."""

import time
from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program
from commgrid.solver.search.cuts import FlowCovers
from commgrid.solver.search.decisions import Decisions

_MOST_CUT_ROUNDS = 6
_TAILING_OFF = 0.01  # a round of cuts must add this share to what the rounds before it gained
_SOLVES_IN_HAND = 10  # for a dive, after the cuts
ROUNDING = 1e-9  # of an objective, relative to its size


class Relaxation:
    """`root` is its solution with nothing held."""

    def __init__(self, program: Program, deadline: Deadline, basis: Basis | None = None) -> None:
        self.program, self.deadline = program, deadline
        self.decisions = Decisions.of(program)
        self.lp = Highs(program, basis=basis)
        self.solves, self._last_solve_s = 0, 0.0
        self.grace_s = 0.0  # how long past the deadline a solve may go on
        self._held: Choices = {}
        self._switches = np.full(len(program.pairs), -1)  # each pair's column in the LP, once it has been cut
        self.root = self.solve({})
        self.first_basis = self.lp.basis
        # The decisions that cost something to make. Other pairs are in use at once only by a tie, if at all.
        self.binding: Bools = np.append(np.ones(program.integer.sum(), bool), program.arbitrage_pairs)

    def solve(self, held: Choices, cutoff: float = np.inf) -> Answer:
        """With these columns held at these values, and all others free."""
        answer = self._solve(held, cutoff)
        return answer if answer.values is None else replace(answer, values=answer.values[: self.program.columns])

    def _solve(self, held: Choices, cutoff: float = np.inf) -> Answer:
        if changed := sorted({column for column, _ in self._held.items() ^ held.items()}):
            columns, values = np.array(changed), np.array([held.get(column, np.nan) for column in changed])
            lower, upper = self.program.lower[columns], self.program.upper[columns]
            if ((values < lower) | (values > upper)).any():
                return Answer(bound=np.inf)
            self.lp.set_bounds(columns, np.fmax(lower, values), np.fmin(upper, values))
            self._held = held
        began_s, answer = time.monotonic(), self.lp.solve_lp(Deadline(self.deadline.at_s + self.grace_s), cutoff)
        self.solves, self._last_solve_s = self.solves + 1, time.monotonic() - began_s
        return answer

    def has_time_for(self, solves: float) -> bool:
        return self.deadline.left_s > solves * self._last_solve_s

    def binding_choices(self, values: Floats) -> Choices:
        return self.decisions.take(self.binding).choices_in(values)

    def tighten(self) -> None:
        """Raise the root's bound."""
        self.root = self.tightened({}, self.root)

    def tightened(self, held: Choices, node: Answer) -> Answer:
        """This node after rounds of cuts on the pairs that it uses at once. The cuts hold for every node."""
        is_pair = self.decisions.is_pair
        pairs, first_bound = self.decisions.take(is_pair), node.bound
        if node.values is None or not pairs.undecided(node.values).any():
            return node
        covers, wide = FlowCovers(self.program), node if self.lp.program is self.program else self._solve(held)
        for _ in range(_MOST_CUT_ROUNDS):
            if wide.values is None or not (in_use := np.flatnonzero(pairs.undecided(wide.values))).size:
                break
            program, leaning, is_new = self.lp.program, pairs.leaning(wide.values)[in_use], self._switches[in_use] < 0
            leaning[~is_new] = wide.values[self._switches[in_use[~is_new]]]
            self._switches[in_use[is_new]] = program.columns + np.arange(is_new.sum())
            program = program.with_binaries(program.pairs[in_use[is_new]])
            self.lp.extend(covers.separate(program, wide.values, in_use, self._switches[in_use], leaning))
            last_bound, wide = wide.bound, self._solve(held)
            if wide.values is None:
                return wide if wide.infeasible else node
            node = replace(wide, values=wide.values[: self.program.columns])
            if (gain := node.bound - last_bound) <= ROUNDING * (1 + abs(node.bound)):
                break
            self.binding[np.flatnonzero(is_pair)[in_use]] = True
            if gain < _TAILING_OFF * (last_bound - first_bound) or not self.has_time_for(_SOLVES_IN_HAND):
                break
        return node

    def loosen(self) -> None:
        """Lift the cuts, which would take a share of the duals that belongs to the program's own rows."""
        cuts = np.arange(self.program.rows, self.lp.program.rows)
        self.lp.set_row_bounds(cuts, np.full(len(cuts), -np.inf), np.full(len(cuts), np.inf))

    def as_milp(self, start: Floats | None) -> tuple[Program, Floats | None]:
        """With its cuts, and a binary for each binding pair; and this solution of the program as one of that."""
        tightened, switches = self.lp.program, self._switches.copy()
        missing = self.binding[self.decisions.is_pair] & (switches < 0)
        switches[missing] = tightened.columns + np.arange(missing.sum())
        milp = tightened.with_binaries(tightened.pairs[missing])
        if start is not None:
            first, second = milp.pairs[switches >= 0].T
            start = np.pad(start, (0, milp.columns - len(start)))
            start[switches[switches >= 0]] = start[first] > start[second]
        return milp, start
