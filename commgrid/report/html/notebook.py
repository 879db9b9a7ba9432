"""A result's tables, cut down to what fits in a notebook's cell."""

from itertools import islice
from numbers import Real
from typing import Any

from commgrid.arrays import Columns
from commgrid.report.html.parts import Summary, Table, Tables

_MOST_ROWS = 10
_MOST_COLUMNS = 10
# Tables with a row for each step or run are only named: a year's schedule is not made just to be glanced at.
_SHOWN = ("violations", "strategies", "means", "bills", "assets", "months")


def notebook_tables(summary: Summary, tables: Tables, with_figures: bool) -> list[Table]:
    figures = [(key, _cell(value)) for key, value in summary.items() if isinstance(value, Real) or key == "currency"]
    heads = [_head(name, tables[name]) for name in _SHOWN if name in tables]
    return [*([Table("summary", ("", ""), figures)] if with_figures else []), *(head for head in heads if head.rows)]


def _head(name: str, columns: Columns) -> Table:
    shown = dict(islice(columns.items(), _MOST_COLUMNS))
    rows = list(islice(zip(*shown.values(), strict=True), _MOST_ROWS))
    length = len(next(iter(shown.values()), ()))
    cut = length > len(rows) or len(columns) > len(shown)
    sentence = f"{len(rows)} of {length:,} rows, {len(shown)} of {len(columns)} columns" if cut else ""
    return Table(name, list(shown), [[_cell(value) for value in row] for row in rows], sentence)


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "-"
    return f"{round(value, 4) + 0.0:,.10g}" if isinstance(value, float) else str(value)
