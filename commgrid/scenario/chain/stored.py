"""A table in a result folder, read only as far as a start needs it."""

import csv
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from commgrid import confinement
from commgrid.arrays import Floats, Ints
from commgrid.text_cells import unguard


class StoredTable:
    """Empty if there is no such file. Raises `ValueError` if it is damaged."""

    def __init__(self, folder: Path, name: str) -> None:
        self.path = folder / f"{name}.csv"
        confinement.admit(self.path)
        try:
            # Lines are split into cells only when they are wanted: a year's table is large.
            header, *self._lines = self.path.read_text("utf-8-sig").removesuffix("\n").split("\n")
        except FileNotFoundError:
            header, self._lines = "", []
        except (OSError, ValueError):
            raise self.damaged() from None
        self.headers = [unguard(cell) for cell in next(csv.reader([header]), [])]

    def damaged(self) -> ValueError:
        return ValueError(f"{self.path} is damaged; write the result again")

    @property
    def began(self) -> str | None:
        return self._lines[0].partition(",")[0] if self._lines else None

    @cached_property
    def starts_s(self) -> Ints:
        try:
            return np.array([datetime.fromisoformat(line.partition(",")[0]).timestamp() for line in self._lines], int)
        except ValueError:
            raise self.damaged() from None

    def row_at(self, instant_s: int) -> int | None:
        return next(iter(np.flatnonzero(self.starts_s == instant_s).tolist()), None)

    def cells(self, row: int) -> dict[str, str]:
        cells = next(csv.reader([self._lines[row]]))
        if len(cells) != len(self.headers):
            raise self.damaged()
        return dict(zip(self.headers, cells, strict=True))

    @cached_property
    def _columns(self) -> dict[str, tuple[str, ...]]:
        return dict(zip(self.headers, zip(*csv.reader(self._lines), strict=True), strict=True))

    def texts(self, header: str) -> list[str]:
        try:
            return [unguard(cell) for cell in self._columns[header]]
        except (KeyError, ValueError):
            raise self.damaged() from None

    def numbers(self, header: str) -> Floats:
        try:
            return np.array(self.texts(header), float)
        except ValueError:
            raise self.damaged() from None
