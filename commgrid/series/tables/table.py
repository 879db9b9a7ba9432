"""A file's table, column by column, with whatever was written around it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.errors import Problem
from commgrid.series.notation.kinds import EMPTY, NUMBER, TEXT, kind_of
from commgrid.series.notation.numbers import decimal_marks, parse_numbers

Clock = str | int  # a zone's name, or a fixed offset in seconds
NARROW = 32  # a table with more columns than this has a house in each, and is not searched column by column
_CELLS_SAMPLED = 5
_FILLED = re.compile(r"[^\n]+")


@dataclass(frozen=True)
class Conventions:
    """What a file's format or its notes say about the table."""

    format: str | None = None
    clock: Clock | None = None
    standard_time: bool = False  # the case's zone, without its summer time
    dayfirst: bool | None = None
    stamps_end: bool = False
    whole_hours: bool = False  # a stamp lies somewhere within its hour
    light_at_s: int | None = None  # irradiance is that of an instant, so long after its interval's start
    typical_year: bool = False
    location_deg: tuple[float, float] | None = None
    rated_kw: float | None = None  # of the plant whose output the file gives
    own_rows: bool = False  # an empty cell is no gap: its row belongs to another column
    left_out: tuple[Problem, ...] = ()  # records that make no sense, and so leave gaps
    level: bool = False  # irradiance "in plane" is on a plane of slope 0


@dataclass(frozen=True, eq=False)
class Table:
    """Each column is one text, a cell a line, which takes a tenth of the memory of separate cells."""

    headers: tuple[str, ...]
    columns: tuple[str, ...]
    lines: Ints  # where each row stands in the file; 0 if that is not known
    notes: tuple[tuple[str, ...], ...] = ()
    delimiter: str = ""
    conventions: Conventions = field(default_factory=Conventions)
    whole: "Table | None" = None  # the table that these rows were picked from

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> list[str]:
        return self.columns[column].split("\n")

    def line(self, row: int) -> int | None:
        return int(self.lines[row]) or None

    def name(self, column: int) -> str:
        """The column's header, or else its number."""
        return self.headers[column] or f"column {column + 1}"

    def first_cell(self, column: int) -> str:
        """The first cell with a digit in it."""
        text = self.columns[column]
        start = _first_with_a_digit(text)
        cell = None if start is None else _FILLED.match(text, start)
        return cell[0] if cell else ""

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """What each column mostly holds."""
        return tuple(map(_kind_of_column, self.columns))

    def numbers(self, column: int, decimal: str | None = None, most_rows: int | None = None) -> Floats:
        text = "\n".join(self.columns[column].split("\n", most_rows)[:most_rows]) if most_rows else self.columns[column]
        return parse_numbers(text, decimal or self._decimal(column))

    def _decimal(self, column: int) -> str | None:
        if self.whole:
            return self.whole._decimal(column)
        marks = self._marks if len(self._marks) < 2 else decimal_marks([self.columns[column]])
        return sole_mark(marks, self.columns[column], self.delimiter)

    @cached_property
    def _marks(self) -> set[str]:
        if self.delimiter != ";" and not any("," in text for text in self.columns):
            return {"."}
        return decimal_marks(text for text, kind in zip(self.columns, self.kinds, strict=True) if kind == NUMBER)

    def groups(self, column: int) -> dict[str, list[int]]:
        """The rows that hold each value of a column."""
        rows = defaultdict(list)
        for row, cell in enumerate(self.cells(column)):
            rows[cell].append(row)
        return dict(rows)

    def parts(self, groups: Sequence[Sequence[int]], only: range | None = None) -> list["Table"]:
        """A table for each group of rows. Columns outside `only` keep their places, but are emptied."""
        texts = [["\n" * (len(rows) - 1) for rows in groups]] * len(self.columns)
        for column in only or range(len(self.columns)):
            cells = self.cells(column)
            texts[column] = ["\n".join([cells[row] for row in rows]) for rows in groups]
        return [
            replace(self, columns=columns, lines=self.lines[np.array(rows)], whole=self)
            for rows, columns in zip(groups, zip(*texts, strict=True), strict=True)
        ]


def table_of_channels(
    keys: Sequence[str], channels: Mapping[str, Mapping[tuple[str, ...], str]], conventions: Conventions
) -> Table:
    """A column for each channel, from its cells by their times. Channels need not have the same times."""
    rows = list(dict.fromkeys(row for cells in channels.values() for row in cells))
    values = ("\n".join([cells.get(row, "") for row in rows]) for cells in channels.values())
    columns = (*map("\n".join, zip(*rows, strict=True)), *values)
    lines = np.zeros(len(rows), dtype=np.int64)
    return Table((*keys, *channels), columns, lines, conventions=replace(conventions, own_rows=True))


def sole_mark(marks: set[str], text: str, delimiter: str) -> str | None:
    """The decimal mark, given those that the numbers show; None if it stays in doubt."""
    if marks:
        return next(iter(marks)) if len(marks) == 1 else None
    # Semicolons are the delimiter of countries where 1.234 is a thousand and more.
    return None if delimiter == ";" or "," in text else "."


def _first_with_a_digit(text: str) -> int | None:
    """Where that cell begins."""
    first = len(text)
    for digit in "0123456789":
        first = place if (place := text.find(digit, 0, first)) >= 0 else first
    return text.rfind("\n", 0, first) + 1 if first < len(text) else None


def _kind_of_column(text: str) -> str:
    first = kind_of(text[: text.find("\n")] if "\n" in text else text)
    if first == NUMBER:
        return first
    # A column may open with any number of blanks or words for "no value", so skip to its digits.
    seen: Counter[str] = Counter()
    for cell in _FILLED.finditer(text, _first_with_a_digit(text) or 0):
        seen[kind_of(cell[0])] += 1
        if seen.total() == _CELLS_SAMPLED:
            break
    del seen[EMPTY]
    return max(seen, key=lambda kind: (seen[kind], kind != TEXT), default=EMPTY)
