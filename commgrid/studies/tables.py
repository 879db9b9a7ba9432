"""Tidy tables of means, runs and profiles."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.studies.trial import Record

Row = dict[str, Any]

_COUNTS = ("status", "gap", "solved_runs", "proven_runs", "infeasible_runs", "timed_out_runs")
_COLUMN_NAMES = {"energy_kwh": "{}_kwh", "cost_items": "cost_{}", "carbon_kg": "carbon_{}_kg"}


def mean_row(strategy: str, entry: Mapping[str, Any]) -> Row:
    """From a strategy's entry in the JSON. Each measure has `_ci_low` and `_ci_high` beside it."""
    row = {"strategy": strategy, **{key: entry[key] for key in _COUNTS}}
    measures = [key for key in entry if f"{key}_ci" in entry]
    intervals = dict(_flat({key: entry[f"{key}_ci"] for key in measures}))
    for name, mean in _flat({key: entry[key] for key in measures}):
        low, high = intervals[name] or (None, None)
        row |= {name: mean, f"{name}_ci_low": low, f"{name}_ci_high": high}
    return row


def run_rows(strategy: str, records: Sequence[Record]) -> Iterator[Row]:
    for run, record in enumerate(records):
        row = {"strategy": strategy, "run": run, "status": record.status, "gap": record.gap, "cost": None}
        yield row | dict(_flat(record.measures))


def profile_rows(strategy: str, records: Sequence[Record]) -> Iterator[Row]:
    """The mean over the runs that have a schedule. A kind of asset that a run lacks gives nothing in it."""
    if not (profiles := [record.profile for record in records if record.profile]):
        return
    hours = profiles[0]["hour"]
    names = dict.fromkeys(name for profile in profiles for name in profile if name != "hour")
    means = {name: np.sum([p[name] for p in profiles if name in p], axis=0) / len(profiles) for name in names}
    for step, hour in enumerate(hours):
        yield {"strategy": strategy, "hour": hour, **{name: values[step] for name, values in means.items()}}


def as_columns(rows: Iterable[Row], missing: float = np.nan) -> Columns:
    table, columns = list(rows), {}
    for name in dict.fromkeys(name for row in table for name in row):
        cells = [row.get(name) for row in table]
        if any(isinstance(cell, str) for cell in cells):
            columns[name] = np.array(cells, object)
        else:
            columns[name] = np.array([missing if cell is None else cell for cell in cells])
    return columns


def _flat(measures: Mapping[str, Any], pattern: str = "{}") -> Iterator[tuple[str, Any]]:
    for key, value in measures.items():
        name = pattern.format(key)
        if key == "by_source":
            yield from _flat(value, pattern)
        elif isinstance(value, Mapping):
            yield from _flat(value, _COLUMN_NAMES.get(name, f"{name}_{{}}"))
        else:
            yield name, value
