"""`commgrid init` and `commgrid schema`."""

import json
import shutil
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
        print(json.dumps(examples()) if as_json else _in_two_columns(examples()))
        return
    written = copy_example(example, out)
    if as_json:
        print(json.dumps({"case": str(written[0]), "files": [str(path) for path in written]}))
    command = "size" if "`commgrid size`" in examples()[written[0].stem] else "solve"
    tell(f"Wrote {', '.join(map(str, written))}. Next: commgrid {command} {written[0]}")


def _in_two_columns(described: dict[str, str]) -> str:
    from commgrid.report.figures import wrapped

    margin = max(map(len, described)) + 2
    lines = "\n".join(f"{name:<{margin}}{what}" for name, what in described.items())
    return wrapped(lines, shutil.get_terminal_size().columns, " " * margin)


@app.command()
def schema(as_json: Annotated[bool, typer.Option("--json", hidden=True)] = True) -> None:
    """Print the JSON Schema of a case, for editors."""
    from commgrid.case.reference import json_schema

    print(json.dumps(json_schema(), indent=1))
