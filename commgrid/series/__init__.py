"""Users' files, as they were downloaded, to arrays on a time axis."""

from commgrid.series.axis import TimeAxis
from commgrid.series.files.text import read_text
from commgrid.series.reader import SeriesReader
from commgrid.series.reading import Filled, Reading, Understood
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.rows import Rows, as_header, read_rows
from commgrid.series.time.row_times import check_row_times
from commgrid.series.values.plausible import implausible

__all__ = [
    "FileSeries",
    "Filled",
    "Quantity",
    "Reading",
    "Rows",
    "SeriesReader",
    "TimeAxis",
    "Understood",
    "as_header",
    "check_row_times",
    "implausible",
    "read_rows",
    "read_text",
]
