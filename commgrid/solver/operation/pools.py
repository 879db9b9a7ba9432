"""Meters pooled for the look-ahead, with those apart whose levels last for different lengths of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.template import Part, Template
from commgrid.scenario.clearing import share_of
from commgrid.solver.decomposition.aggregation import stand_ins
from commgrid.solver.decomposition.blocks import ranges_kw

_MOST_COLUMNS_UNPOOLED = 10_000
_MOST_POOLS_OF_A_SHAPE = 8
_ALIKE_WITHIN = 4.0  # times as long to fill


@dataclass(frozen=True, eq=False)
class Pool:
    group: int  # the position of its members' part
    members: Ints
    whole: Part  # theirs
    part: Part  # the one that stands in for them

    def spread(self, solution: Floats, columns: Ints) -> Floats:
        """For each member, values that lie as far between its own bounds as the pool's do."""
        lower, upper = (bound[np.ix_(self.members, columns)] for bound in (self.whole.lower, self.whole.upper))
        least, most, values = self.part.lower[0, columns], self.part.upper[0, columns], solution[columns]
        bounded = np.isfinite(most - least)
        share = share_of(np.where(bounded, values - least, 0), np.where(bounded, most - least, 0))
        return np.where(bounded, lower + share * np.where(bounded, upper - lower, 0), values / len(self.members))


def pools_of(parts: Sequence[Part], carried: Sequence[Sequence[Ints]], day_steps: int) -> list[Pool]:
    """`carried` has, for each part, the columns of each level that it hands on."""
    is_small = sum(part.lower.size for part in parts) <= _MOST_COLUMNS_UNPOOLED
    pools = []
    for group, (part, levels) in enumerate(zip(parts, carried, strict=True)):
        kinds = np.arange(len(part)) if is_small and part.lower.size else _kinds(part, levels, day_steps)
        for members in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
            own = part.take(members)
            pools.append(
                Pool(group, members, part, stand_ins([own], 1)[0] if own.lower.size else part.take(members[:1]))
            )
    return pools


def handovers(template: Template, columns: Ints) -> tuple[Ints, Ints]:
    """The entries by which one step's level enters a later step's row: that first step, and their positions."""
    step_of = np.full(template.columns, -1)
    step_of[columns] = np.arange(len(columns))
    rows, steps = template.matrix.rows, step_of[template.matrix.columns]
    last_step = np.full(template.links + template.rows, -1)
    np.maximum.at(last_step, rows, steps)
    entries = np.flatnonzero((steps >= 0) & (steps < last_step[rows]) & ~template.in_link)
    return steps[entries], entries


def _kinds(part: Part, levels: Sequence[Ints], day_steps: int) -> Ints:
    """Alike are those whose levels last through the same days, and take about as long to fill."""
    traits = [np.zeros((len(part), 1))]
    for columns in levels:
        steps, entries = handovers(part.template, columns)
        room = np.nan_to_num(part.upper[:, columns] - part.lower[:, columns], posinf=0)
        lasts = np.zeros(room.shape, bool)
        lasts[:, steps] = (part.entries[:, entries] != 0) & (room[:, steps] > 0)
        days = np.logical_and.reduceat(lasts, np.arange(0, len(columns), day_steps), axis=1)
        slowness = np.log((room.sum(axis=1) + 1e-9) / ranges_kw(part)) / np.log(_ALIKE_WITHIN)
        traits += [days, np.round(slowness - np.median(slowness))[:, None] * days.any(axis=1, keepdims=True)]
    kinds = np.unique(np.hstack(traits) + 0.0, axis=0, return_inverse=True)[1].ravel()
    return kinds * min(_MOST_POOLS_OF_A_SHAPE, kinds.max() + 1) // (kinds.max() + 1)
