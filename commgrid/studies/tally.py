"""From the records of runs to the JSON of `compare`, which a study repeats for each variant."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from commgrid.studies.intervals import estimate
from commgrid.studies.trial import INFEASIBLE, TIMED_OUT, Record, Trial
from commgrid.wording import counted

Runs = Mapping[Trial, Sequence[Record]]  # of one scenario


def tally(runs: Runs) -> dict[str, Any]:
    """`saving` is null unless the pool and the optimum both have a schedule in some run."""
    trials = {trial.strategy: trial for trial in runs}
    pool, optimal = trials.get("pool"), trials.get("optimal")
    return {
        "strategies": {trial.strategy: _strategy(records, not trial.is_random) for trial, records in runs.items()},
        "saving": _saving(runs[pool], runs[optimal]) if pool and optimal else None,
    }


def _strategy(records: Sequence[Record], exact: bool) -> dict[str, Any]:
    solved = [record for record in records if record.measures]
    statuses, gaps = [record.status for record in records], [record.gap for record in solved]
    if not solved:
        status = TIMED_OUT if TIMED_OUT in statuses else INFEASIBLE
    else:
        status = "optimal" if set(statuses) <= {"optimal", INFEASIBLE} else "feasible"
    return {
        "status": status,
        "gap": None if None in gaps else max((gap or 0.0 for gap in gaps), default=None),
        "solved_runs": len(solved),
        "proven_runs": statuses.count("optimal"),
        "infeasible_runs": statuses.count(INFEASIBLE),
        "timed_out_runs": statuses.count(TIMED_OUT),
        "message": next((record.message for record in records if record.message), None),
        "cost": None,
        "cost_ci": None,
        **_with_intervals([record.measures for record in solved], exact),
    }


def _saving(pool: Sequence[Record], optimal: Sequence[Record]) -> dict[str, Any] | None:
    """Run by run, so that the luck that both share drops out of the interval."""
    pairs = [(a.measures, b.measures) for a, b in zip(pool, optimal, strict=True) if a.measures and b.measures]
    if not pairs:
        return None
    differences = [
        {"cost": a["cost"] - b["cost"]}
        | {group: {key: a[group][key] - b[group][key] for key in a[group]} for group in ("cost_items", "energy_kwh")}
        for a, b in pairs
    ]
    saving, pool_cost = _with_intervals(differences, exact=False), np.mean([a["cost"] for a, _ in pairs])
    share = saving["cost"] / pool_cost if pool_cost > 0 else None
    return {"of": "optimal", "over": "pool", "runs": len(pairs), "share": share, **saving}


def _with_intervals(samples: Sequence[Mapping[str, Any]], exact: bool) -> dict[str, Any]:
    """Each measure's mean, and beside it `<measure>_ci` in the same shape."""
    means, intervals = _estimates(samples, exact)
    return {name: value for key in means for name, value in ((key, means[key]), (f"{key}_ci", intervals[key]))}


def _estimates(samples: Sequence[Mapping[str, Any]], exact: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    means: dict[str, Any] = {}
    intervals: dict[str, Any] = {}
    for key in dict.fromkeys(key for sample in samples for key in sample):
        values = [sample[key] for sample in samples if sample.get(key) is not None]
        if values and isinstance(values[0], Mapping):
            means[key], intervals[key] = _estimates(values, exact)
        elif values and isinstance(values[0], int | float):
            means[key], intervals[key] = estimate(values, exact=exact)
    return means, intervals


def notes_on(runs: Runs) -> list[str]:
    notes = [
        f"{trial.strategy}: {note}"
        for trial, records in runs.items()
        for record in records[:1]
        for note in record.notes
    ]
    for trial in runs:
        population, fleets = trial.scenario.population, trial.scenario.fleets.values()
        fails = (population and population.failures) or any(np.isfinite(fleet.mtbf_h).any() for fleet in fleets)
        if trial.strategy == "optimal" and fails:
            notes.append("The optimal strategy knows the failures in advance.")
        if trial.strategy == "optimal" and trial.scenario.carbon_price:
            notes.append("The optimal strategy also weighs the carbon price, which is in no cost.")
    return notes


def warnings_on(runs: Runs) -> list[str]:
    """No run leaves a mean in silence."""
    warnings = []
    for trial, records in runs.items():
        rest = "; its means are of the others" if any(record.measures for record in records) else ""
        for status, what in ((INFEASIBLE, "is infeasible"), (TIMED_OUT, "timed out")):
            if failed := [run for run, record in enumerate(records) if record.status == status]:
                where = f" in {len(failed):,} of {counted(len(records), 'run')}{rest}. In run {failed[0]}"
                warnings.append(f"{trial.strategy} {what}{where * trial.is_random}: {records[failed[0]].message}")
    return warnings
