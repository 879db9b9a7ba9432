"""Local search over the leading decisions, by moves on their runs.

A relaxation spreads an engine thinly over the night, where one engine must run for some whole steps. Branching on
single steps is slow to find which and when, as so many suit about equally. Moving whole runs finds it in a few
hundred warm solves.
"""

from collections.abc import Iterator
from itertools import chain, filterfalse, product
from typing import NamedTuple

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer
from commgrid.solver.search.leading import switched_kw
from commgrid.solver.search.relaxation import ROUNDING, Relaxation

_KICKS = 12


class Run(NamedTuple):
    """Steps in a row in which one sequence of decisions, such as an engine's, goes one way."""

    sequence: int
    first: int
    stop: int
    up: bool = True

    def down(self) -> "Run":
        return self._replace(up=False)


Move = tuple[Run, ...]


def improve(relaxation: Relaxation, scope: Bools, node: Answer, goal: Goal, most_solves: float) -> Answer:
    """From a node with nothing in scope undecided, to the best one that the moves lead to."""
    if node.values is None or relaxation.root.values is None or not scope.any():
        return node
    search = _LocalSearch(relaxation, scope, relaxation.root.values, goal, most_solves)
    pattern, node = search.descend(search.laid_out(search.decisions.sides_in(node.values)), node)
    # With no branching to follow, escape the engines' local optima by random moves (iterated local search).
    random = np.random.default_rng(0)
    for _ in range(0 if goal.wants_proof or search.decisions.is_pair.all() else _KICKS):
        if search.must_stop(node) or not (moves := list(search.moves(pattern))):
            break
        kicked = _after(pattern, moves[random.integers(len(moves))])
        if (start := search.solve(kicked, np.inf)).values is not None:
            pattern, node = min((pattern, node), search.descend(kicked, start), key=lambda found: found[1].objective)
    return node


class _LocalSearch:
    """A pattern has a row for each sequence of decisions, and a column for each step."""

    def __init__(self, relaxation: Relaxation, scope: Bools, root: Floats, goal: Goal, most_solves: float) -> None:
        self.relaxation, self.goal, self._stop = relaxation, goal, relaxation.solves + most_solves
        self.decisions = decisions = relaxation.decisions.take(scope)
        _, firsts, sequence = np.unique(decisions.first - decisions.step, return_index=True, return_inverse=True)
        self._at, self._size_kw = (sequence, decisions.step), switched_kw(relaxation.program)[decisions.first[firsts]]
        self._fractional = self.laid_out(decisions.undecided(root))
        self._bounds: dict[bytes, float] = {}  # on each pattern that was tried

    def laid_out(self, marks: Bools) -> Bools:
        pattern = np.zeros((len(self._size_kw), self.decisions.step.max() + 1), bool)
        pattern[self._at] = marks
        return pattern

    def moves(self, pattern: Bools) -> Iterator[Move]:
        moves = _moves(pattern, self._fractional, self._size_kw)
        return (move for move in moves if any(run.first < self.goal.kept_steps for run in move))

    def must_stop(self, node: Answer) -> bool:
        is_spent = self.relaxation.solves >= self._stop or self.goal.deadline.passed
        return is_spent or self.goal.met(node.objective, self.relaxation.root.bound)

    def solve(self, pattern: Bools, cutoff: float) -> Answer:
        """With no values if it is known not to beat the cutoff."""
        sides = pattern[self._at]
        if self._bounds.get(sides.tobytes(), -np.inf) >= cutoff:
            return Answer()
        node = self.relaxation.solve(self.decisions.choices(sides), cutoff)
        self._bounds[sides.tobytes()] = node.bound
        return node

    def descend(self, pattern: Bools, node: Answer) -> tuple[Bools, Answer]:
        """Make the first move that pays, until none does."""
        self._bounds[pattern[self._at].tobytes()], failed = node.objective, set[Move]()
        while True:
            cutoff = node.objective - ROUNDING * (1 + abs(node.objective))
            # Moves that have failed once seldom pay later, so they go last.
            for move in chain(filterfalse(failed.__contains__, self.moves(pattern)), self.moves(pattern)):
                if self.must_stop(node):
                    return pattern, node
                if (tried := self.solve(moved := _after(pattern, move), cutoff)).objective < cutoff:
                    pattern, node = moved, tried
                    break
                failed.add(move)
            else:
                return pattern, node


def _runs(pattern: Bools) -> list[Run]:
    sequences, edges = (axis.tolist() for axis in np.nonzero(np.diff(pattern, prepend=False, append=False)))
    return sorted(map(Run, sequences[::2], edges[::2], edges[1::2]), key=lambda run: run.first)


def _after(pattern: Bools, move: Move) -> Bools:
    moved, steps = pattern.copy(), pattern.shape[1]
    for sequence, first, stop, up in move:
        shift = max(-first, 0) - max(stop - steps, 0)  # a run that would pass an end of the horizon starts there
        moved[sequence, max(first + shift, 0) : stop + shift] = up
    return moved


def _moves(pattern: Bools, fractional: Bools, size_kw: Floats) -> Iterator[Move]:
    """The likeliest first. `fractional` is where the relaxation is undecided."""
    runs = _runs(pattern)
    for run in runs:
        head, tail = (end.down() for end in _ends(run))
        before, after = Run(run.sequence, run.first - 1, run.first), Run(run.sequence, run.stop, run.stop + 1)
        yield from [(head,), (tail,), (before,), (after,), (head, after), (tail, before), (run.down(),)]
    for run in runs:
        yield from _handovers(run, run, runs, size_kw)
    for length, run in product((1, 2), runs):
        for end in _ends(run, length) if run.stop - run.first > length else ():
            yield from _handovers(end, run, runs, size_kw)
    yield from ((run,) for run in _runs(fractional & ~pattern))
    for sequence, step in np.argwhere(fractional).tolist():
        yield (Run(sequence, step, step + 1, not pattern[sequence, step]),)


def _ends(run: Run, length: int = 1) -> tuple[Run, Run]:
    return run._replace(stop=run.first + length), run._replace(first=run.stop - length)


def _handovers(piece: Run, of: Run, runs: list[Run], size_kw: Floats) -> Iterator[Move]:
    """A piece of a run gives way to about as much energy: at an end of another run, or from another sequence."""
    for sequence, other_kw in enumerate(size_kw.tolist()):
        enough = int(np.ceil((piece.stop - piece.first) * size_kw[piece.sequence] / other_kw - 1e-9))
        for length in range(max(enough - 2, 1), enough + 1):
            firsts = [
                at for run in runs if run.sequence == sequence and run != of for at in (run.first - length, run.stop)
            ]
            if sequence != piece.sequence:
                firsts += [of.first, of.stop - length, (of.first + of.stop - length) // 2]
            yield from ((piece.down(), Run(sequence, first, first + length)) for first in firsts)
