"""A pandas Series as a table, so that it is checked and resampled just as a file is."""

from typing import TYPE_CHECKING

import numpy as np

from commgrid.series.faults import fault
from commgrid.series.notation.units import find_unit
from commgrid.series.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

PANDAS = "pandas Series"


def table_of(series: "pd.Series[float]") -> Table:
    import pandas as pd

    index = series.index
    if not isinstance(index, pd.DatetimeIndex) or index.empty or index.hasnans:
        raise fault("a Series needs a time for each value; give it a DatetimeIndex, or pass its values alone")
    try:
        values = series.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise fault(f"a Series must hold numbers, and this holds {series.dtype}") from None
    naive = index.tz_convert("UTC").tz_localize(None) if index.tz else index
    stamps = np.datetime_as_string(naive.to_numpy(), unit="s", timezone="UTC" if index.tz else "naive")
    columns = "\n".join(stamps.tolist()), "\n".join(map(repr, values.tolist()))
    # Its name may state a unit, as a header does.
    header = str(series.name) if find_unit(str(series.name)) else "values"
    return Table(("start", header), columns, np.zeros(len(values), dtype=np.int64))
