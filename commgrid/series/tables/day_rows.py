"""Tables with a column for each time and a row for each day or series, unfolded to a row for each time."""

import re
from dataclasses import replace

import numpy as np

from commgrid.series.notation.kinds import TEXT, TIME, kind_of
from commgrid.series.notation.spellings import count_in, shape_of, spellings
from commgrid.series.notation.units import find_unit
from commgrid.series.tables.table import Table

_PERIODS_A_DAY = (23, 24, 25, 46, 48, 50, 92, 96, 100)
_FEWEST_TIMES = 4
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: ?(?:-|to) ?\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?", re.I)
_NUMBERED = re.compile(
    r"(?:hh?|hr|he|hour|hora|p|sp|period|interval|kwh|v|value)?[ _]?(\d+(?:q[1-4])?)(?: ?\(.*\))?", re.I
)


def unfolded(table: Table) -> Table:
    """The same table if its times do not run across the page."""
    if len(table.headers) <= _FEWEST_TIMES:
        return table
    has_days = any(map(_has_dates_only, table.columns[:8]))
    if not has_days and (table.kinds[0] != TEXT or TIME in table.kinds):
        return table
    heading, labels = _times(table.headers)
    if not labels:
        return table
    if not has_days:
        return _transposed(table, heading, labels)
    kept = [c for c in range(len(table.headers)) if c not in labels and _describes_the_day(table, c)]
    values = [table.cells(column) for column in labels]
    cells = [
        (row, label, column[row])
        for row in range(len(table))
        for label, column in zip(labels.values(), values, strict=True)
        if column[row]
    ]
    if not cells:
        return table
    rows, times, readings = zip(*cells, strict=True)
    repeated = ("\n".join([column[row] for row in rows]) for column in map(table.cells, kept))
    unit = find_unit(table.headers[next(iter(labels))])
    return replace(
        table,
        headers=(*(table.headers[c] for c in kept), heading, f"value ({unit.text})" if unit else "value"),
        columns=(*repeated, "\n".join(times), "\n".join(readings)),
        lines=table.lines[np.array(rows)],
        conventions=replace(table.conventions, format="a row a day"),
    )


def _transposed(table: Table, heading: str, labels: dict[int, str]) -> Table:
    """A row for each series. Their day stands in the notes, unless they are profiles by the clock."""
    days = {cell for row in table.notes for cell in row if _has_dates_only(cell)}
    if len(days) > 1 or (not days and heading != "time"):
        return table
    times = {"date": "\n".join([*days] * len(labels))} if days else {}
    times[heading] = "\n".join(labels.values())
    series = map("\n".join, zip(*map(table.cells, labels), strict=True))
    return replace(
        table,
        headers=(*times, *table.cells(0)),
        columns=(*times.values(), *series),
        lines=np.zeros(len(labels), dtype=np.int64),
        conventions=replace(table.conventions, format=table.conventions.format or "a row a series"),
    )


def _has_dates_only(text: str) -> bool:
    cells = text[:400].split("\n")[:5]
    found = spellings(shape_of(cells[0]))
    at_midnight = not any(re.search("[1-9]", "".join(re.findall(r"\d+:[\d:]+", cell))) for cell in cells)
    return bool(found) and found[0].has_date and at_midnight and (len(cells) > 1 or not found[0].has_clock)


def _describes_the_day(table: Table, column: int) -> bool:
    """Dates, meters and units go with each reading; the day's total does not."""
    return not re.search(r"total|sum|daily", table.headers[column], re.I) or table.kinds[column] == TIME


def _times(headers: tuple[str, ...]) -> tuple[str, dict[int, str]]:
    """A heading for the times, and the time that each column stands for."""
    found = ((column, _CLOCK.search(header)) for column, header in enumerate(headers))
    clocks = {column: clock[0] for column, clock in found if clock and kind_of(clock[0]) == TIME}
    if len(clocks) >= _FEWEST_TIMES:
        last = max(clocks)
        if re.fullmatch(r"0?0:00(:00)?|12:00(:00)? ?am", clocks[last], re.I):
            clocks[last] = "24:00"
        return "time", clocks
    matches = ((column, _NUMBERED.fullmatch(header)) for column, header in enumerate(headers))
    numbers = {column: count_in(match[1]) for column, match in matches if match}
    count = len(numbers)
    if count in _PERIODS_A_DAY and list(numbers.values()) in (list(range(count)), list(range(1, count + 1))):
        return "period", {column: str(number) for column, number in numbers.items()}
    return "", {}
