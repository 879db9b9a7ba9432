"""Which columns of a table tell the time, and what they say together."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from commgrid.arrays import Ints
from commgrid.series.axis import DAY_S
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import NUMBER, TEXT, TIME
from commgrid.series.notation.spellings import ZONE_OFFSETS_S, count_in, shape_of, spellings
from commgrid.series.notation.units import find_unit
from commgrid.series.tables.table import Table
from commgrid.series.time.moments import NO_OFFSET, Moments, civil_days, parse_moments

_CALENDAR = {
    "year": r"year|yr|yyyy|jahr|ann[ée]e|año|anno|jaar",
    "month": r"month|mo|mon|monat|mois|mes|mese|maand",
    "day": r"day|dy|dd|tag|jour|d[ií]a|giorno|dag",
    "hour": r"(?:delivery ?)?(?:hours?|hr|hh|he|hora|heure|stunde|uur|ora|godzina|timme|time)"
    r"(?: ?(?:ending|beginning|of day|number))?",
    "minute": r"minutes?|min|minuto",
    "period": r"(?:settlement ?|trading ?)?(?:period[oe]?|interval|slot|sp|half ?hour)"
    r"(?: ?(?:number|no|id))?",
}
_CALENDAR_HEADER = re.compile(
    "(?:" + "|".join(f"(?P<{part}>{words})" for part, words in _CALENDAR.items()) + r")(?: ?\(.*\))?"
)
TIME_HEADER = re.compile(
    r"time|date|stamp|epoch|unix|datum|zeit|fecha|tijd|\b(?:ts|dt|start|end|from|to|day|data|utc)\b"
)
_END_HEADER = re.compile(
    r"\b(?:end|ending|stop|finish|to|until|till?|bis|ende|fin|fine|hasta|tot"
    r"|eind\w*|slut\w*|end(?:time|date|zeit\w*|datum))\b"
)
_START_HEADER = re.compile(r"\b(?:start\w*|from|begin\w*|von|ab|d[ée]but|desde|van|fra)\b")
_CLERICAL = re.compile(r"creat|publish|insert|modif|revis|updat|process|issue|export|load ?date")
_EXCEL_1970 = 25_569
_LEADING_COLUMNS = 8


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """The moments in a column, or in several that belong together."""

    moments: Moments
    header: str

    @property
    def is_clerical(self) -> bool:
        """Whether it tells when a row was written, rather than when it was measured."""
        return bool(_CLERICAL.search(self.header.lower()))

    @property
    def marks_ends(self) -> bool:
        text = words(self.header)
        return bool(_END_HEADER.search(text)) and not _START_HEADER.search(text) and not self.moments.until


@dataclass(frozen=True)
class TimeColumns:
    """All that a table has to say about time."""

    found: list[TimeColumn]
    calendar: dict[str, int]  # the columns that count years, months, days, hours, minutes or periods
    used: frozenset[int]


def words(header: str) -> str:
    """A header in lower case, with `interval_end` and `intervalEnd` as two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", header).lower()


def time_columns(table: Table, dayfirst: bool | None, named: tuple[int, ...] = ()) -> TimeColumns:
    """If the case has named some columns, the time is in those, whatever their headers."""
    dayfirst = table.conventions.dayfirst if dayfirst is None else dayfirst
    found: dict[int, TimeColumn] = {}
    calendar: dict[str, int] = {}
    for column in named or range(len(table.headers)):
        header, kind = table.headers[column], table.kinds[column]
        text = words(header)
        moments = None
        if kind == TIME:
            moments = parse_moments(_with_zone(table, column), _order(text, dayfirst))
            dayfirst = dayfirst if moments.dayfirst is None else moments.dayfirst
        elif kind == NUMBER and (named or TIME_HEADER.search(text) or column == 0) and not find_unit(header):
            moments = _from_numbers(table, column, is_named=bool(named or TIME_HEADER.search(text)))
        if moments and moments.valid.any():
            found[column] = TimeColumn(moments, header)
        elif (part := _CALENDAR_HEADER.fullmatch(text)) and part.lastgroup and table.first_cell(column):
            calendar.setdefault(part.lastgroup, column)
        elif named:
            calendar[_next_part(table, column, calendar, has_date=bool(found))] = column
    columns = list(found.values())
    if not named and any(column.moments.has_date and not column.is_clerical for column in columns):
        columns = [column for column in columns if not (column.is_clerical and is_date_only(column.moments))]
    if not any(column.moments.has_date for column in columns) and {"month", "day"} <= calendar.keys():
        columns.insert(0, TimeColumn(_from_calendar(table, calendar), ""))
    if len(columns) == 1 and is_date_only(columns[0].moments) and not {"hour", "period"} & calendar.keys():
        calendar |= _unnamed_periods(table, columns[0].moments.days)
    if named and not columns:
        raise fault("time_column gives no date and no time of day; name all the columns that do, as in [Date, Hour]")
    return TimeColumns(_paired(columns), calendar, frozenset(found) | frozenset(calendar.values()))


def _next_part(table: Table, column: int, calendar: dict[str, int], has_date: bool) -> str:
    """Columns that count are named from the largest part down."""
    parts = [part for part in ("year", "month", "day", "hour", "minute")[3 * has_date :] if part not in calendar]
    if table.kinds[column] != NUMBER or not parts:
        raise fault(f"{table.name(column)!r} holds no times that can be read; set time_column to another")
    return parts[0]


