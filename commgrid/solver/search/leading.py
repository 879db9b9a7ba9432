"""The few decisions on which the rest depend: the grid's own, and when the largest plant is on."""

from collections.abc import Sequence

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.model.template import Part
from commgrid.solver.program import Program, assemble
from commgrid.solver.search.relaxation import Relaxation

_MOST_LEADING_MEMBERS = 8
_SMALLEST_LEADER = 0.2  # of the largest one's size


def leading_decisions(relaxation: Relaxation) -> Bools:
    program, decisions = relaxation.program, relaxation.decisions
    size_kw = (switched_kw(program) * program.switches)[decisions.first] * (decisions.member > 0)
    large = size_kw > _SMALLEST_LEADER * size_kw.max(initial=0)
    are_few = len(np.unique(decisions.member[large])) <= _MOST_LEADING_MEMBERS
    return relaxation.binding & ((large & are_few) | (decisions.member == 0))


def switched_kw(program: Program) -> Floats:
    """What each binary switches, going by its largest entry; 1 for other columns."""
    size_kw = np.where(program.integer, 0.0, 1.0)
    np.maximum.at(size_kw, program.entry_columns, np.abs(program.entries) * program.integer[program.entry_columns])
    return np.maximum(size_kw, 1e-9)


def leading_parts(parts: Sequence[Part]) -> list[int]:
    """The positions of the grid, and of the parts with plant that is switched on and off, if there is little of it."""
    few = [at for at, part in enumerate(parts) if at and len(part) <= _MOST_LEADING_MEMBERS and _has_switches(part)]
    return [0, *(few if sum(len(parts[at]) for at in few) <= _MOST_LEADING_MEMBERS else ())]


def has_leading_decisions(parts: Sequence[Part]) -> bool:
    leading = assemble([parts[position] for position in leading_parts(parts)])
    return bool(leading.integer.any() or leading.arbitrage_pairs.any())


def _has_switches(part: Part) -> bool:
    return bool(part.template.integer.any() and assemble([part]).switches.any())
