"""One table on the horizon, with all that can be worked out once for its columns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import suggest
from commgrid.series.axis import TimeAxis
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import TIME
from commgrid.series.notation.units import adds_up
from commgrid.series.reading import Reading
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.columns import Columns
from commgrid.series.tables.headers import Headers
from commgrid.series.tables.registers import all_registers, matches
from commgrid.series.tables.table import NARROW, Table
from commgrid.series.time.placement import Placement, place
from commgrid.series.time.stamps import read_stamps
from commgrid.series.time.time_columns import TimeColumns, side_by_side, time_columns
from commgrid.series.values.account import reading_of
from commgrid.series.values.column import Column, follows_counter, is_thinned
from commgrid.series.values.intervals import interval_rates

_LARGEST = 1e15  # beyond which a value is no measurement, and sums would overflow
_ROWS_COMPARED = 400
_TIME_OPTIONS = "zone", "stamps", "dayfirst", "time_column", "step", "as_year", "cumulative"


@dataclass(frozen=True)
class Picked:
    """How some rows were picked from a long table."""

    keys: frozenset[int] = frozenset()  # the columns that they were picked by
    wildcards: tuple[int, ...] = ()  # those of them in which several values matched
    all_registers: str | None = None  # the option that would take the registers that were left out


class Sheet:
    def __init__(self, table: Table, axis: TimeAxis, currency: str, picked: Picked | None = None) -> None:
        self.table = table
        self.picked = picked or Picked()
        self._axis = axis
        self._currency = currency
        self._times: dict[tuple[object, ...], tuple[TimeColumns, Columns]] = {}
        self._placements: dict[tuple[object, ...], Placement] = {}
        self._parts: dict[int, dict[str, Sheet]] = {}
        self._matches: dict[tuple[int, str], Sheet] = {}

    @cached_property
    def headers(self) -> Headers:
        return Headers(self.table)

    def columns(self, source: FileSeries) -> Columns:
        return self._classified(source)[1]

    def _classified(self, source: FileSeries) -> tuple[TimeColumns, Columns]:
        key = source.dayfirst, source.time_column
        if key not in self._times:
            named = (source.time_column,) if isinstance(source.time_column, str) else source.time_column or ()
            places = tuple(self.headers.find(header, "time_column") for header in named)
            times = time_columns(self.table, source.dayfirst, places)
            self._times[key] = times, Columns(self.table, times.used | self.picked.keys)
        return self._times[key]

    def parts(self, column: int) -> dict[str, "Sheet"]:
        """The rows of a long table, by their value in one column."""
        if column not in self._parts:
            groups = self.table.groups(column)
            wildcards = tuple(other for other in self.picked.wildcards if other != column)
            picked = replace(self.picked, keys=self.picked.keys | {column}, wildcards=wildcards)
            tables = zip(groups, self.table.parts(list(groups.values())), strict=True)
            self._parts[column] = {value: self._part(table, picked) for value, table in tables}
        return self._parts[column]

    def where(self, header: str, wanted: str) -> "Sheet":
        column = self.headers.find(header, "where")
        if (column, wanted) not in self._matches:
            parts, name = self.parts(column), self.table.name(column)
            values = [wanted] if wanted in parts else [value for value in parts if matches(value, wanted)]
            if not values:
                raise fault(f"no row has {wanted!r} in {name!r}; {suggest(wanted, parts)}")
            table, picked = parts[values[0]].table, parts[values[0]].picked
            if len(values) > 1:
                groups = self.table.groups(column)
                table = self.table.parts([sorted(row for value in values for row in groups[value])])[0]
                picked = replace(picked, wildcards=(*picked.wildcards, column))
            elif len(parts) <= NARROW and (whole := all_registers(values[0], parts)):
                picked = replace(picked, all_registers=f'where: {{"{name}": "{whole}"}}')
            self._matches[column, wanted] = self._part(table, picked)
        return self._matches[column, wanted]

    def _part(self, table: Table, picked: Picked) -> "Sheet":
        return Sheet(table, self._axis, self._currency, picked)

    def choose(self, source: FileSeries, quantity: Quantity) -> int:
        if source.column is None:
            return self.columns(source).default(quantity, self.headers)
        column = self.headers.find(source.column)
        if self.table.kinds[column] == TIME:
            raise fault(f"{self.table.name(column)!r} holds times, not values; set column to another")
        return column

    def numbers(self, place: int, source: FileSeries) -> Floats:
        numbers = self.table.numbers(place, source.decimal)
        numbers[np.abs(numbers) > _LARGEST] = np.nan
        return numbers

    def read(
        self, file: str, place: int, source: FileSeries, quantity: Quantity, numbers: Floats | None = None
    ) -> Reading:
        """One column, on the rows and the times that are its own. `numbers` stand in for its cells."""
        if abs(source.scale) > _LARGEST:
            raise fault(f"a scale of {source.scale:g} is too large to be meant")
        if source.cumulative and not adds_up(quantity):
            raise fault(f"a {quantity.value} cannot be a running total; remove cumulative")
        numbers = self.numbers(place, source) if numbers is None else numbers
        block = None if source.time_column else self._side_by_side.get(place)
        rows = np.arange(len(numbers))
        if block or (self.table.conventions.own_rows and np.isnan(numbers).any()):
            rows = np.flatnonzero(list(map(bool, self.table.cells(block[0] if block else place))))
        elif len(self.table.headers) <= NARROW and not source.cumulative and is_thinned(numbers):
            rows = np.flatnonzero(~np.isnan(numbers)) if self.placement(source).stamps else rows
        if not rows.size:
            raise fault(f"{self.table.name(place)!r} is empty; set column to another")
        is_part = block or len(rows) < len(numbers)
        own = self._part(self.table.parts([rows.tolist()], block)[0], self.picked) if is_part else self
        return own._read(file, place, numbers[rows], source, quantity)

    @cached_property
    def _side_by_side(self) -> dict[int, range]:
        return side_by_side(self.table)

    def _read(self, file: str, place: int, numbers: Floats, source: FileSeries, quantity: Quantity) -> Reading:
        if adds_up(quantity) and self._ends_by_counter(place, numbers, source):
            source = source.model_copy(update={"stamps": "end"})
        placement = self.placement(source, quantity)
        column = Column(self.table, place, quantity, numbers, source.scale)
        column.check_is_one_series(placement.timeline)
        found = self.columns(source).unit(place, source, quantity, self._currency)
        column = replace(column, factor=found.unit.factor * source.scale, offset=found.unit.offset * source.scale)
        rated_kw = self.table.conventions.rated_kw
        if quantity is Quantity.OUTPUT_PER_KW and rated_kw and source.scale == 1 and not found.unit.is_per_kw:
            column = replace(column, factor=column.factor / rated_kw)
            found = replace(found, place=f"{found.place}, over the file's {rated_kw:g} kW")
        if source.cumulative:
            from commgrid.series.values.totals import total_rates

            rates = total_rates(column, placement)
        else:
            rates = interval_rates(column, found, placement)
        if self.picked.all_registers and quantity.is_metered:
            cure = f"these rows are one register of several, so set {self.picked.all_registers}"
            rates = replace(rates, cure=rates.cure or cure, warnings=(*rates.warnings, cure))
        return reading_of(file, column, found, rates, placement, source, self._currency)

    def _ends_by_counter(self, place: int, numbers: Floats, source: FileSeries) -> bool:
        """Whether a running total beside the column shows that its stamps end their intervals."""
        others = [c for c in self.columns(source).numeric if c != place] if len(self.table.headers) <= NARROW else []
        stamps = self.placement(source).stamps if others and not source.cumulative else None
        if stamps is None or stamps.ends is not None:
            return False
        rows = stamps.rows[stamps.rows < _ROWS_COMPARED]
        counters = (self.table.numbers(other, source.decimal or ".", _ROWS_COMPARED) for other in others)
        return len(rows) > 1 and any(follows_counter(numbers[rows], counter[rows]) for counter in counters)

    def placement(self, source: FileSeries, quantity: Quantity | None = None) -> Placement:
        sampled_at_s = (
            self.table.conventions.light_at_s if quantity is Quantity.IRRADIANCE and not source.stamps else None
        )
        key = (*(getattr(source, option) for option in _TIME_OPTIONS), sampled_at_s)
        if key not in self._placements:
            stamps = read_stamps(self.table, self._classified(source)[0], source, self._axis)
            self._placements[key] = place(self.table, stamps, source, self._axis, sampled_at_s)
        return self._placements[key]

    def forget(self) -> None:
        """Let go of the placements, which take many times the memory of one column's text."""
        self._times.clear()
        self._placements.clear()
