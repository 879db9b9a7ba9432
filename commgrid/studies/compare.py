"""Strategies side by side, on the same draws."""

from collections.abc import Iterable

from commgrid.case.loading import CaseLike, as_case
from commgrid.progress import Progress, silent
from commgrid.results import Comparison
from commgrid.run.extremes import blaming_extremes
from commgrid.run.summary import describe
from commgrid.scenario.build import outline_of
from commgrid.scenario.footprint import require_for_variants
from commgrid.studies.runner import check_request, default_runs, run_trials
from commgrid.studies.tables import as_columns, mean_row, run_rows
from commgrid.studies.tally import notes_on, tally, warnings_on
from commgrid.studies.trial import Trial


def compare(
    case: CaseLike,
    strategies: Iterable[str] = ("grid-only", "alone", "pool", "optimal"),
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Run each strategy on the same seeded draws, and give means with their 95% intervals.

    `runs` defaults to 100, to fewer for a large case, and to 1 where nothing is random. Run 0 is what `solve`
    gives for the seed. `workers` is a number of processes; by default long work takes every core.
    A run with no schedule is counted, and raises nothing.
    """
    case = as_case(case)
    names = check_request(strategies, runs, seed, workers)
    with blaming_extremes(case):
        outline = outline_of(case)
        require_for_variants([outline])
        scenario = outline.in_full()
        trials = [Trial(scenario, name, seed) for name in names]
        runs = runs or default_runs(trials)
        records = run_trials(trials, runs, progress, workers)
    figures = tally(records)
    summary = {
        **describe(scenario),
        "runs": runs,
        "seed": seed,
        **figures,
        "notes": notes_on(records),
        "warnings": [*scenario.warnings, *warnings_on(records)],
    }
    tables = {
        "strategies": lambda: as_columns(mean_row(*named) for named in figures["strategies"].items()),
        "runs": lambda: as_columns(row for trial in trials for row in run_rows(trial.strategy, records[trial])),
    }
    return Comparison(summary, tables)
