"""`commgrid init` and `commgrid schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from commgrid.cli.shared import AsJson, tell

app = typer.Typer()


@app.command()
def init(
    example: Annotated[str, typer.Argument(metavar="[EXAMPLE]", help="A shipped case; --list names them.")] = "street",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write it.")] = Path(),
    listing: Annotated[bool, typer.Option("--list", help="Name the shipped cases, and write nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a shipped case and its data, to start from."""
    from commgrid.case.examples import copy_example, examples

    if listing:
        print(json.dumps(examples()) if as_json else "\n".join(f"{n:<26} {what}" for n, what in examples().items()))
        return
    written = copy_example(example, out)
    if as_json:
        print(json.dumps({"case": str(written[0]), "files": [str(path) for path in written]}))
    tell(f"Wrote {', '.join(map(str, written))}. Next: commgrid solve {written[0]}")


@app.command()
def schema(as_json: Annotated[bool, typer.Option("--json", hidden=True)] = True) -> None:
    """Print the JSON Schema of a case, for editors."""
    from commgrid.case.reference import json_schema

    print(json.dumps(json_schema(), indent=1))
