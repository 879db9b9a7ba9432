"""Deals the meters of a large community into a core and blocks that resemble one another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.template import Part
from commgrid.solver.program import Program, assemble, by_part

# A member this many times the usual size is not one of a crowd, unless it has many peers.
_OUTSIZED = 5
_MOST_OUTSIZED = 12


@dataclass(frozen=True, eq=False)
class Block:
    """Some members of some parts."""

    whole: Sequence[Part]
    members: dict[int, Ints]  # by the part's position

    @property
    def layout(self) -> tuple[tuple[int, int], ...]:
        """Blocks of one layout can start from each other's basis."""
        return tuple((position, len(members)) for position, members in self.members.items())

    def parts(self) -> list[Part]:
        return [self.whole[position].take(members) for position, members in self.members.items()]

    @cached_property
    def swing(self) -> float:
        return float(sum(swings_of(part).sum() for part in self.parts()))

    @cached_property
    def program(self) -> Program:
        return assemble(self.parts())

    def scatter(self, values: Floats, solutions: Sequence[Floats]) -> None:
        """Put this block's values in their places among the whole's."""
        for (position, members), rows in zip(self.members.items(), by_part(self.parts(), values), strict=True):
            solutions[position][members] = rows


def swings_of(part: Part) -> Floats:
    """How far each member can move the links."""
    in_link = part.template.in_link
    room = (part.upper - part.lower)[:, part.template.matrix.columns[in_link]]
    return (np.abs(part.entries[:, in_link]) * room).sum(axis=1) + 1e-9


def crowd_size(parts: Sequence[Part]) -> int:
    return sum(len(part) for part in parts[1:] if part.template.columns)


def deal(parts: Sequence[Part], members_in_a_block: int) -> tuple[Block, Block, list[Block]]:
    """The core, the rest as one, and the rest in blocks.

    The core has the grid, the outsized members and those with nothing to decide.
    """
    swings = {position: swings_of(part) for position, part in enumerate(parts) if position and part.template.columns}
    ranked = np.sort(np.concatenate([np.zeros(1), *swings.values()]))[::-1]
    largest = max(_OUTSIZED * np.median(ranked), ranked[min(_MOST_OUTSIZED, len(ranked) - 1)])
    core, crowd = {}, {}
    for position, part in enumerate(parts):
        in_crowd = swings[position] <= largest if position in swings else np.zeros(len(part), bool)
        if not in_crowd.all():
            core[position] = np.flatnonzero(~in_crowd)
        if in_crowd.any():
            # A member's own coefficients are its efficiencies, which decide who is worked first.
            order = np.argsort(np.abs(part.entries).sum(axis=1), kind="stable")
            crowd[position] = order[in_crowd[order]]

    count = -(-sum(map(len, crowd.values())) // members_in_a_block)
    hands: list[dict[int, Ints]] = [{} for _ in range(count)]
    dealt = 0
    for position, members in crowd.items():
        for turn in range(min(count, len(members))):
            hands[(dealt + turn) % count][position] = members[turn::count]
        dealt += len(members)
    return Block(parts, core), Block(parts, crowd), [Block(parts, hand) for hand in hands]
