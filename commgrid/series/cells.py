"""A file as rows of text cells, whether it is delimited text or a workbook."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from commgrid.limits import DATA_FILE_BYTES
from commgrid.series.faults import fault
from commgrid.series.kinds import NUMBER, TEXT, TIME, kind_of, kinds_of
from commgrid.series.text import decode, read_bytes
from commgrid.series.workbook import is_workbook, workbook_rows

Row = tuple[int, list[str]]  # a line's number and its cells

ROWS_SAMPLED = 100
_LETTERS_SAMPLED = 300
_DELIMITERS = "\t;|,"  # rarest within a cell first
_ONE_COLUMN = "\x1f"
_PADDING_TAB = re.compile(r"[,;] *\t|\t *[,;](?!\d)")
_GUARDED = re.compile(r'=("[^"\n]*")')
_NOT_TABLES = {"{": "JSON", "[{": "JSON", "<": "XML or a web page", "%PDF": "a PDF"}


@dataclass(frozen=True)
class Cells:
    """The rows that hold anything. They can be walked once."""

    rows: Iterator[Row]
    delimiter: str


def read_cells(
    path: Path, sheet: str | None, encoding: str | None = None, decimal: str | None = None
) -> Cells:
    data = read_bytes(path, DATA_FILE_BYTES)
    if is_workbook(data):
        return Cells(workbook_rows(data, sheet), "")
    if sheet is not None:
        raise fault("this is not a workbook, so it has no sheets; remove the option sheet")
    text = decode(data, encoding)
    del data
    for opening, form in _NOT_TABLES.items():
        if text.startswith(opening):
            raise fault(f"this is {form}, not a table; download the data as CSV or xlsx")
    # ="0012" is how exporters stop a spreadsheet from reformatting a cell.
    lines = (_GUARDED.sub(r"\1", text) if '="' in text else text).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter(lines, decimal)
    return Cells(_split(lines, delimiter), delimiter)


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == '"':
        raise fault("a quotation mark cannot separate cells; correct the sep= line", 1)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            first, line = line + 1, reader.line_num
            if any(row):
                # A quoted cell may run over several lines.
                yield first, row if line == first else [cell.replace("\n", " ") for cell in row]
    except csv.Error:
        raise fault("a cell never ends; close its quotation mark", line + 1) from None


def _delimiter(lines: list[str], decimal: str | None) -> str:
    sample = [line[:_LETTERS_SAMPLED] for line in islice(filter(str.strip, lines), ROWS_SAMPLED)]
    candidates = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if "\t" in candidates and 2 * sum(bool(_PADDING_TAB.search(line)) for line in sample) > len(sample):
        candidates.remove("\t")
    if "," in candidates and _commas_are_in_numbers(sample, decimal):
        candidates.remove(",")
    rows = {mark: [_cells_of(line, mark) for line in sample] for mark in candidates}
    split = {mark: [row for row in rows[mark] if len(row) > 1] for mark in candidates}
    scores = {mark: sum(map(_holds_data, split[mark])) for mark in candidates}
    if not any(scores.values()):
        scores = {mark: len(split[mark]) for mark in candidates if 2 * len(split[mark]) > len(sample)}
    if scores:
        return next(mark for mark, score in scores.items() if 2 * score >= max(scores.values()))
    spaced = sum(kind_of(line) == TEXT and TEXT not in kinds_of(line.split()) for line in sample)
    return " " if 2 * spaced > len(sample) else _ONE_COLUMN


def _cells_of(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _holds_data(row: list[str]) -> bool:
    return any(kind_of(cell) in (NUMBER, TIME) for cell in row)


def _commas_are_in_numbers(sample: list[str], decimal: str | None) -> bool:
    """Whether lines such as 0,5 are one column: so if the header has no comma, or the case says so."""
    numeric = [kind_of(line) == NUMBER and line.count(",") < 2 for line in sample]
    if 2 * sum(numeric) <= len(sample):
        return False
    first = numeric.index(True)
    if first:
        return len(_cells_of(sample[first - 1], ",")) == 1
    return decimal == ","
