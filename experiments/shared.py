"""What the scripts that rerun published studies have in common."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import typer

import commgrid
from commgrid.cli.shared import showing_progress, tell, warn

CASES = Path(__file__).parent.parent / "cases"


def saved_study(folder: Path, case: commgrid.Case, vary: Mapping[str, Any], **options: Any) -> commgrid.Study:
    tell(f"Working on {folder}")
    with showing_progress() as progress:
        study = commgrid.study(case, vary, progress=progress, **options)
    warn(study.summary["warnings"])
    study.save(folder)
    return study


def run_script(main: Callable[..., None]) -> None:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.command()(main)
    try:
        app()
    except commgrid.CommgridError as error:
        tell(str(error))
        sys.exit(error.exit_status)
