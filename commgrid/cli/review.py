"""`commgrid check` and `commgrid audit`."""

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
    tell,
    warn,
)

app = typer.Typer()


@app.command()
def check(case_file: CaseFile, settings: Settings = None, as_json: AsJson = False) -> None:
    """Validate a case, and show how each file was read."""
    from commgrid.report.terminal.check import show_check
    from commgrid.report.terminal.screen import Screen
    from commgrid.results.folder import plain, to_json
    from commgrid.run.review import check

    summary = plain(check(open_case(case_file, settings)))
    if as_json:
        print(to_json(summary))
    else:
        show_check(Screen(), summary)
    warn(summary["warnings"])


@app.command()
def audit(
    case_file: CaseFile,
    schedule: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEDULE.csv",
            help="A result's schedule.csv, or a kW column for each store, engine and appliance, delivery positive.",
        ),
    ],
    settings: Settings = None,
    seed: Seed = 0,
    out: Out = None,
    statements: Statements = False,
    as_json: AsJson = False,
) -> None:
    """Check and price a schedule made elsewhere. Under allocation keys, bill it too."""
    from commgrid.report.terminal.solution import show_audit
    from commgrid.run.review import audit_file

    case = open_case(case_file, settings, out, schedule)
    if statements:
        check_statements(out, None if case.market.allocation else "audit bills only by keys; add market.allocation")
    result = audit_file(case, schedule, seed)
    deliver(result, show_audit, out, as_json, statements)
    if as_json:
        for found in result.summary["violations"][:20]:
            tell(f"{found['subject']}, step {found['step']} ({found['time']}), {found['rule']}: {found['message']}")
    raise typer.Exit(0 if result.summary["passed"] else 1)
