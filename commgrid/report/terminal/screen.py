"""Printing in which users' text stays text: no markup, and no control characters."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from commgrid.report.figures import printable, scope

_PIPE_WIDTH = 120


class Screen:
    """rich is imported late, as a command run with `--json` needs none of it."""

    def __init__(self, stderr: bool = False) -> None:
        from rich.console import Console

        self._console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = _PIPE_WIDTH

    def say(self, text: str = "", style: str = "") -> None:
        self._console.print(printable(text), style=style or None, soft_wrap=True)

    def heading(self, summary: Mapping[str, Any]) -> None:
        self.say(f"{summary['name']}: {scope(summary)}", "bold")
        if summary["note"]:
            self.say(summary["note"].strip())

    def table(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
        """The first `labels` columns are text, and the rest are figures."""
        from rich import box
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for at, header in enumerate(headers):
            table.add_column(Text(printable(header)), justify="left" if at < labels else "right", overflow="fold")
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        self.say()
        self.say(title, "bold")
        self._console.print(table)
