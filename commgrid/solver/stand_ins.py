"""A few pooled members that stand in for many. They guide a solve, and prove nothing."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.template import Part
from commgrid.solver.blocks import Block, swings_of

_SUMMED = ("lower", "upper", "row_lower", "row_upper")
_AVERAGED = ("cost", "entries")
_POWER_ITERATIONS = 3


def stand_ins(blocks: Sequence[Block], count: int, margin: float = 0) -> list[list[Part]]:
    """For each block, about `count` members that stand in for it and all later ones; last, for none.

    A pool can do a little more than its members can apart, so it is shrunk by the `margin`.
    """
    whole = blocks[0].whole
    crowd = sum(len(members) for block in blocks for members in block.members.values())
    by_part = []
    for position in sorted({position for block in blocks for position in block.members}):
        hands = [block.members.get(position, np.zeros(0, int)) for block in blocks]
        part = whole[position].take(np.concatenate(hands))
        pools = max(1, round(count * len(part) / crowd))
        by_part.append(_pooled(part, pools, margin, np.cumsum([0, *map(len, hands)])))
    return [list(parts) for parts in zip(*by_part, strict=True)]


def _finite_sums(values: Floats) -> Floats:
    return np.abs(np.where(np.isfinite(values), values, 0)).sum(axis=1)


def _traits(part: Part, size: Floats) -> Floats:
    """Power for its size, efficiency and own load: what tells members apart."""
    own_load = _finite_sums(part.row_lower) + _finite_sums(part.row_upper)
    traits = np.column_stack([swings_of(part) / size, np.abs(part.entries).sum(axis=1), own_load / size])
    return traits / np.maximum(traits.std(axis=0), 1e-9)


def _pools(traits: Floats, size: Floats, pattern: Ints, count: int) -> list[Ints]:
    """Keep parting the most mixed pool: by pattern if it has several, else across its principal axis."""

    def ranked(members: Ints) -> tuple[bool, float, int, Ints]:
        spread = size[members] @ ((traits[members] - traits[members].mean(axis=0)) ** 2).sum(axis=1)
        return not np.ptp(pattern[members]), -spread, int(members[0]), members

    pools = [ranked(np.arange(len(size)))]
    while len(pools) < count:
        members = pools[0][-1]
        centred = traits[members] - traits[members].mean(axis=0)
        if np.ptp(pattern[members]):
            side = pattern[members] - pattern[members].mean()
        else:
            side = centred @ centred[(centred**2).sum(axis=1).argmax()] if centred.size else np.zeros(1)
            for _ in range(_POWER_ITERATIONS if centred.size else 0):
                side = centred @ (side @ centred) / max(np.abs(side).max(), 1e-30)
        if not 0 < (side > 0).sum() < len(members):
            break
        heapq.heapreplace(pools, ranked(members[side > 0]))
        heapq.heappush(pools, ranked(members[side <= 0]))
    return [pool[-1][np.argsort(pattern[pool[-1]], kind="stable")] for pool in pools]


def _pooled(part: Part, count: int, margin: float, firsts: Ints) -> list[Part]:
    """For each of `firsts`, the members from there on, pooled: bounds add up, and coefficients average."""
    size = _finite_sums(part.upper) + 1e-9
    patterns: dict[bytes, int] = {}
    pattern = np.array([patterns.setdefault(row.tobytes(), len(patterns)) for row in part.entries != 0])
    pools = _pools(_traits(part, size), size, pattern, count)
    typical = part.take(np.array([pool[len(pool) // 2] for pool in pools]))
    columns: dict[str, list[Floats]] = {name: [] for name in (*_SUMMED, *_AVERAGED)}
    for pool in pools:
        middle, members = pool[len(pool) // 2], np.sort(pool)
        # Cars that come and go at different times have no meaningful average, so the typical one stands in.
        like = np.where(pattern[members] == pattern[middle], members, middle)
        remaining = np.searchsorted(members, firsts)
        weight = size[members, None]
        for name in _SUMMED:
            scaled = getattr(part, name)[like] * ((1 - margin) * weight / size[like, None])
            columns[name].append(_from_each_on(scaled)[remaining])
        for name in _AVERAGED:
            values = getattr(part, name)
            totals, weights = (_from_each_on(rows)[remaining] for rows in (values[like] * weight, weight))
            columns[name].append(np.where(weights > 0, totals / np.maximum(weights, 1e-30), values[middle]))
    stacked = {name: np.stack(rows, axis=1) for name, rows in columns.items()}
    return [replace(typical, **{name: rows[at] for name, rows in stacked.items()}) for at in range(len(firsts))]


def _from_each_on(values: Floats) -> Floats:
    """The sum of each row and all later ones, then a row of zeros."""
    return np.vstack([np.cumsum(values[::-1], axis=0)[::-1], np.zeros(values.shape[1])])
