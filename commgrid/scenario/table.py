"""Columns of NumPy arrays with a row for each meter or asset."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from commgrid.arrays import Bools, Ints

Texts = NDArray[np.object_]


def per_row(dtype: type = float, *, unused: object = MISSING) -> Any:
    """A column with one value a row. `unused` is the value that has no effect, which the shortcuts look for."""
    return field(metadata={"dtype": dtype, "timed": False, "unused": unused})


def per_step(dtype: type = float, *, unused: object = MISSING) -> Any:
    """A column with one value for each row and step. Where rows or steps repeat, it is a read-only view."""
    return field(metadata={"dtype": dtype, "timed": True, "unused": unused})


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    def __len__(self) -> int:
        return len(getattr(self, self._column_names()[0]))

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]], steps: int, **constants: Any) -> Self:
        """From a mapping for each row. A per-step value may be one number for all steps.

        A row may leave out a column that has an `unused` value.
        """
        columns = {}
        for column in fields(cls):
            if dtype := column.metadata.get("dtype"):
                name, unused = column.name, column.metadata["unused"]
                values = [row[name] if unused is MISSING else row.get(name, unused) for row in rows]
                timed = column.metadata["timed"]
                columns[column.name] = _stack(values, steps, dtype) if timed else np.array(values, dtype)
        return cls(**columns, **constants)

    @classmethod
    def join_steps(cls, parts: Sequence[Self]) -> Self:
        """The same rows over consecutive stretches of time, as one."""
        return parts[0]._map(
            lambda name, column: np.hstack([getattr(p, name) for p in parts]) if column.ndim == 2 else column
        )

    @classmethod
    def join_rows(cls, parts: Sequence[Self]) -> Self:
        return parts[0]._map(lambda name, _: np.concatenate([getattr(part, name) for part in parts]))

    def take(self, rows: Ints | Bools) -> Self:
        return self._map(lambda _, column: _take(column, rows))

    def during(self, first: int, stop: int) -> Self:
        return self._map(lambda _, column: column[:, first:stop] if column.ndim == 2 else column)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in self._column_names()}

    @classmethod
    @cache
    def _column_names(cls) -> tuple[str, ...]:
        return tuple(column.name for column in fields(cls) if column.metadata)

    def _map(self, change: Callable[[str, NDArray[Any]], NDArray[Any]]) -> Self:
        return replace(self, **{name: change(name, column) for name, column in self.columns().items()})


def _stack(values: Sequence[Any], steps: int, dtype: type) -> NDArray[Any]:
    shape = (len(values), steps)
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.broadcast_to(np.array(values, dtype)[:, None], shape)
    if all(value is values[0] for value in values):
        return np.broadcast_to(values[0].astype(dtype), shape)
    stacked: NDArray[Any] = np.empty(shape, dtype)
    for row, value in enumerate(values):
        stacked[row] = value
    return stacked


def _take(column: NDArray[Any], rows: Ints | Bools) -> NDArray[Any]:
    if column.ndim == 1 or not len(column) or 0 not in column.strides:
        return column[rows]
    first_step = column[rows, :1]
    repeated = column[0] if column.strides[1] else first_step
    return np.broadcast_to(repeated, (len(first_step), column.shape[1]))
