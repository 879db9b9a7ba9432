"""A few pooled members that stand in for many. They guide a solve, and prove nothing."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commgrid.arrays import Floats, Ints
from commgrid.model.template import Part
from commgrid.solver.decomposition.blocks import ranges_kw

_SUMMED = ("lower", "upper", "row_lower", "row_upper")
_AVERAGED = ("cost", "entries")
_POWER_ITERATIONS = 3
_MOST_PATTERNS = 32


def stand_ins(parts: Sequence[Part], count: int) -> list[Part]:
    """About `count` members in all, and one at least for each part and common pattern. Their constants mean nothing."""
    members = sum(map(len, parts))
    return [_pooled(part, max(1, round(count * len(part) / members))) for part in parts]


def _pooled(part: Part, count: int) -> Part:
    """Within a pool, bounds add up and coefficients average."""
    size = _finite_sums(part.upper) + 1e-9
    pattern = _kinds(part.entries != 0)
    if (with_prices := _kinds(np.column_stack([pattern, part.cost[:, ~part.template.integer]]))).max() < _MOST_PATTERNS:
        pattern = with_prices
    pools = _pools(_traits(part, size), size, pattern, max(count, min(pattern.max() + 1, _MOST_PATTERNS)))
    typical = np.array([pool[len(pool) // 2] for pool in pools])
    rows: dict[str, list[Floats]] = {name: [] for name in (*_SUMMED, *_AVERAGED)}
    for pool, middle in zip(pools, typical, strict=True):
        # Cars that come and go at different times have no meaningful average, so the typical one stands in.
        like = np.where(pattern[pool] == pattern[middle], pool, middle)
        for name in _SUMMED:
            rows[name].append((getattr(part, name)[like] * (size[pool] / size[like])[:, None]).sum(axis=0))
        for name in _AVERAGED:
            rows[name].append(size[pool] @ getattr(part, name)[like] / size[pool].sum())
    return replace(part.take(typical), **{name: np.array(values) for name, values in rows.items()})  # type: ignore[arg-type]


def _kinds(rows: NDArray[Any]) -> Ints:
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])


def _finite_sums(values: Floats) -> Floats:
    return np.abs(np.where(np.isfinite(values), values, 0)).sum(axis=1)


def _traits(part: Part, size: Floats) -> Floats:
    """Power for its size, efficiency and own load: what tells members apart."""
    own_load = _finite_sums(part.row_lower) + _finite_sums(part.row_upper)
    traits = np.column_stack([ranges_kw(part) / size, np.abs(part.entries).sum(axis=1), own_load / size])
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