def side_by_side(table: Table) -> dict[int, range]:
    """For each column, the columns of its own table, which opens with its times; nothing if all are one table."""
    runs = [run.span() for run in re.finditer(f"{TIME}+(?=[^{TIME}]*{NUMBER})", "".join(table.kinds))]

    def form(run: tuple[int, int]) -> tuple[bool, ...]:
        cells = [found[0] for column in range(*run) if (found := spellings(shape_of(table.first_cell(column))))]
        text = words(table.headers[run[0]])
        marks = (bool(pattern.search(text)) for pattern in (_END_HEADER, _CLERICAL))
        return any(cell.has_date for cell in cells), any(cell.has_clock for cell in cells), *marks

    runs = [run for run in runs if form(run) == form(runs[0])] if len(runs) > 1 and form(runs[0])[0] else []
    limits = [*(first for first, _ in runs), len(table.headers)] if len(runs) > 1 else []
    return {column: range(*span) for span in pairwise(limits) for column in range(*span)}


def whole_numbers(table: Table, column: int) -> Ints:
    cells = table.cells(column)
    known = {cell: count_in(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=np.int64)


def _unnamed_periods(table: Table, days: Ints) -> dict[str, int]:
    """A column that counts on through each day numbers its periods, in whatever language it is headed."""
    same_day = np.diff(days) == 0
    for column, kind in enumerate(table.kinds[:_LEADING_COLUMNS] if same_day.any() else ()):
        if kind == NUMBER and np.mean(np.abs(np.diff(whole_numbers(table, column))[same_day]) == 1) > 0.9:
            return {"period": column}
    return {}


def _order(header: str, stated: bool | None) -> bool | None:
    if stated is None and (pattern := re.search(r"\b(dd|tt|jj)\W?mm|\bmm\W?dd", header)):
        return None if re.search(r"(yy|jj|aa)\W?mm", header) else bool(pattern[1])
    return stated


def _with_zone(table: Table, column: int) -> str:
    """The column's text, joined by a neighbour that holds each row's zone, such as EDT or EST."""
    beside = column + 1
    if table.kinds[beside : beside + 1] == (TEXT,) and ":" in table.first_cell(column):
        zones = table.cells(beside)
        if zones[0].lower() in ZONE_OFFSETS_S and re.search("zone|tz", table.headers[beside].lower()):
            return "\n".join(map(" ".join, zip(table.cells(column), zones, strict=True)))
    return table.columns[column]


def _from_numbers(table: Table, column: int, is_named: bool) -> Moments | None:
    """Dates such as 20240131, Unix times, and a spreadsheet's count of days."""
    first = table.first_cell(column)
    is_compact = re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}", first)
    is_unix = re.fullmatch(r"1\d{9}(\d{3}){0,3}([.,]\d+)?", first)
    is_serial = is_named and column < 2 and re.fullmatch(r"[3-5]\d{4}([.,]\d+)?", first)
    # Without a telling header, only a column that counts on can be told from a meter's number.
    if not (is_compact or is_unix or is_serial) or not (is_named or _counts_on(table, column)):
        return None
    if is_compact:
        return parse_moments(table.columns[column], None)
    numbers = table.numbers(column, "," if "," in table.columns[column] else ".")
    if is_unix:
        seconds = numbers / 10 ** (len(re.split("[.,]", first)[0]) - 10)
    else:
        seconds = np.round((np.clip(numbers, 0, 1e6) - _EXCEL_1970) * DAY_S / 60) * 60
        if len(numbers) > 1 and np.mean(np.abs(np.diff(seconds)) > 31 * DAY_S) > 0.1:
            return None
    valid = (seconds > 0) & (seconds < 1e10)
    days, clock_s = np.divmod(np.where(valid, np.round(seconds), 0).astype(np.int64), DAY_S)
    return Moments(days, clock_s, np.full_like(days, 0 if is_unix else NO_OFFSET), valid)


def _counts_on(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return len(table.columns) > 1 and len(set(cells)) == len(cells) and cells in (sorted(cells), sorted(cells)[::-1])


def _from_calendar(table: Table, calendar: dict[str, int]) -> Moments:
    month, day = (whole_numbers(table, calendar[part]) for part in ("month", "day"))
    year = whole_numbers(table, calendar["year"]) if "year" in calendar else np.full_like(day, 2000)
    days, valid = civil_days(np.where((year >= 0) & (year < 70), year + 2000, year), month, day)
    return Moments(days, np.zeros_like(days), np.full_like(days, NO_OFFSET), valid, has_clock=False)


def is_date_only(moments: Moments) -> bool:
    """Spreadsheets and databases write a date as its midnight."""
    return moments.has_date and not moments.clock_s[moments.valid].any() and not moments.until


def _paired(columns: list[TimeColumn]) -> list[TimeColumn]:
    """Give each column of times of day the nearest column of dates before it, or else after it."""
    dates = [column for column in columns if is_date_only(column.moments)]
    if not dates or all(column.moments.has_date for column in columns):
        return columns
    paired, date = [], dates[0]
    for column in columns:
        if column in dates:
            date = column
        elif column.moments.has_date:
            paired.append(column)
        else:
            header = f"{date.header} {column.header}"
            paired.append(TimeColumn(date.moments.at(column.moments), header))
    return paired
