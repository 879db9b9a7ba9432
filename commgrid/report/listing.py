"""Tables that the terminal and the page share, among them those with a row for each house."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from commgrid.arrays import Floats
from commgrid.report.figures import Summary

_NUMBERED = re.compile(r"(.*?)(\d{1,9})", re.DOTALL)


class Listing(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    sentence: str = ""
    labels: int = 1  # how many columns are text; the rest are figures
    totals: Sequence[Sequence[str]] = ()  # rows that stay at the foot


class Room(NamedTuple):
    """How much a table of houses may hold."""

    rows: int | None
    names: int  # in a row of equal houses


ON_A_PAGE, ON_A_SCREEN = Room(None, 40), Room(20, 2)


def equal_houses(figures: Floats) -> list[list[int]]:
    """The rows that have the same figures, in the order of each group's first."""
    alike: dict[bytes, list[int]] = {}
    for house, row in enumerate(figures.round(6) + 0.0):
        alike.setdefault(row.tobytes(), []).append(house)
    return list(alike.values())


def by_house(
    names: Sequence[str],
    figures: Floats,
    room: Room,
    rounding: Callable[[Floats], Floats],
    shown: Callable[[float], str],
) -> Listing:
    """One row for equal houses, with the figures of each, and the total of all.

    Each house is rounded by itself, as on its statement, so a row at the foot holds what rounding left over.
    The caller completes the title and the headers.
    """
    groups = equal_houses(figures)
    kept = groups if room.rows is None or len(groups) <= room.rows else groups[: room.rows - 1]
    has_counts = any(len(group) > 1 for group in kept)

    def line(label: str, count: int | None, amounts: Floats) -> tuple[str, ...]:
        return (label, *[f"{count:,}" if count else ""] * has_counts, *map(shown, amounts.tolist()))

    rows, total = [], rounding(figures.sum(axis=0))
    left = total.copy()
    for group in kept:
        each = rounding(figures[group[0]])
        rows.append(line(named([names[house] for house in group], room.names), len(group), each))
        left -= len(group) * each
    if rest := [house for group in groups[len(kept) :] for house in group]:
        together = rounding(figures[rest].sum(axis=0))
        rows.append(line(f"{len(rest):,} more (see --out)", len(rest), together))
        left -= together
    remainder = line("Rounding", None, left)
    is_left = any(re.search("[1-9]", cell) for cell in remainder)
    totals = [*[remainder] * is_left, line("Total", len(names), total)]
    sentence = "Equal houses share a row, which gives the figures of each." * has_counts
    return Listing("", ("House", *["Count"] * has_counts), rows, sentence, totals=totals if len(names) > 1 else ())


def named(names: Sequence[str], most: int) -> str:
    """`no-1 to no-9, mill and 3 more`."""
    runs = list(_runs(names))
    rest = sum(count for _, count in runs[most:])
    return ", ".join(label for label, _ in runs[:most]) + f" and {rest:,} more" * bool(rest)


def _runs(names: Sequence[str]) -> Iterator[tuple[str, int]]:
    def run_of(place: int) -> object:
        numbered = _NUMBERED.fullmatch(names[place])
        return (numbered[1], int(numbered[2]) - place) if numbered else place

    for _, places in groupby(range(len(names)), run_of):
        run = [names[place] for place in places]
        yield from [(f"{run[0]} to {run[-1]}", len(run))] if len(run) > 2 else [(name, 1) for name in run]


def figures_of(entries: Sequence[Summary], keys: Sequence[str]) -> Floats:
    """A row for each entry, with NaN for null."""
    return np.array([[entry[key] for key in keys] for entry in entries], float)
