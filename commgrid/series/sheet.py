"""One table on the horizon, with all that can be worked out once for its columns."""

from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import suggest
from commgrid.series.axis import TimeAxis
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import TIME
from commgrid.series.notation.units import IRRADIANCE, POWER, adds_up, own_unit
from commgrid.series.reading import Reading, Understood
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.columns import Columns, Found
from commgrid.series.tables.headers import Headers
from commgrid.series.tables.table import Table
from commgrid.series.time.placement import Placement, place
from commgrid.series.time.stamps import read_stamps
from commgrid.series.time.time_columns import TimeColumns, time_columns
from commgrid.series.values.gaps import Rates, resampled
from commgrid.series.values.intervals import Column, interval_rates
from commgrid.series.values.totals import total_rates

_LARGEST = 1e15  # beyond which a value is no measurement, and sums would overflow


class Sheet:
    def __init__(self, table: Table, axis: TimeAxis, currency: str, keys: frozenset[int] = frozenset()) -> None:
        self.table = table
        self._axis = axis
        self._currency = currency
        self._keys = keys  # the columns that these rows were picked by
        self._times: dict[bool | None, tuple[TimeColumns, Columns]] = {}
        self._placements: dict[tuple[object, ...], Placement] = {}
        self._parts: dict[int, dict[str, Sheet]] = {}
        self._matches: dict[tuple[int, str], Sheet] = {}

    @cached_property
    def headers(self) -> Headers:
        return Headers(self.table)

    def columns(self, source: FileSeries) -> Columns:
        return self._classified(source.dayfirst)[1]

    def _classified(self, dayfirst: bool | None) -> tuple[TimeColumns, Columns]:
        if dayfirst not in self._times:
            times = time_columns(self.table, dayfirst)
            self._times[dayfirst] = times, Columns(self.table, times.used | self._keys)
        return self._times[dayfirst]

    def parts(self, header: str) -> dict[str, "Sheet"]:
        """The rows of a long table, by their value in one column."""
        column = self.headers.find(header)
        if column not in self._parts:
            groups = self.table.groups(column)
            tables = self.table.parts(list(groups.values()))
            self._parts[column] = {
                value: self._part(table, column) for value, table in zip(groups, tables, strict=True)
            }
        return self._parts[column]

    def where(self, header: str, wanted: str) -> "Sheet":
        parts, column = self.parts(header), self.headers.find(header)
        if wanted in parts:
            return parts[wanted]
        if (column, wanted) not in self._matches:
            pattern = wanted.strip().casefold().replace("[", "[[]")
            groups = self.table.groups(column)
            rows = sorted(row for value in groups if fnmatchcase(value.casefold(), pattern) for row in groups[value])
            if not rows:
                raise fault(f"no row has {wanted!r} in {self.table.name(column)!r}; {suggest(wanted, parts)}")
            self._matches[column, wanted] = self._part(self.table.parts([rows])[0], column)
        return self._matches[column, wanted]

    def _part(self, table: Table, key: int) -> "Sheet":
        return Sheet(table, self._axis, self._currency, self._keys | {key})

    def choose(self, source: FileSeries, quantity: Quantity) -> int:
        if source.column is None:
            return self.columns(source).default(quantity)
        column = self.headers.find(source.column)
        if self.table.kinds[column] == TIME:
            raise fault(f"{self.table.name(column)!r} holds times, not values; set column to another")
        return column

    def read(self, file: str, place: int, source: FileSeries, quantity: Quantity) -> Reading:
        placement = self._placement(source)
        found = self.columns(source).unit(place, source, quantity, self._currency)
        numbers = self.table.numbers(place, source.decimal)
        numbers[np.abs(numbers) > _LARGEST] = np.nan
        if abs(source.scale) > _LARGEST:
            raise fault(f"a scale of {source.scale:g} is too large to be meant")
        rated_kw = self.table.conventions.rated_kw
        if quantity is Quantity.OUTPUT_PER_KW and rated_kw and source.scale == 1 and not found.unit.is_per_kw:
            numbers /= rated_kw
            found = replace(found, place=f"{found.place}, over the file's {rated_kw:g} kW")
        column = Column(self.table, place, numbers, found.unit.factor * source.scale, found.unit.offset * source.scale)
        if source.cumulative:
            if not adds_up(quantity):
                raise fault(f"a {quantity.value} cannot be a running total; remove cumulative")
            rates = total_rates(column, placement)
        else:
            rates = interval_rates(column, found.unit.is_amount, quantity, placement)
        return self._reading(file, column, found, rates, source, quantity)

    def _reading(
        self, file: str, column: Column, found: Found, rates: Rates, source: FileSeries, quantity: Quantity
    ) -> Reading:
        placement = self._placement(source)
        values, filled, gap_warnings = resampled(rates, source.gaps, self._axis, placement.clock)
        form = self.table.conventions.format
        notes = (form,) * bool(form) + placement.notes + ("a running total",) * source.cumulative
        understood = Understood(
            file,
            column.name,
            found.unit.text,
            found.place,
            placement.step,
            placement.span,
            *total_of(values, quantity, self._axis, self._currency),
            filled,
            tuple(map(str, notes)),
        )
        warnings = rates.warnings + gap_warnings
        if source.scale == found.unit.factor != 1:
            warnings += (f"{found.unit.text} is converted already, so scale converts twice; remove it",)
        return Reading(values, understood, tuple(f"{file}: {text}" for text in warnings))

    def _placement(self, source: FileSeries) -> Placement:
        key = source.zone, source.stamps, source.dayfirst, source.step, source.as_year, source.cumulative
        if key not in self._placements:
            stamps = read_stamps(self.table, self._classified(source.dayfirst)[0], source, self._axis)
            self._placements[key] = place(self.table, stamps, source, self._axis)
        return self._placements[key]

    def forget(self) -> None:
        """Let go of the placements, which take many times the memory of one column's text."""
        self._times.clear()
        self._placements.clear()


def total_of(values: Floats, quantity: Quantity, axis: TimeAxis, currency: str) -> tuple[float, str]:
    """The energy over the horizon, or the mean of what does not add up."""
    unit, total = own_unit(quantity, currency), float(values.sum())
    if unit.measures == POWER:
        return total * axis.step_h, "kWh/kW" if quantity is Quantity.OUTPUT_PER_KW else "kWh"
    if unit.measures == IRRADIANCE:
        return total * axis.step_h / 1000, "kWh/m2"
    return total / axis.steps, f"{unit.text} on average"
