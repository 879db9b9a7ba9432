"""A table read row by row, such as one with a row for each house."""

import unicodedata
from dataclasses import dataclass
from math import isnan
from pathlib import Path

from commgrid.errors import InputError, Problem
from commgrid.series.faults import fault, in_file
from commgrid.series.files.cells import Row, cells_in, read_content
from commgrid.series.notation.kinds import NUMBER, ROWS_SAMPLED, TEXT, TIME, kinds_of
from commgrid.series.notation.numbers import attached_unit, decimal_marks, parse_number
from commgrid.series.tables.layout import SUMMARY
from commgrid.series.tables.table import sole_mark


@dataclass(frozen=True)
class Rows:
    """Each row has its line in the file, and a cell for each header."""

    headers: tuple[str, ...]
    rows: list[tuple[int, tuple[str, ...]]]
    decimal: str | None = "."  # None if the file's numbers do not show it
    file: str | None = None

    def number(self, cell: str) -> float | None:
        """The cell's value, if it is a bare number. One such as 1,234 is a fault if the mark is in doubt."""
        if attached_unit(cell).strip("£$€ "):
            return None
        try:
            value = parse_number(cell, self.decimal)
        except InputError:
            line = next((line for line, cells in self.rows if cell in cells), None)
            doubt = f"the mark in {cell!r} may be for decimals or for thousands"
            cure = f"write {cell}0 for decimals, or leave the mark out"
            raise InputError(Problem(f"{doubt}; {cure}", self.file, line)) from None
        return None if isnan(value) else value


def read_rows(path: Path, sheet: str | None = None) -> Rows:
    with in_file(str(path)):
        cells = cells_in(read_content(path, sheet))
        rows = [(line, _trimmed(row)) for line, row in cells.rows]
        rows = [(line, row) for line, row in rows if row]
        if not rows:
            raise fault("the file is empty")
        start = _header_row(rows[:ROWS_SAMPLED])
        headers = tuple(map(as_header, rows[start][1]))
        body = [(line, row) for line, row in rows[start + 1 :] if not row[0].startswith("# ")]
        _drop_footnotes(body, len(headers))
        even = [(line, _fitted(row, len(headers), line)) for line, row in body]
    text = "\n".join(cell for _, row in even for cell in row)
    # A comma within a name says nothing about numbers.
    numeric = "".join(cell for _, row in even for cell in row if "," in cell and kinds_of([cell]) == NUMBER)
    marks = decimal_marks([text]) if numeric or cells.delimiter == ";" else {"."}
    return Rows(headers, even, sole_mark(marks, numeric, cells.delimiter), str(path))


def as_header(text: str) -> str:
    """With spaces and accents evened out. Look names up in this form."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _header_row(head: list[Row]) -> int:
    """The first row of words that is as wide as the table, and not set apart from it as a note is."""
    widths = sorted(len(row) for _, row in head)
    width = max(widths[len(widths) // 2], min(2, widths[-1]))
    wide = [place for place, (_, row) in enumerate(head) if len(row) >= width and not row[0].startswith("# ")]
    worded = [place for place in wide if _is_worded(head[place][1])]
    for place in worded:
        following = head[place + 1 : place + 2]
        is_apart = following and place + 1 in worded and following[0][0] > head[place][0] + 1
        is_narrower = following and place + 1 in worded and len(following[0][1]) > len(head[place][1])
        if not is_apart and not is_narrower:
            return place
    # A header narrower than its rows is still the header, and the rows are at fault.
    first = next(iter(wide), 0)
    return first - 1 if first and len(head[first - 1][1]) > 1 and _is_worded(head[first - 1][1]) else first


def _is_worded(row: list[str]) -> bool:
    kinds = kinds_of(row)
    return kinds.count(TEXT) > kinds.count(NUMBER) and TIME not in kinds


def _drop_footnotes(body: list[Row], width: int) -> None:
    while len(body) > 1:
        (before, _), (line, row) = body[-2:]
        is_note = len(row) == 1 and width > 1 and (line > before + 1 or row[0].count(" ") > 3)
        if not is_note and not SUMMARY.fullmatch(row[0]):
            break
        body.pop()


def _fitted(row: list[str], width: int, line: int) -> tuple[str, ...]:
    if len(row) > width:
        cure = "add the missing header, or put quotation marks round a cell that holds the delimiter"
        raise fault(f"this row has {len(row)} cells but the header has {width}; {cure}", line)
    return (*row, *[""] * (width - len(row)))
