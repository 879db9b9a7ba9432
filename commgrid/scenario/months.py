"""Values by step, gathered into calendar months."""

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.series import TimeAxis


def month_starts(axis: TimeAxis) -> Ints:
    """The first step of each month that the horizon touches."""
    return np.unique(axis.months, return_index=True)[1]


def month_names(axis: TimeAxis) -> list[str]:
    """Such as `2024-06`."""
    return np.unique(axis.months).astype("datetime64[M]").astype(str).tolist()


def month_shares(axis: TimeAxis) -> Floats:
    """The share of its calendar month that each step takes, with all days counting alike."""
    months = axis.months.astype("datetime64[M]")
    return axis.day_shares / ((months + np.timedelta64(1, "M")).astype("datetime64[D]") - months).astype(int)


def by_month(values: Floats, axis: TimeAxis) -> Floats:
    """Each month's sum, along the last dimension."""
    return np.add.reduceat(values, month_starts(axis), axis=-1, dtype=float)
