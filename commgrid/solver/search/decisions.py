"""A program's discrete decisions, binaries and never-both pairs alike."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.solver.program import Choices, Program

_UNDECIDED = 1e-7


@dataclass(frozen=True, eq=False)
class Decisions:
    """Each goes *up* or *down*: a binary to 1 or 0, and a pair to its first column or its second."""

    first: Ints
    second: Ints  # a binary's own column again
    most: Floats  # the two columns' upper bounds
    member: Ints
    step: Ints

    @classmethod
    def of(cls, program: Program) -> Self:
        """The binaries, then the pairs in the program's order."""
        binaries = np.flatnonzero(program.integer)
        if (program.upper[binaries] > 1).any() or (program.lower[binaries] < 0).any():
            raise ValueError("a search takes binaries only")
        columns = np.vstack([np.column_stack([binaries, binaries]), program.pairs])
        member, step = program.places_of(columns[:, 0]).T
        return cls(columns[:, 0], columns[:, 1], program.upper[columns], member, step)

    def __len__(self) -> int:
        return len(self.first)

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))

    @property
    def is_pair(self) -> Bools:
        return self.first != self.second

    def undecided(self, values: Floats) -> Bools:
        """Fractional binaries, and pairs with both columns in use."""
        up, down = self._pulls(values)
        return np.minimum(up, down) > _UNDECIDED

    def leaning(self, values: Floats) -> Floats:
        """From 0 for down to 1 for up. A pair's columns are weighed by the share of its bound that each uses."""
        up, down = np.array(self._pulls(values)) / np.where(self.is_pair, np.maximum(self.most.T, _UNDECIDED), 1)
        return np.where(up + down > 0, up / np.maximum(up + down, 1e-300), self.most[:, 0] > 0)

    def choices(self, up: Bools) -> Choices:
        columns = np.where(up, self.second, self.first)
        return dict(zip(columns.tolist(), (1.0 * (up & ~self.is_pair)).tolist(), strict=True))

    def sides_in(self, values: Floats) -> Bools:
        """Whether each is up. An idle pair is, if it can be."""
        up, down = self._pulls(values)
        return np.where(np.maximum(up, down) > _UNDECIDED, up >= down, self.most[:, 0] > 0)

    def choices_in(self, values: Floats) -> Choices:
        return self.choices(self.sides_in(values))

    def _pulls(self, values: Floats) -> tuple[Floats, Floats]:
        return values[self.first], np.where(self.is_pair, values[self.second], 1 - values[self.first])
