"""`commgrid bills`."""

from typing import Annotated

import typer

from commgrid.cli.shared import AsJson, CaseFile, Out, Seed, Settings, deliver, open_case, showing_progress

app = typer.Typer()


@app.command()
def bills(
    case_file: CaseFile,
    rules: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Any of marginal, mid-market, supply-demand, pro-rata, shapley and nucleolus. "
            "By default, all that are quick enough.",
        ),
    ] = None,
    settings: Settings = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Bill by each sharing rule, and see who would rather leave."""
    from commgrid.report.terminal.bills import show_rules
    from commgrid.run.rules import bills

    case = open_case(case_file, settings, out)
    with showing_progress() as progress:
        result = bills(case, rules, seed=seed, progress=progress)
    deliver(result, show_rules, out, as_json)
