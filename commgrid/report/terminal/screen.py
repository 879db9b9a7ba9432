"""Printing in which users' text stays text: no markup, and no control characters."""

import os
from collections.abc import Iterator, Sequence

from commgrid.report.figures import Summary, printable, scope, wrapped
from commgrid.report.listing import Listing

_PIPE_WIDTH = 120
_GAP = 2
_NARROWEST_LABEL = 16


class Screen:
    """rich is imported late, as a command run with `--json` needs none of it."""

    def __init__(self, stderr: bool = False) -> None:
        from rich.console import Console

        self._console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
        self._has_edge = self._console.is_terminal or "COLUMNS" in os.environ
        if not self._has_edge:
            self._console.width = _PIPE_WIDTH

    def say(self, text: str = "", style: str = "") -> None:
        """Where there is an edge, lines break between words."""
        text = wrapped(printable(text), self._console.width) if self._has_edge else printable(text)
        self._console.print(text, style=style or None, soft_wrap=True)

    def heading(self, summary: Summary) -> None:
        self.say(f"{summary['name']}: {scope(summary)}", "bold")
        if summary["note"]:
            self.say(summary["note"].strip())

    def table(self, listing: Listing) -> None:
        """No figure and no word of a header is ever broken: columns that do not fit follow in another block."""
        from rich import box
        from rich.cells import cell_len
        from rich.table import Table
        from rich.text import Text

        headers, labels = [printable(header) for header in listing.headers], listing.labels
        rows = [[printable(cell) for cell in row] for row in (*listing.rows, *listing.totals)]
        words = [max(map(cell_len, header.split()), default=1) for header in headers]
        widths = [max([word, *(cell_len(row[at]) for row in rows)]) for at, word in enumerate(words)]
        unbroken = [
            max([words[at], _NARROWEST_LABEL, *(cell_len(word) for row in rows for word in row[at].split())])
            for at in range(labels)
        ]
        widths = _fitted(widths, unbroken, self._console.width)
        self.say()
        self.say(listing.title, "bold")
        for number, columns in enumerate(_blocks(widths, labels, self._console.width)):
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
            for at, (header, width) in _spread(headers, widths, columns, labels, self._console.width).items():
                table.add_column(Text(header), justify="left" if at < labels else "right", overflow="fold", width=width)
            for row in rows:
                table.add_row(*(Text(row[at]) for at in columns))
            if number:
                self.say()
            self._console.print(table)


def _width(widths: Sequence[int], gap: int) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def _spread(
    headers: list[str], widths: list[int], columns: list[int], labels: int, room: int
) -> dict[int, tuple[str, int]]:
    """Each column's header and width. Spare room goes to a second space between columns, then to the headers."""
    spare = room - _width([widths[at] for at in columns], 1)
    gapped = [at for at in columns if at != max(labels - 1, 0)][: max(spare, 0)]
    spare, spread = spare - len(gapped), {}
    for at in columns:
        wider = max(map(len, headers[at].split("\n"))) - widths[at]
        wider = wider if 0 < wider <= spare else 0
        spare -= wider
        spread[at] = wrapped(headers[at], widths[at] + wider), widths[at] + wider + (at in gapped)
    return spread


def _fitted(widths: list[int], unbroken: list[int], room: int) -> list[int]:
    """The leading text columns wrap between words to save a second block, and anywhere to leave figures some room."""
    if _width(widths, 1) <= room:
        return widths
    labels, figures = widths[: len(unbroken)], widths[len(unbroken) :]
    while _width(labels + figures, _GAP) > room:
        slack = [width - least for width, least in zip(labels, unbroken, strict=True)]
        if max(slack, default=0) <= 0:
            break
        labels[slack.index(max(slack))] -= 1
    while _width([*labels, max(figures, default=0)], 1) > room and max(labels, default=0) > 1:
        labels[labels.index(max(labels))] -= 1
    return labels + figures


def _blocks(widths: list[int], labels: int, room: int) -> Iterator[list[int]]:
    """The columns of each block. Each block repeats the labels."""
    if _width(widths, 1) <= room:
        yield list(range(len(widths)))
        return
    block = list(range(labels))
    for at in range(labels, len(widths)):
        if len(block) > labels and _width([widths[column] for column in (*block, at)], _GAP) > room:
            yield block
            block = list(range(labels))
        block.append(at)
    yield block
