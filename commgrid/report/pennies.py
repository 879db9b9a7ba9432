"""Rounds amounts so that they still add up."""

from typing import Any

import numpy as np

from commgrid.arrays import Floats


def rounded(amounts: Any, digits: int) -> Any:
    """Halves go away from zero, as on any bill, whatever floating point has made of them."""
    scale = 10**digits
    return np.copysign(np.floor(np.abs(amounts) * scale + 0.5 + 1e-6), amounts) / scale + 0.0


def to_pennies(amounts: Floats, total: float, digits: int = 2) -> Floats:
    """Whole pennies that add up to the rounded total, each within a penny of its amount: largest remainders first."""
    scale = 10**digits
    exact = np.round(amounts * scale, 6)
    pennies = np.floor(exact)
    order = np.argsort(pennies - exact, kind="stable")
    each, extra = divmod(round(rounded(total, digits) * scale - pennies.sum()), len(pennies))
    pennies[order[:extra]] += 1
    return (pennies + each) / scale
