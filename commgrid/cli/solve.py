"""`commgrid solve`."""

from pathlib import Path
from typing import Annotated

import typer

from commgrid.cli.shared import (
    AsJson,
    CaseFile,
    Out,
    Seed,
    Settings,
    Statements,
    check_statements,
    deliver,
    open_case,
    showing_progress,
)

app = typer.Typer()


@app.command()
def solve(
    case_file: CaseFile,
    strategy: Annotated[
        str,
        typer.Option(metavar="NAME", help="optimal, backtest, pool, renewables-first, genetic, alone or grid-only."),
    ] = "optimal",
    bills: Annotated[bool, typer.Option(help="Work out each house's bill.")] = True,
    start_from: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Start from the end state in this result folder.")
    ] = None,
    settings: Settings = None,
    seed: Seed = 0,
    out: Out = None,
    statements: Statements = False,
    as_json: AsJson = False,
) -> None:
    """Dispatch a case and settle it."""
    from commgrid.report.terminal.solution import show_solution
    from commgrid.run.solve import solve

    if statements:
        check_statements(out, None if bills else "needs bills; leave out --no-bills")
    changes = {"start_from": str(start_from.absolute())} if start_from else {}
    case = open_case(case_file, settings, out, hands_on_state=True, **changes)
    with showing_progress() as progress:
        solution = solve(case, strategy, bills=bills, seed=seed, progress=progress)
    deliver(solution, show_solution, out, as_json, statements)
