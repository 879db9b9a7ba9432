"""The options that commands have in common, and how they load a case and deliver a result."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from commgrid.errors import InputError, Problem
from commgrid.progress import Progress

if TYPE_CHECKING:
    from commgrid.arrays import Columns
    from commgrid.case.community import Case
    from commgrid.report.terminal.screen import Screen
    from commgrid.results import Result

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A YAML case file.", show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a field, as in assets.store.capacity_kwh=300."),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Fixes every random draw.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Statements = Annotated[
    bool, typer.Option("--statements", help="With --out, also write a printable statement for each house.")
]

_USUAL_FILES = (
    *(
        f"{name}.csv"
        for name in ("schedule", "ledger", "bills", "local_prices", "assets", "strategies", "runs", "means")
    ),
    *("community.csv", "months.csv", "monthly_bills.csv", "profiles.csv", "report.html", "state.json"),
)
_MOST_WARNINGS = 20
_QUIET_FOR_S = 2.0
_BETWEEN_LOG_LINES_S = 30.0  # and before the first, as a log cannot take a line back


def open_case(
    path: Path,
    settings: Sequence[str] | None,
    out: Path | None = None,
    *also_read: Path,
    hands_on_state: bool = False,
    **changes: Any,
) -> "Case":
    """Sees first that the result can go to `out` with no harm to the case's files, or to those `also_read`."""
    from commgrid.case.changes import parse_settings
    from commgrid.case.loading import load
    from commgrid.cli.destination import refuse_to_replace_inputs
    from commgrid.results.folder import check_destination

    if out:
        check_destination(out, _USUAL_FILES)
    case = load(path, parse_settings(settings or ()) | changes)
    if out:
        refuse_to_replace_inputs(out, case, *also_read, hands_on_state=hands_on_state)
    return case


def check_statements(out: Path | None, no_bills: str | None) -> None:
    """Before any work. `no_bills` says why there will be none, and the cure."""
    if lacking := "needs a folder to write to; add --out DIR" if out is None else no_bills:
        raise InputError(Problem(lacking, field="--statements"))


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        tell(f"Warning: {warning}")
    if len(warnings) > _MOST_WARNINGS:
        tell(f"... and {len(warnings) - _MOST_WARNINGS:,} more warnings; --json lists them all.")


def tell(message: str) -> None:
    """Messages go to standard error, which leaves standard output to the result."""
    from commgrid.report.figures import printable, wrapped

    text = printable(message)
    print(wrapped(text, shutil.get_terminal_size().columns) if sys.stderr.isatty() else text, file=sys.stderr)


def deliver(
    result: "Result",
    show: Callable[["Screen", Mapping[str, Any], Mapping[str, "Columns"]], None],
    out: Path | None,
    as_json: bool,
    statements: bool = False,
) -> None:
    from commgrid.results.folder import REPORT_FILE, write_json
    from commgrid.results.kinds import STATEMENTS_FOLDER, columns_of

    try:
        if out:
            result.save(out, statements=statements)
    finally:
        # The answer is worth seeing even if it could not be saved.
        if as_json:
            write_json(result.summary, sys.stdout)
            sys.stdout.flush()
        else:
            from commgrid.report.terminal.screen import Screen

            show(Screen(), result.summary, columns_of(result))
        warn(result.summary["warnings"])
    if out:
        report = (out / REPORT_FILE).absolute()
        tell(f"Results are in {out}" + (f"; open the report: {report}" if report.exists() else ""))
        if statements:
            tell(f"Each house's statement is in {out / STATEMENTS_FOLDER}")


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """One line that rewrites itself on a terminal, and a line now and then in a log. Quick work shows none."""
    on_terminal, shown = sys.stderr.isatty(), False
    next_s = time.monotonic() + (_QUIET_FOR_S if on_terminal else _BETWEEN_LOG_LINES_S)

    def report(what: str, done: int, total: int) -> None:
        nonlocal next_s, shown
        if time.monotonic() >= next_s:
            next_s, shown = time.monotonic() + (0.1 if on_terminal else _BETWEEN_LOG_LINES_S), True
            line = f"{done:,} of {total:,} {what} ({done / max(total, 1):.0%})"
            print(f"\r\x1b[K{line}" if on_terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown and on_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
