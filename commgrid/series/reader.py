"""Series from plain tables with a row for each step."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from commgrid.arrays import Floats
from commgrid.series.axis import TimeAxis
from commgrid.series.daily import DailyClock
from commgrid.series.reading import Reading
from commgrid.series.rows import read_rows
from commgrid.series.source import FileSeries, Quantity


class SeriesReader:
    def __init__(self, axis: TimeAxis, folder: Path, currency: str) -> None:
        self.axis, self.folder, self.currency = axis, folder, currency
        self._rows = cache(read_rows)

    def read(self, source: FileSeries, quantity: Quantity) -> Reading:
        table = self._rows(self.folder / source.file)
        column = table.headers.index(source.column) if source.column else -1
        values = [float(cells[column]) for _, cells in table.rows[: self.axis.steps]]
        return Reading(np.array(values) * source.scale)

    def read_each(self, source: FileSeries, quantity: Quantity) -> list[tuple[str, Reading]]:
        names = filter(None, self._rows(self.folder / source.file).headers)
        return [(name, self.read(source.model_copy(update={"column": name}), quantity)) for name in names]

    def read_daily(self, values: Sequence[float]) -> Floats:
        return DailyClock(self.axis).spread(values)
