"""`commgrid compare`."""

from typing import Annotated

import typer

from commgrid.cli.shared import AsJson, CaseFile, Out, Seed, Settings, deliver, open_case, showing_progress

Strategies = Annotated[
    str,
    typer.Option(metavar="A,B", help="Of optimal, backtest, pool, renewables-first, genetic, alone and grid-only."),
]
Runs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Seeded runs. Default: 100; fewer for a large case; 1 if nothing is random."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: every core, if the work is long.")]

app = typer.Typer()


@app.command()
def compare(
    case_file: CaseFile,
    strategies: Strategies = "grid-only,alone,pool,optimal",
    runs: Runs = None,
    workers: Workers = None,
    settings: Settings = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Set strategies side by side, on the same draws."""
    from commgrid.report.terminal.comparison import show_comparison
    from commgrid.studies.compare import compare

    case = open_case(case_file, settings, out)
    with showing_progress() as progress:
        comparison = compare(case, strategies, runs=runs, seed=seed, workers=workers, progress=progress)
    deliver(comparison, show_comparison, out, as_json)
