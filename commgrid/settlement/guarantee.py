"""Moves cost off the houses that would pay more than alone."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.settlement.usage import in_proportion


def capped(bills: Floats, alone: Floats, shares: Floats) -> Floats:
    """The same total, with no bill above `alone`, which is infinite for a house that cannot manage.

    Houses with room take the excess by their shares. If the total is too high for that, all share what is over.
    """
    if (over := bills.sum() - alone.sum()) >= 0:
        return alone + over * shares
    bills = bills.copy()
    while (excess := np.maximum(bills - alone, 0).sum()) > 0:
        bills = np.minimum(bills, alone)
        if not (has_room := bills < alone).any():
            break
        bills[has_room] += excess * in_proportion(shares[has_room])
    return bills
