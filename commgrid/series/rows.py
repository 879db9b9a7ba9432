"""A table read row by row, such as one with a row for each house."""

import csv
from dataclasses import dataclass
from pathlib import Path

from commgrid.limits import DATA_FILE_BYTES
from commgrid.series.text import read_text


@dataclass(frozen=True)
class Rows:
    headers: tuple[str, ...]
    rows: list[tuple[int, tuple[str, ...]]]

    def number(self, cell: str) -> float | None:
        try:
            return float(cell)
        except ValueError:
            return None


def read_rows(path: Path, sheet: str | None = None) -> Rows:
    lines = csv.reader(read_text(path, DATA_FILE_BYTES).split("\n"))
    rows = [(line, tuple(map(str.strip, row))) for line, row in enumerate(lines, 1) if any(row)]
    return Rows(rows[0][1], rows[1:])
