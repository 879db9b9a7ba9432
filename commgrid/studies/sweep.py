"""Variants of a case, over strategies and seeded runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.case.loading import CaseLike, as_case
from commgrid.errors import InputError, Problem
from commgrid.progress import Progress, silent
from commgrid.results import Study
from commgrid.run.extremes import blaming_extremes
from commgrid.run.summary import describe
from commgrid.scenario.build import outline_of
from commgrid.scenario.sizes import at_largest
from commgrid.sizing.year import doubt_of_horizon
from commgrid.studies.runner import check_request, default_runs, run_trials
from commgrid.studies.tables import Row, as_columns, mean_row, profile_rows, run_rows
from commgrid.studies.tally import Runs, notes_on, tally, warnings_on
from commgrid.studies.trial import Record, Trial, has_mean_day
from commgrid.studies.variants import Variant, as_json, as_text, build_variants, check_vary, plan_changes


def study(
    case: CaseLike,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    one_at_a_time: bool = False,
    strategies: Iterable[str] = ("optimal",),
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress = silent,
) -> Study:
    """Compare strategies on each variant of a case. `vary` maps paths, as `--set` takes them, to lists of values.

    `runs`, `seed` and `workers` are as for `compare`; `scheduler` is the address of a Dask scheduler. With a
    `checkpoint` folder, each run is kept there as it finishes and is not done again.
    Raises `InputError` before any work if a variant is not a valid case.
    """
    case = as_case(case)
    names, values = check_request(strategies, runs, seed, workers), check_vary(vary or {})
    if workers and scheduler is not None:
        raise InputError(Problem("the cluster decides how many there are; leave it out", field="workers"))
    with blaming_extremes(case, values):
        outline = outline_of(case, at_largest)
        about = describe(outline.firsts) | {"houses": outline.houses}
        variants = build_variants(case, plan_changes(values, one_at_a_time), progress)
        trials = {v: [Trial(v.scenario, name, seed, True, v.ownership) for name in names] for v in variants}
        every_trial = [trial for variant in variants for trial in trials[variant]]
        runs = runs or default_runs(every_trial)
        records = run_trials(every_trial, runs, progress, workers, scheduler, Path(checkpoint) if checkpoint else None)
    design = {"runs": runs, "seed": seed, "vary": as_json(values), "one_at_a_time": one_at_a_time}
    return _gather(about | design, {v: {trial: records[trial] for trial in trials[v]} for v in variants})


def _gather(head: Mapping[str, Any], results: Mapping[Variant, Runs]) -> Study:
    entries: list[dict[str, Any]] = [
        {"label": v.label, "values": v.values, "profile": "mean day" if has_mean_day(v.scenario) else "horizon"}
        | tally(runs)
        for v, runs in results.items()
    ]
    warnings = [warning for variant in results for warning in variant.scenario.warnings]
    warnings += [f"{v.label}: {warning}" for v, runs in results.items() for warning in warnings_on(runs)]
    warnings += filter(None, (doubt_of_horizon(v.scenario.axis) for v in results if v.ownership))
    notes = [note for runs in results.values() for note in notes_on(runs)]
    summary = {**head, "variants": entries, "notes": [*dict.fromkeys(notes)], "warnings": [*dict.fromkeys(warnings)]}
    keys = _key_columns(head["vary"], list(results))

    def means() -> Columns:
        return _keyed(keys, [[mean_row(*named) for named in entry["strategies"].items()] for entry in entries])

    def of_records(rows_of: Callable[[str, Sequence[Record]], Iterable[Row]], missing: float) -> Columns:
        rows = [[row for trial in runs for row in rows_of(trial.strategy, runs[trial])] for runs in results.values()]
        return _keyed(keys, rows, missing)

    tables = {"runs": partial(of_records, run_rows, np.nan), "profiles": partial(of_records, profile_rows, 0.0)}
    return Study(summary, {"means": means, **tables})


def _key_columns(vary: Mapping[str, Sequence[Any]], variants: Sequence[Variant]) -> Columns:
    """A row for each variant. A path's column is of numbers if it can be, and blank where the path is left alone."""
    columns: dict[str, Any] = {"variant": np.arange(len(variants))}
    for path, values in vary.items():
        if all(type(value) in (int, float) for value in values):
            column = np.array([variant.values.get(path, np.nan) for variant in variants])
        else:
            column = np.array([as_text(variant.values.get(path, "")) for variant in variants], object)
        columns["case.time" if path == "time" else path] = column  # a `time` column would be read as stamps
    return columns


def _keyed(keys: Columns, rows_by_variant: Sequence[Sequence[Row]], missing: float = np.nan) -> Columns:
    counts = [len(rows) for rows in rows_by_variant]
    columns = as_columns((row for rows in rows_by_variant for row in rows), missing)
    return {**{name: np.repeat(column, counts) for name, column in keys.items()}, **columns}
