"""What sort of thing a cell holds. Each sort is a letter, so that a row's sorts make a word."""

from collections.abc import Sequence
from functools import lru_cache

from commgrid.series.notation.numbers import is_number
from commgrid.series.notation.spellings import shape_of, spellings

EMPTY, NUMBER, TIME, TEXT = "_", "N", "T", "x"
ROWS_SAMPLED, CELLS_SAMPLED = 100, 64
_NO_VALUE = frozenset(("", "-", "--", "?", "na", "n/a", "#n/a", "n/e", "nan", "null", "none", "unknown", "unavailable"))


def kind_of(cell: str) -> str:
    return _kind_of_shape(shape_of(cell.strip()))


def kinds_of(row: Sequence[str]) -> str:
    """The sorts of a row's first cells, less the empty ones at its end."""
    return "".join(map(kind_of, row[:CELLS_SAMPLED])).rstrip(EMPTY)


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> str:
    if shape in _NO_VALUE:
        return EMPTY
    if shape.count(".") < 2 and is_number(shape):
        return NUMBER
    return TIME if spellings(shape) else NUMBER if is_number(shape) else TEXT
