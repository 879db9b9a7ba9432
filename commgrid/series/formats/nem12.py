"""Australia's NEM12 meter files, as a table with a column for each channel."""

import csv
import io
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from commgrid.series.axis import HOUR_S
from commgrid.series.faults import fault
from commgrid.series.files.cells import Row
from commgrid.series.tables.table import Conventions, Table

_MARKET_TIME_S = 10 * HOUR_S  # all year, in every state
_NO_DATA = "N"  # the quality of a zero that stands for a missing value


def is_nem(opening: list[str]) -> bool:
    """Whether a first row is the header record, or the meter record of a file that lacks it."""
    if opening[0] == "100":
        return opening[1:2] in (["NEM12"], ["NEM13"])
    return opening[0] == "200" and len(opening) > 8 and opening[7].lower().endswith(("wh", "varh"))


def nem_table(rows: Iterator[Row]) -> Table:
    from nemreader import NEMFile

    records = {line: [cell.strip() for cell in row] for line, row in rows if row[0].strip().isdecimal()}
    text = io.StringIO()
    csv.writer(text).writerows(records.values())
    try:
        meters = NEMFile("").parse_nem_file(text.getvalue().splitlines()).readings
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        record = str(error).rpartition(" ")[2]
        line = list(records)[int(record)] if record.isdecimal() and int(record) < len(records) else None
        raise fault("this NEM12 record is damaged; download the file again", line) from None

    cells: dict[tuple[str, datetime, datetime], dict[str, str]] = {}
    for meter, channels in meters.items():
        for channel, readings in channels.items():
            for reading in readings:
                missing = reading.read_value is None or (reading.quality_method or "").startswith(_NO_DATA)
                # A later record for the same interval is a revision, and replaces the earlier.
                row = cells.setdefault((meter, reading.t_start, reading.t_end), {})
                row[f"{channel} ({reading.uom})"] = "" if missing else repr(reading.read_value)
    if not cells:
        raise fault("the NEM12 file holds no complete day of readings")
    headers = list(dict.fromkeys(header for row in cells.values() for header in row))
    keys = ("\n".join(map(str, column)) for column in zip(*cells, strict=True))
    values = ("\n".join(row.get(header, "") for row in cells.values()) for header in headers)
    lines = np.zeros(len(cells), dtype=np.int64)
    conventions = Conventions("NEM12", _MARKET_TIME_S)
    return Table(("NMI", "start", "end", *headers), (*keys, *values), lines, conventions=conventions)
