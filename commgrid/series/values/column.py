"""A column of a table as numbers, and what its neighbours and its own shape tell of it."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import NUMBER, TEXT
from commgrid.series.source import Quantity
from commgrid.series.tables.registers import all_registers, feeds, unlikeliness
from commgrid.series.tables.table import NARROW, Table
from commgrid.series.time.timeline import Timeline

NEAR_ZERO = 0.1  # of a running total's reading before


@dataclass(frozen=True)
class Column:
    """A column's numbers as written, and the factor and offset that take them to the field's own unit."""

    table: Table
    place: int
    quantity: Quantity
    numbers: Floats
    factor: float
    offset: float = 0.0

    def cell(self, row: int) -> str:
        return self.table.cells(self.place)[row]

    @property
    def name(self) -> str:
        return self.table.name(self.place)

    def check_is_one_series(self, timeline: Timeline) -> None:
        """Refuse a long table in which a column of labels tells apart the rows that share a time."""
        table, again = self.table, timeline.duplicates
        earlier = timeline.rows[timeline.duplicate_intervals]
        is_long = 10 * len(again) > len(table) and (self.numbers[again] != self.numbers[earlier]).any()
        for place, header in enumerate(table.headers if len(table.headers) <= NARROW else ()):
            # Home Assistant's sensors each have times of their own.
            is_key = header == "entity_id"
            if place == self.place or not (is_key or is_long):
                continue
            cells, kind = table.cells(place), table.kinds[place]
            labels = [label for label in dict.fromkeys(cells) if label]
            is_code = kind == NUMBER and "".join(labels).isdecimal() and 4 * len(labels) <= len(cells)
            differ = sum(cells[one] != cells[other] for one, other in zip(again, earlier, strict=True))
            if (kind == TEXT or is_code) and len(labels) > 1 and (is_key or differ > 0.8 * len(again)):
                raise fault(self._pick_rows(table.name(place), labels))

    def _pick_rows(self, header: str, labels: list[str]) -> str:
        label = min(labels, key=lambda label: unlikeliness(label, self.quantity))
        whole = all_registers(label, labels)
        cure = f'pick rows with where: {{"{header}": "{whole or label}"}}'
        if any(map(feeds, labels)) and self.quantity is Quantity.NET_LOAD:
            cure = "this meter counts what it feeds apart, so give the file as both load_kw and export_kw"
        elif self.quantity.is_metered and not whole and not any(map(feeds, labels)):
            cure += ', or "*" for a house of each'
        return f"{header!r} parts the rows into {len(labels):,} series; {cure}"


def is_running_total(values: Floats, fewest: int) -> bool:
    """Whether so many values or more only rise, but for a rare reset."""
    if len(values) < fewest or 20 * np.count_nonzero(values[1:] < values[:-1]) > len(values):
        return False
    known = values[~np.isnan(values)]
    before, after = known[:-1], known[1:]
    falls = after < before
    rises_often = np.count_nonzero(after > before) > max(len(known) / 4, fewest / 2, 24 * int(falls.sum()))
    return bool(rises_often and (after[falls] <= NEAR_ZERO * before[falls]).all())


def follows_counter(use: Floats, counter: Floats) -> bool:
    """Whether each use is the counter's rise up to its row, rather than from it. Both are oldest first."""
    rises = np.diff(counter)
    known = np.isfinite(rises + use[1:] + use[:-1])
    rises, up_to, onward = rises[known], use[1:][known], use[:-1][known]
    if len(rises) < 2 or (rises < 0).any() or not rises.any() or up_to.sum() <= 0:
        return False
    scale = up_to.sum() / rises.sum()  # the two may differ in unit
    if np.isclose(scale * counter[0], use[0], rtol=0.05):
        return False  # a sum that somebody added, which says nothing of the stamps
    equal, other_equal = (np.mean(np.isclose(values, rises)[rises > 0]) for values in (up_to, onward))
    misfit, other_misfit = (np.abs(values - scale * rises).sum() / up_to.sum() for values in (up_to, onward))
    is_alike = len(rises) > 8 and misfit < 0.1 and other_misfit > 3 * misfit + 0.01
    return bool(is_alike or (equal > 0.6 > 2 * other_equal and counter[0] > 10 * rises.max()))


def is_thinned(numbers: Floats) -> bool:
    """Whether there is a value in just every second row, or every fourth: a column with a longer step."""
    strides = np.diff(np.flatnonzero(~np.isnan(numbers)))
    return len(strides) > 4 and strides.min() > 1 and bool(np.mean(strides == strides.min()) > 0.9)
