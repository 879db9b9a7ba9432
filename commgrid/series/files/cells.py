"""A file as rows of text cells, whether it is delimited text or a workbook."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path

from commgrid.limits import DATA_FILE_BYTES
from commgrid.series.faults import fault
from commgrid.series.files.delimiters import find_delimiter
from commgrid.series.files.text import decode, read_bytes
from commgrid.series.notation.kinds import ROWS_SAMPLED

Row = tuple[int, list[str]]  # a line's number and its cells
Block = tuple[Sequence[int], Sequence[Sequence[str]]]  # some lines' numbers, and their cells by column

_BINARY = b"PK", b"\x1f\x8b", b"\xd0\xcf"  # how archives and workbooks begin
_GUARDED = re.compile(r'=("[^"\n]*")')
JSON, XML = re.compile(r"\s*(\[\s*)?\{"), re.compile(r"\s*<")
_NOT_TABLES = {"JSON": JSON, "XML or a web page": XML, "a PDF": re.compile("%PDF")}


class Cells:
    """The rows that hold anything. They can be walked once."""

    def __init__(self, rows: Iterator[Row], delimiter: str = "") -> None:
        self.rows = rows
        self.delimiter = delimiter

    def plain_block(self, width: int, most_rows: int) -> Block | None:
        """The next rows column by column, if they can be had faster that way."""
        return None


class DelimitedCells(Cells):
    def __init__(self, lines: list[str], delimiter: str) -> None:
        super().__init__(self._split(), delimiter)
        self._lines = lines
        self._taken = 0

    def plain_block(self, width: int, most_rows: int) -> Block | None:
        # The last lines may be notes, so they are always read as rows.
        stop = min(self._taken + most_rows, max(0, len(self._lines) - ROWS_SAMPLED))
        lines = self._lines[self._taken : stop]
        text = self.delimiter.join(lines)
        counts = set(map(str.count, lines, repeat(self.delimiter)))
        if counts != {width - 1} or '"' in text or self.delimiter == " ":
            return None
        cells = text.split(self.delimiter)
        if not all(map(str.strip, cells[::width])):
            return None
        numbers, self._taken = range(self._taken + 1, stop + 1), stop
        return numbers, [cells[column::width] for column in range(width)]

    def _unread(self) -> Iterator[str]:
        while self._taken < len(self._lines):
            self._taken += 1
            yield self._lines[self._taken - 1] + "\n"

    def _split(self) -> Iterator[Row]:
        reader = csv.reader(self._unread(), delimiter=self.delimiter, skipinitialspace=True)
        while (line := self._taken + 1) <= len(self._lines):
            try:
                row = next(reader)
            except csv.Error:
                raise fault("a cell never ends; close its quotation mark", line) from None
            if any(row):
                # A quoted cell may run over several lines.
                is_whole = line == self._taken < len(self._lines)
                yield line, row if is_whole else [cell.replace("\n", " ") for cell in row]


def read_content(path: Path, sheet: str | None, encoding: str | None = None) -> Cells | str:
    """A workbook's cells, or any other file's text."""
    data = read_bytes(path, DATA_FILE_BYTES)
    if data.startswith(_BINARY):
        from commgrid.series.files import archives, workbook

        data, sheet = archives.unpacked(data, sheet)
        if workbook.is_workbook(data):
            return Cells(workbook.workbook_rows(data, sheet))
    if sheet is not None:
        raise fault("this is not a workbook, so it has no sheets; remove the option sheet")
    return decode(data, encoding)


def cells_in(content: Cells | str, decimal: str | None = None) -> Cells:
    if isinstance(content, Cells):
        return content
    text = content
    for form, opening in _NOT_TABLES.items():
        if opening.match(text):
            raise fault(f"this is {form}, not a table; download the data as CSV or xlsx")
    # ="0012" is how exporters stop a spreadsheet from reformatting a cell.
    lines = (_GUARDED.sub(r"\1", text) if '="' in text else text).split("\n")
    if declared := re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    return DelimitedCells(lines, declared[1] if declared else find_delimiter(lines, decimal))
