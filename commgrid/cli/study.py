"""`commgrid study`."""

from typing import Annotated

import typer

from commgrid.cli.compare import Runs, Strategies, Workers
from commgrid.cli.shared import AsJson, CaseFile, Out, Seed, Settings, deliver, open_case, showing_progress, tell
from commgrid.progress import Progress

app = typer.Typer()


@app.command()
def study(
    case_file: CaseFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=A,B,C", help="Values to try, as in assets.store.capacity_kwh=0,100. Repeatable."),
    ] = None,
    one_at_a_time: Annotated[
        bool, typer.Option("--one-at-a-time", help="Change one field at a time, instead of crossing them.")
    ] = False,
    strategies: Strategies = "optimal",
    runs: Runs = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster, as in tcp://HOST:8786.")
    ] = None,
    settings: Settings = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Sweep fields of a case, over strategies and seeded runs.

    With --out, the same command resumes a study that was interrupted.
    """
    from commgrid.report.terminal.study import show_study
    from commgrid.studies.sweep import study
    from commgrid.studies.variants import parse_vary

    values, case = parse_vary(vary or ()), open_case(case_file, settings, out)
    with showing_progress() as progress:
        result = study(
            case,
            values,
            one_at_a_time=one_at_a_time,
            strategies=strategies,
            runs=runs,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            checkpoint=out,
            progress=_announcing_resumption(progress),
        )
    deliver(result, show_study, out, as_json)


def _announcing_resumption(progress: Progress) -> Progress:
    """Runs that are done at the first count were done before. The result itself is the same either way."""
    counted = set()

    def report(what: str, done: int, total: int) -> None:
        if what == "runs" and done and what not in counted:
            tell(f"Resuming: {done:,} of {total:,} runs were finished before.")
        counted.add(what)
        progress(what, done, total)

    return report
