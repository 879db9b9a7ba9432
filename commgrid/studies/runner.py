"""Performs trials over seeded runs: here, on this machine's cores, or on a cluster.

A run's draws follow from the seed and its number alone, so where and when it is done changes nothing.
"""

import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from commgrid.errors import InputError, Problem
from commgrid.progress import Progress
from commgrid.run.strategies import strategy_named
from commgrid.scenario.footprint import affordable_processes
from commgrid.scenario.scenario import Scenario
from commgrid.studies.backlog import Backlog
from commgrid.studies.cluster import dask_cluster
from commgrid.studies.cores import Cores, usable_cores
from commgrid.studies.journal import Journal
from commgrid.studies.parcel import pack
from commgrid.studies.trial import Batch, Done, Record, Trial

_MOST_RUNS = 1_000_000  # of all trials together; each is held in memory
_MOST_WORKERS = 256
_DEFAULT_RUNS, _FEWEST_DEFAULT_RUNS = 100, 10
_DEFAULT_STEPS, _DEFAULT_HOUSE_STEPS = 20_000, 1_000_000  # over all runs of a trial
_WORKER_START_S = 1.5
_LOOK_UP_S = 1.0


class Workers(Protocol):
    def slots(self) -> int:
        """How many batches to have out at once. Raises `CommgridError` once it is useless to wait for them."""

    def submit(self, parcel: bytes) -> Any:
        """Gives a future."""


def check_request(strategies: str | Iterable[str], runs: int | None, seed: int, workers: int | None) -> list[str]:
    """Returns the strategies, each once. A text may list several, as the command's option does."""
    given = strategies.split(",") if isinstance(strategies, str) else strategies
    names = list(dict.fromkeys(name.strip() for name in given if name.strip()))
    if not names:
        raise InputError(Problem("name at least one, as in pool,optimal", field="strategies"))
    for name in names:
        strategy_named(name)
    limits = {"runs": (runs, 1, _MOST_RUNS), "seed": (seed, 0, None), "workers": (workers, 1, _MOST_WORKERS)}
    for field, (value, least, most) in limits.items():
        if value is not None and not (hasattr(value, "__index__") and least <= value <= (most or value)):
            span = f"from {least}" + (f" to {most:,}" if most else "")
            raise InputError(Problem(f"is {value!r}; give a whole number {span}", field=field))
    return names


def default_runs(trials: Sequence[Trial]) -> int:
    """Fewer for a large case, whose runs are slow and average out more luck within themselves."""

    def affordable(scenario: Scenario) -> int:
        houses = scenario.population.size if scenario.population else scenario.houses
        return min(_DEFAULT_STEPS, _DEFAULT_HOUSE_STEPS // houses) // scenario.axis.steps

    counts = [affordable(trial.scenario) for trial in trials if trial.is_random]
    return max(min(_DEFAULT_RUNS, *counts), _FEWEST_DEFAULT_RUNS) if counts else 1


def run_trials(
    trials: Sequence[Trial],
    runs: int,
    progress: Progress,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
) -> dict[Trial, list[Record]]:
    """A record of every run of each trial. One that no draw affects is performed once."""
    if len(trials) * runs > _MOST_RUNS:
        message = f"{len(trials) * runs:,} in all pass the limit of {_MOST_RUNS:,}; ask for fewer, or split the work"
        raise InputError(Problem(message, field="runs"))
    needed = {trial: range(runs if trial.is_random else 1) for trial in trials}
    journal = Journal(checkpoint, trials) if checkpoint else None
    records = {trial: dict(journal.finished(trial)) if journal else {} for trial in trials}
    backlog = Backlog({trial: [run for run in needed[trial] if run not in records[trial]] for trial in trials})
    total = sum(map(len, needed.values()))
    count = total - len(backlog)
    progress("runs", count, total)
    processes = min(workers or usable_cores(), len(backlog))
    if backlog and scheduler is None:
        processes = affordable_processes({trial.scenario for trial in trials}, processes, insists=workers is not None)
    with closing(_work_off(backlog, processes, workers is None, scheduler)) as results:
        for batch, done in results:
            backlog.time(batch, done)
            finished = dict(zip(batch.runs, done.records, strict=True))
            records[batch.trial] |= finished
            if journal:
                journal.add(batch.trial, finished)
            count += len(finished)
            progress("runs", count, total)
    return {trial: [records[trial][run % len(needed[trial])] for run in range(runs)] for trial in trials}


def _work_off(
    backlog: Backlog, processes: int, starts_here: bool, scheduler: str | None
) -> Generator[tuple[Batch, Done], None, None]:
    if backlog and scheduler is not None:
        with dask_cluster(scheduler) as cluster:
            yield from _hand_out(backlog, cluster)
    if starts_here:
        yield from _until_cores_repay(backlog)
    count = min(processes, len(backlog))
    if count > 1:
        with closing(Cores(count)) as cores:
            yield from _hand_out(backlog, cores)
    while backlog:
        yield (batch := backlog.take()), batch.perform()


def _until_cores_repay(backlog: Backlog) -> Iterator[tuple[Batch, Done]]:
    """Work here, and see whether there is enough to be worth starting other processes."""
    judge_at_s = time.monotonic() + _WORKER_START_S  # the first runs are slowed by imports
    while backlog:
        if time.monotonic() >= judge_at_s:
            if backlog.left_s() > 3 * _WORKER_START_S:
                return
            judge_at_s = time.monotonic() + _WORKER_START_S
        yield (batch := backlog.take()), batch.perform()


def _hand_out(backlog: Backlog, workers: Workers) -> Iterator[tuple[Batch, Done]]:
    out: dict[Batch, Any] = {}
    back: SimpleQueue[Batch] = SimpleQueue()
    fetch_s = _LOOK_UP_S
    while backlog or out:
        slots = workers.slots()
        while backlog and len(out) < slots:
            batch = backlog.take()
            out[batch] = workers.submit(pack(batch))
            out[batch].add_done_callback(partial(lambda batch, _: back.put(batch), batch))
        try:
            batch = back.get(timeout=_LOOK_UP_S)
            done = out[batch].result(timeout=fetch_s)
        except Empty:
            continue
        except TimeoutError:  # its worker has died since it finished, or it is slow to fetch
            back.put(batch)
            fetch_s *= 2
            continue
        del out[batch]
        fetch_s = _LOOK_UP_S
        yield batch, done
