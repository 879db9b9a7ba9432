"""The `commgrid` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from commgrid.cli import bills, compare, convert, export, review, serve, size, solve, start, study
from commgrid.cli.ending import status_of
from commgrid.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _module in (solve, size, compare, study, bills, review, start, serve, convert, export):
    app.add_typer(_module.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"commgrid {__version__}")
        raise typer.Exit


@app.callback()
def _commgrid(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Optimal dispatch and fair bills for community energy markets.

    New here? Run `commgrid init`, then `commgrid solve street.yaml`.

    Exit status: 0 done, 1 an audit found violations, 2 bad input, 3 infeasible, 4 out of time.
    """


def main() -> None:
    # Loading a large case makes millions of objects and no cycles; frequent collection would only scan them.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # The arrays here are too small to gain from BLAS threads, which take a while to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would read the entry points of every installed package, for plugins that the command has no use for.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    sys.exit(status_of(app))
