"""A file's table, column by column, with whatever was written around it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.series.notation.kinds import EMPTY, NUMBER, TEXT, kind_of
from commgrid.series.notation.numbers import decimal_marks, parse_numbers

Clock = str | int  # a zone's name, or a fixed offset in seconds
_CELLS_SAMPLED = 5
_FILLED = re.compile(r"[^\n]+")
_WITH_A_DIGIT = re.compile(r"(?m)^[^\n\d]*\d.*")


@dataclass(frozen=True)
class Conventions:
    """What a file's format or its notes say about the table."""

    format: str | None = None
    clock: Clock | None = None
    may_be_utc: bool = False  # in spite of `clock`
    stamps_end: bool = False
    whole_hours: bool = False  # a stamp lies somewhere within its hour
    typical_year: bool = False
    location_deg: tuple[float, float] | None = None
    rated_kw: float | None = None  # of the plant whose output the file gives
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
        found = _WITH_A_DIGIT.search(self.columns[column])
        return found[0] if found else ""

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """What each column mostly holds."""
        return tuple(map(_kind_of_column, self.columns))

    def numbers(self, column: int, decimal: str | None = None) -> Floats:
        return parse_numbers(self.columns[column], decimal or self._decimal(column))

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

    def parts(self, groups: Sequence[Sequence[int]]) -> list["Table"]:
        """A table for each group of rows."""
        texts = [
            ["\n".join([cells[row] for row in rows]) for rows in groups]
            for cells in map(self.cells, range(len(self.columns)))
        ]
        return [
            replace(self, columns=columns, lines=self.lines[np.array(rows)], whole=self)
            for rows, columns in zip(groups, zip(*texts, strict=True), strict=True)
        ]


def sole_mark(marks: set[str], text: str, delimiter: str) -> str | None:
    """The decimal mark, given those that the numbers show; None if it stays in doubt."""
    if marks:
        return next(iter(marks)) if len(marks) == 1 else None
    # Semicolons are the delimiter of countries where 1.234 is a thousand and more.
    return None if delimiter == ";" or "," in text else "."


def _kind_of_column(text: str) -> str:
    first = kind_of(text[: text.find("\n")] if "\n" in text else text)
    if first == NUMBER:
        return first
    # A column may open with any number of blanks or words for "no value", so skip to its digits.
    digits = _WITH_A_DIGIT.search(text)
    seen: Counter[str] = Counter()
    for cell in _FILLED.finditer(text, digits.start() if digits else 0):
        seen[kind_of(cell[0])] += 1
        if seen.total() == _CELLS_SAMPLED:
            break
    del seen[EMPTY]
    return max(seen, key=lambda kind: (seen[kind], kind != TEXT), default=EMPTY)
