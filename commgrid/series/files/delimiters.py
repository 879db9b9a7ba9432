"""Which character parts the cells of a text file."""

import csv
import re
from itertools import islice

from commgrid.series.notation.kinds import NUMBER, ROWS_SAMPLED, TEXT, TIME, kind_of, kinds_of

_LETTERS_SAMPLED = 300
_DELIMITERS = "\t;|,"  # rarest within a cell first
_ONE_COLUMN = "\x1f"
_PADDING_TAB = re.compile(r"[,;] *\t|\t *[,;](?!\d)")


def find_delimiter(lines: list[str], decimal: str | None) -> str:
    """The first of the usual delimiters that cuts most lines into numbers or times."""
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
    numeric = [line.count(",") < 2 and kind_of(line) == NUMBER for line in sample]
    if 2 * sum(numeric) <= len(sample):
        return False
    first = numeric.index(True)
    if first:
        return len(_cells_of(sample[first - 1], ",")) == 1
    return decimal == ","
