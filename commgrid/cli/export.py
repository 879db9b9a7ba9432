"""`commgrid export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from commgrid.cli.shared import AsJson, CaseFile, Seed, Settings, open_case, tell, warn

app = typer.Typer()


@app.command()
def export(
    case_file: CaseFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .lp or .mps file to write.", show_default=False)],
    settings: Settings = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write the whole model, for any MILP solver."""
    from commgrid.run.export import export

    written = export(open_case(case_file, settings), out, seed)
    if as_json:
        print(json.dumps(written, indent=1))
    warn(written["warnings"])
    size = "{variables:,} variables, of which {binaries:,} are binary, and {constraints:,} constraints"
    tell(f"Wrote {out}: {size.format(**written)}.")
