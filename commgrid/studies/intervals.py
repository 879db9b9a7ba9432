"""Means, and their 95% intervals by Student's t."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

_CONFIDENCE = 0.95
_HALVINGS = 55  # a float's worth

Interval = tuple[float, float]


def estimate(samples: Sequence[float], *, exact: bool = False) -> tuple[float, Interval | None]:
    """The mean and its interval. One sample gives no interval, unless it is `exact`: the same in any run."""
    values = np.asarray(samples, float)
    if values.min() == values.max():
        value = float(values[0])
        return value, (value, value) if exact or len(values) > 1 else None
    mean = float(values.mean())
    half = critical_t(len(values) - 1) * float(values.std(ddof=1)) / math.sqrt(len(values))
    return mean, (mean - half, mean + half)


@cache
def critical_t(freedom: int) -> float:
    """By bisection, as SciPy is too large a dependency for one number."""
    low, high = 0.0, math.pi / 2
    for _ in range(_HALVINGS):
        angle = (low + high) / 2
        low, high = (angle, high) if _chance_within(angle, freedom) < _CONFIDENCE else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _chance_within(angle: float, freedom: int) -> float:
    """That |t| is below `sqrt(freedom) * tan(angle)`: a finite series for whole degrees of freedom."""
    sine, cosine = math.sin(angle), math.cos(angle)
    divisors = np.arange(2 + freedom % 2, freedom - 1, 2)
    series = 1 + float(np.cumprod((divisors - 1) / divisors * cosine**2).sum())
    if freedom % 2 == 0:
        return sine * series
    return 2 / math.pi * (angle + (sine * cosine * series if freedom > 1 else 0))
