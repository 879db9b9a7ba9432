"""The draw: buyers come up one by one, and each gets all or nothing."""

import numpy as np

from commgrid.arrays import Floats

# So that a deficit that equals the pool is served, however the two were added up.
_EXACT_FIT = 1e-9


def draw_from_pool(pool: float, deficits: Floats, factors: Floats) -> Floats:
    """What each buyer in turn takes out, losses included. An infinite factor sends a buyer to the grid.

    The fit is tested on the bare deficit, so losses may empty the pool and leave the buyer short.
    """
    taken = [0.0] * len(deficits)
    needed = np.where(factors < np.inf, deficits - _EXACT_FIT * (1 + pool), np.inf)
    for buyer, (least, wanted) in enumerate(zip(needed.tolist(), (deficits * factors).tolist(), strict=True)):
        if least <= pool:
            if wanted >= pool:
                taken[buyer] = pool
                break
            taken[buyer] = wanted
            pool -= wanted
    return np.array(taken, float)
