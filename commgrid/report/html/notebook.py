"""A result's tables, cut down to what fits in a notebook's cell."""

from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.report.figures import Summary
from commgrid.report.html.parts import Table, Tables

_MOST_ROWS = 10
_MOST_COLUMNS = 10
# Tables with a row for each step or run are only named: a year's schedule is not made just to be glanced at.
_SHOWN = ("strategies", "means", "rules", "purchases", "bills", "assets", "months")
_BOOKKEEPING = ("gap", "solved_runs", "proven_runs", "infeasible_runs", "timed_out_runs")
_ALWAYS_SHOWN = ("cost", "alone", "saving")


def notebook_tables(summary: Summary, tables: Tables, with_figures: bool) -> list[Table]:
    figures = [(key, _cell(value)) for key, value in summary.items() if isinstance(value, Real) or key == "currency"]
    heads = [_head(name, tables[name]) for name in _SHOWN if name in tables]
    if found := summary.get("violations"):
        heads.insert(0, _head("violations", {key: [violation[key] for violation in found] for key in found[0]}))
    return [*([Table("summary", ("", ""), figures)] if with_figures else []), *(head for head in heads if head.rows)]


def _head(name: str, columns: Columns) -> Table:
    leading = sorted(columns, key=lambda column: column in _BOOKKEEPING or column.endswith(("_ci_low", "_ci_high")))
    chosen = [column for column in leading if np.count_nonzero(columns[column])][:_MOST_COLUMNS]
    chosen += [column for column in _ALWAYS_SHOWN if column in columns]
    shown = {column: values for column, values in columns.items() if column in chosen}
    rows = list(islice(zip(*shown.values(), strict=True), _MOST_ROWS))
    length = len(next(iter(shown.values()), ()))
    cut = length > len(rows) or len(columns) > len(shown)
    sentence = f"{len(rows)} of {length:,} rows, {len(shown)} of {len(columns)} columns" if cut else ""
    return Table(name, list(shown), [[_cell(value) for value in row] for row in rows], sentence)


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "-"
    return f"{round(value, 4) + 0.0:,.10g}" if isinstance(value, float) else str(value)
