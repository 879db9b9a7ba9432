"""The terms on which keys share out what is fed. The keys themselves are a column of the meters."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from commgrid.arrays import Floats

# An offer this close below a whole number of units has reached it: 0.29 / 0.01 is 28.999999999999996.
UNIT_TOLERANCE = 2e-8


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme:
    # Under `need` a meter's key is only a switch. So it is under `best`, until a dispatch decides the keys.
    keys: Literal["need", "best", "fixed"]
    rounds: int | None  # None: endless
    unit_kwh: float | None
    holders_sell: bool
    virtual: bool
    price: Floats
    premium: Floats
    premium_to_drawers: float
    # For the optimiser alone. Two rows by step, from an earlier dispatch: the pool, and what a whole key was offered.
    offered_before_kw: Floats | None = None

    @property
    def leaves_no_need(self) -> bool:
        """Whether it shares until either the pool or the need of those with a key is gone."""
        return self.unit_kwh is None and (self.keys == "need" or (self.keys == "fixed" and self.rounds is None))

    def during(self, first: int, stop: int) -> Self:
        timed = {name: value[..., first:stop] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **timed)  # type: ignore[arg-type]
