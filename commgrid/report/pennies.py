"""Rounds amounts so that they still add up."""

import numpy as np

from commgrid.arrays import Floats


def to_pennies(amounts: Floats, total: float) -> Floats:
    """Whole pennies that add up to the rounded total, each within a penny of its amount: largest remainders first."""
    exact = np.round(amounts * 100, 6)
    pennies = np.floor(exact)
    order = np.argsort(pennies - exact, kind="stable")
    each, extra = divmod(round(round(total, 2) * 100 - pennies.sum()), len(pennies))
    pennies[order[:extra]] += 1
    return (pennies + each) / 100
