"""`commgrid size`."""

from typing import Annotated

import typer

from commgrid.cli.shared import AsJson, CaseFile, Out, Seed, Settings, deliver, open_case, showing_progress

app = typer.Typer()


@app.command()
def size(
    case_file: CaseFile,
    bills: Annotated[bool, typer.Option(help="Work out each house's bill, before and after.")] = True,
    backtest: Annotated[bool, typer.Option(help="See how much of the saving survives without foresight.")] = True,
    curves: Annotated[bool, typer.Option(help="Trace the annual cost against each size.")] = True,
    settings: Settings = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Choose what to buy, and see when it pays back."""
    from commgrid.report.terminal.sizing import show_sizing
    from commgrid.sizing.size import size

    case = open_case(case_file, settings, out)
    with showing_progress() as progress:
        sizing = size(case, bills=bills, backtest=backtest, curves=curves, seed=seed, progress=progress)
    deliver(sizing, show_sizing, out, as_json)
