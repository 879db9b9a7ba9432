"""`commgrid serve`."""

from pathlib import Path
from typing import Annotated

import typer

from commgrid.cli.shared import tell
from commgrid.errors import import_extra

app = typer.Typer()


@app.command()
def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Holds the cases and their files. Nothing outside it is read.")
    ] = Path(),
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 is any that is free.")] = 0,
) -> None:
    """Work on a case in the browser, with no YAML.

    It is for one person, on their own machine.
    """
    for library in ("starlette", "uvicorn"):
        import_extra(library, "web", "commgrid serve")
    from commgrid.web.server import serve

    def announce(address: str) -> None:
        tell(f"Serving {folder.absolute()} for one person, on this machine only. Ctrl-C stops it.")
        tell("Open this address, and keep it to yourself:")
        print(address, flush=True)

    serve(folder, port, announce)
