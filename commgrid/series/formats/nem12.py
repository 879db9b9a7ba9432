"""Australia's NEM12 meter files, as a table with a column for each channel."""

import csv
import io
from collections.abc import Iterator
from functools import cache
from itertools import groupby, takewhile
from operator import attrgetter

from commgrid.errors import InputError
from commgrid.series.axis import HOUR_S
from commgrid.series.faults import fault
from commgrid.series.files.cells import Row
from commgrid.series.notation.units import find_unit
from commgrid.series.tables.table import Conventions, Table, table_of_channels

NEM12 = "NEM12"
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
    misfits = _take_misfits(records)
    text = io.StringIO()
    csv.writer(text).writerows(records.values())
    try:
        meters = NEMFile("").parse_nem_file(text.getvalue().splitlines()).readings
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        record = str(error).rpartition(" ")[2]
        line = list(records)[int(record)] if record.isdecimal() and int(record) < len(records) else None
        raise fault("this NEM12 record is damaged; download the file again", line) from None

    channels: dict[str, dict[tuple[str, ...], str]] = {}
    stamp = cache(str)  # most times stand twice in each channel
    for meter, suffixes in meters.items():
        for suffix, readings in suffixes.items():
            # A new meter may count in Wh, or write KWH, on the same channel.
            for written, run in groupby(readings, attrgetter("uom")):
                unit = find_unit(f"({written})")
                name, factor = ("kWh", unit.factor) if unit and unit.is_amount else (written.lower() or "no unit", 1)
                cells = channels.setdefault(f"{suffix} ({name})", {})
                for reading in run:
                    missing = reading.read_value is None or (reading.quality_method or "").startswith(_NO_DATA)
                    # A later record for the same interval is a revision, and replaces the earlier.
                    row = meter, stamp(reading.t_start), stamp(reading.t_end)
                    cells[row] = "null" if missing else repr(reading.read_value * factor)
    if not channels:
        raise next(iter(misfits), fault("the NEM12 file holds no complete day of readings"))
    conventions = Conventions(NEM12, _MARKET_TIME_S, left_out=tuple(misfit.problems[0] for misfit in misfits))
    return table_of_channels(("NMI", "start", "end"), channels, conventions)


def _take_misfits(records: dict[int, list[str]]) -> list[InputError]:
    """Remove the days that have more or fewer values than their channel's step makes, with their qualities."""
    misfits, minutes, is_dropped = [], 0, False
    for line, record in list(records.items()):
        if record[0] == "200":
            minutes = int(record[8]) if len(record) > 8 and record[8].isdecimal() else 0
        if record[0] == "300" and minutes:
            count = len(list(takewhile(lambda cell: not cell[:1].isalpha(), record[2:])))
            if is_dropped := count != 1440 // minutes:
                found = f"{''.join(record[1:2])} has {count} values, where {minutes} minutes make {1440 // minutes}"
                misfits.append(fault(f"the day {found}; download the file again", line))
        if is_dropped and record[0] in ("300", "400"):
            del records[line]
    return misfits
