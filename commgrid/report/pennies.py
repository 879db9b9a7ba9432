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


def column_in_pennies(amounts: Floats) -> Floats:
    """Rounded to add up to their own total, if they have one."""
    return amounts.round(2) if np.isnan(amounts).any() else to_pennies(amounts, float(amounts.sum()))


def alone_in_pennies(alone: Floats, costs: Floats, savings: Floats) -> Floats:
    """To stand beside these rounded bills. Rounding must not show a loss that is not there."""
    rounded = column_in_pennies(alone)
    return np.where(savings > -1e-6, np.maximum(rounded, costs), rounded)
