"""A result's table as a CSV file, and back."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.text_cells import guard, unguard

DECIMALS = 10  # far finer than the audit's tolerance, and free of the solver's last-digit noise
_ROWS_AT_A_TIME = 512


def write_table(path: Path, columns: Columns) -> str:
    """Returns a letter for each column's type: float, integer, boolean or text."""
    arrays = [values if isinstance(values, np.ndarray) else _as_array(values) for values in columns.values()]
    types = "".join({"f": "f", "i": "i", "u": "i", "b": "b"}.get(array.dtype.kind, "t") for array in arrays)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(guard, columns))
        for first in range(0, len(arrays[0]) if arrays else 0, _ROWS_AT_A_TIME):
            cells = [
                _cells(array[first : first + _ROWS_AT_A_TIME], kind) for array, kind in zip(arrays, types, strict=True)
            ]
            writer.writerows(zip(*cells, strict=True))
    return types


def _as_array(values: Any) -> Any:
    if any(isinstance(value, str) for value in values):
        return np.array(values, object)
    return np.array([np.nan if value is None else value for value in values])


def _cells(values: Any, kind: str) -> list[Any]:
    if kind == "t":
        return ["" if value is None else guard(str(value)) for value in values.tolist()]
    if kind == "f":
        return [value if value == value else "" for value in (values.round(DECIMALS) + 0.0).tolist()]
    return values.tolist()


def parse_table(content: bytes, types: str) -> dict[str, Any]:
    """Raises `ValueError` unless every row is whole and has these types."""
    readers: dict[str, Callable[[Any], Any]] = {
        "t": lambda cells: np.array([unguard(cell) for cell in cells], object),
        "f": lambda cells: np.array([cell or "nan" for cell in cells], float),
        "i": lambda cells: np.array(cells, int),
        "b": lambda cells: np.array([{"True": True, "False": False}[cell] for cell in cells], bool),
    }
    if not content.endswith(b"\n"):
        raise ValueError("the last row is cut short")
    try:
        columns = zip(*csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")), strict=True)
        return {unguard(cells[0]): readers[kind](cells[1:]) for cells, kind in zip(columns, types, strict=True)}
    except (KeyError, OverflowError, csv.Error) as error:
        raise ValueError(error) from None
