"""`commgrid import`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from commgrid.cli.shared import AsJson, tell

app = typer.Typer()


@app.command("import")
def import_(
    options: Annotated[
        Path, typer.Argument(metavar="FILE", help="MGTrader's options file, of 12 numbers.", show_default=False)
    ],
    seeds: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SEEDS]...", help="Seed files. Default: mg1.txt to mg3.txt beside the options file."),
    ] = None,
    prices: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="24 price multipliers. Default: dnp1.txt, or dnp0.txt with no night plan."),
    ] = None,
    supply_first: Annotated[
        bool,
        typer.Option(
            "--supply-first/--demand-first",
            help="Each hour's pair in a seed file. MGTrader's manual has demand first; its program reads supply first.",
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write mgtrader.yaml here, or name a .yaml file. Default: print it."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn MGTrader's options, seed and price files into a case."""
    from commgrid.case.examples import write_new_files
    from commgrid.case.mgtrader import import_mgtrader

    imported = import_mgtrader(options, seeds or (), prices, supply_first)
    path = out if out is None or out.suffix in (".yaml", ".yml") else out / "mgtrader.yaml"
    if path:
        write_new_files({path: imported.text.encode()})
    if as_json:
        order, files = "supply-first" if supply_first else "demand-first", [str(file) for file in imported.files]
        print(
            json.dumps(
                {
                    "case": path and str(path),
                    "order": order,
                    "read": files,
                    "notes": imported.notes,
                    "yaml": imported.text,
                }
            )
        )
    elif not path:
        print(imported.text, end="")
    order_note, *other_notes = imported.notes
    tell(f"{order_note} For the other order, use {'--demand-first' if supply_first else '--supply-first'}.")
    for note in other_notes:
        tell(note)
    if path:
        tell(f"Wrote {path}. Next: commgrid solve {path} --strategy pool")
