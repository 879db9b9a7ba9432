"""The draw: buyers come up one by one, and each gets all or nothing."""

import numpy as np

from commgrid.arrays import Floats

# So that a deficit that equals the pool is served, however the two were added up.
_EXACT_FIT = 1e-9


def draw_from_pool(pool: float, deficits: Floats, factors: Floats) -> Floats:
    """What each buyer in turn takes out, losses included. An infinite factor sends a buyer to the grid.

    The fit is tested on the bare deficit, so losses may empty the pool and leave the buyer short.
    """
    taken = []
    slack = _EXACT_FIT * (1 + pool)
    for deficit, factor in zip(deficits.tolist(), factors.tolist(), strict=True):
        amount = min(deficit * factor, pool) if deficit <= pool + slack and factor < np.inf else 0.0
        pool -= amount
        taken.append(amount)
    return np.array(taken, float)
