"""Deals the meters of a large community into a core and blocks that resemble one another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.template import Part
from commgrid.solver.program import Program, assemble, by_part, flatten
from commgrid.solver.search.leading import leading_parts

# A member this many times the usual size is not one of a crowd, unless it has many peers.
_OUTSIZED = 3
_MOST_OUTSIZED = 12


@dataclass(frozen=True, eq=False)
class Block:
    """Some members of some parts."""

    whole: Sequence[Part]
    members: dict[int, Ints]  # by the part's position

    @staticmethod
    def joining(blocks: Sequence["Block"]) -> "Block":
        positions = sorted({position for block in blocks for position in block.members})
        members = {at: np.concatenate([b.members[at] for b in blocks if at in b.members]) for at in positions}
        return Block(blocks[0].whole, members)

    @property
    def layout(self) -> tuple[tuple[int, int], ...]:
        """Blocks of one layout can start from each other's basis."""
        return tuple((position, len(members)) for position, members in self.members.items())

    def parts(self) -> list[Part]:
        return [self.whole[position].take(members) for position, members in self.members.items()]

    @cached_property
    def range_kw(self) -> float:
        return float(sum(ranges_kw(part).sum() for part in self.parts()))

    @cached_property
    def program(self) -> Program:
        return assemble(self.parts())

    @property
    def columns(self) -> Ints:
        """Its columns among those of the whole, assembled."""
        numbered = by_part(self.whole, np.arange(sum(part.lower.size for part in self.whole), dtype=float))
        return self.gather(numbered).astype(int)

    def gather(self, solutions: Sequence[Floats]) -> Floats:
        """This block's values, from among the whole's."""
        return flatten([np.zeros(0), *(solutions[position][members] for position, members in self.members.items())])

    def dealt(self, count: int) -> list["Block"]:
        """Its members in turn, so that each of the blocks gets some of every kind."""
        hands: list[dict[int, Ints]] = [{} for _ in range(count)]
        dealt = 0
        for position, members in self.members.items():
            for turn in range(min(count, len(members))):
                hands[(dealt + turn) % count][position] = members[turn::count]
            dealt += len(members)
        return [Block(self.whole, hand) for hand in hands if hand]

    def foremost(self, scores: Sequence[Floats], count: int) -> "Block":
        """Those of its members with the highest scores, which are given for the whole."""
        own = self.gather(scores)
        chosen = np.zeros(len(own), bool)
        chosen[np.argsort(-own, kind="stable")[:count]] = True
        marks = np.split(chosen, np.cumsum([len(members) for members in self.members.values()]))
        kept = zip(self.members.items(), marks, strict=False)
        return Block(self.whole, {position: members[mark] for (position, members), mark in kept if mark.any()})

    def scatter(self, values: Floats, solutions: Sequence[Floats]) -> None:
        """Put this block's values, which come first among these, in their places among the whole's."""
        for position, members in self.members.items():
            own, values = np.split(values, [len(members) * self.whole[position].template.columns])
            solutions[position][members] = own.reshape(len(members), self.whole[position].template.columns)


def ranges_kw(part: Part) -> Floats:
    """How far each member can move the links, by those of its columns that are bounded."""
    in_link = part.template.in_link
    room = (part.upper - part.lower)[:, part.template.matrix.columns[in_link]]
    return (np.abs(part.entries[:, in_link]) * np.where(np.isfinite(room), room, 0)).sum(axis=1) + 1e-9


def deal(parts: Sequence[Part], members_in_a_block: int) -> tuple[Block, Block, list[Block]]:
    """The core, the rest as one, and the rest in blocks.

    The core has the leading parts, the outsized members and those with nothing to decide.
    """
    leading = leading_parts(parts)
    ranges = {at: ranges_kw(part) for at, part in enumerate(parts) if at not in leading and part.template.columns}
    ranked = np.sort(np.concatenate([np.zeros(1), *ranges.values()]))[::-1]
    largest = _OUTSIZED * max(np.median(ranked), ranked[min(_MOST_OUTSIZED, len(ranked) - 1)])
    core, crowd = {}, {}
    for position, part in enumerate(parts):
        in_crowd = ranges[position] <= largest if position in ranges else np.zeros(len(part), bool)
        if not in_crowd.all():
            core[position] = np.flatnonzero(~in_crowd)
        if in_crowd.any():
            # A member's prices, and then its coefficients, which are its efficiencies, decide who is worked first.
            prices = np.abs(part.cost[:, ~part.template.integer]).sum(axis=1)
            order = np.lexsort((np.abs(part.entries).sum(axis=1), prices))
            crowd[position] = order[in_crowd[order]]

    rest = Block(parts, crowd)
    return Block(parts, core), rest, rest.dealt(-(-sum(map(len, crowd.values())) // members_in_a_block))
