"""Which column a case means when it names none, and the unit that each column is in."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from commgrid.series.faults import fault
from commgrid.series.notation.kinds import EMPTY, NUMBER, TEXT
from commgrid.series.notation.numbers import attached_unit
from commgrid.series.notation.units import (
    MONEY,
    OTHER,
    PRICE,
    Unit,
    examples,
    find_unit,
    in_currency,
    is_unit,
    own_unit,
)
from commgrid.series.questions import which
from commgrid.series.reading import UNSTATED
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.headers import Headers
from commgrid.series.tables.notes import UNIT_LABEL, legend_unit, mentioned_units, stated_unit
from commgrid.series.tables.registers import feeds, unlikeliness
from commgrid.series.tables.table import Table
from commgrid.series.time.time_columns import words
from commgrid.wording import listed

GLOBAL = r"ghi|g\(h\)|global.?horizontal.?(ir)?rad\w*|shortwave_radiation|swgdn|allsky_sfc_sw_dwn"
DIRECT = r"dni|gb\(n\)|direct.?normal.?(ir)?rad\w*"
DIFFUSE = r"dhi|gd\(h\)|diffuse.?(horizontal.?)?(ir)?rad\w*"
IN_PLANE = r"g\(i\)|gti|poa(_global)?|global_tilted_irradiance|plane of array irradiance"
AIR = r"t2m|temp.?air|(air.?|ambient.?|out(door|side).?)?(dry.?bulb.?)?temp(erature)?(_2m|_[cfk])?|dry.?bulb"
WIND = r"wspd|ws\d+m|wind.?speed\w*"
_USUAL = {
    Quantity.IRRADIANCE: (GLOBAL, IN_PLANE),
    Quantity.WIND_SPEED: (WIND,),
    Quantity.TEMPERATURE: (AIR,),
    Quantity.RATIO: ("cop",),
}
_GREEN_BUTTON = {
    Quantity.LOAD: (r"delivered( \d+)?",),
    Quantity.EXPORT: (r"received( \d+)?",),
    Quantity.NET_LOAD: (r"net( \d+)?",),
}
_FEWEST_COUNTED = 8
_IDENTIFIER = re.compile(
    r"(.* )?(id|mpan|mprn|nmi|ean|cups|pod|prm|serial|account|number|no\.?|nr\.?)"
    r"|duration|meter|index|row|step|#|unnamed: 0"
)


@dataclass(frozen=True)
class Found:
    """A unit, and where it was found."""

    unit: Unit
    place: str
    overrules: "Found | None" = None  # what the file says, where the case says otherwise


class Columns:
    """The columns of a table that hold data: all its numbers but those of `not_data`."""

    def __init__(self, table: Table, not_data: frozenset[int]) -> None:
        self._table = table
        self._not_data = not_data

    @cached_property
    def numeric(self) -> list[int]:
        table = self._table
        found = [c for c, kind in enumerate(table.kinds) if kind == NUMBER and c not in self._not_data]
        if len(found) > 1 and found[0] == 0 and self._counts_rows():
            del found[0]
        return [column for column in found if not self._identifies(column)] or found

    @cached_property
    def blank(self) -> list[int]:
        """Columns with a header and nothing beneath it."""
        return [c for c, kind in enumerate(self._table.kinds) if kind == EMPTY and self._table.headers[c]]

    def _counts_rows(self) -> bool:
        table = self._table
        header, *others = table.headers
        if not header and any(others) and table.columns[0].replace("\n", "").isdecimal():
            return True
        # In a few rows, a house's load may well run 1, 2, 3.
        if find_unit(header) or (len(table) < _FEWEST_COUNTED and header not in ("", "n", "t", "i")):
            return False
        ahead = table.numbers(0, ".") - np.arange(len(table))
        return bool((ahead == 0).all() or (ahead == 1).all())

    def _identifies(self, column: int) -> bool:
        first = self._table.first_cell(column)
        if not first.isdecimal():
            return False
        is_constant = len(first) > 5 and len(set(self._table.cells(column))) == 1
        return is_constant or bool(_IDENTIFIER.fullmatch(words(self._table.headers[column])))

    def named(self, pattern: str) -> list[int]:
        """The numeric columns whose header, apart from a unit, is as the pattern says."""
        form = re.compile(rf"({pattern})( ?[(\[].*|_w_?m2)?", re.IGNORECASE)
        return [column for column in self.numeric if form.fullmatch(self._table.headers[column])]

    def fitting(self, quantity: Quantity) -> list[int]:
        """The numeric columns, less those whose unit shows that they measure something else."""
        return [c for c in self.numeric if (found := self.own_unit(c)) is None or found.unit.fits(quantity)]

    def stating(self, quantity: Quantity) -> list[int]:
        """The numeric columns whose unit shows that they could measure this."""
        return [c for c in self.numeric if (found := self.own_unit(c)) and found.unit.fits(quantity)]

    def default(self, quantity: Quantity, headers: Headers) -> int:
        if not self.numeric:
            raise fault("no column holds numbers, apart from the time; check the file and its decimal marks")
        known = _USUAL | _GREEN_BUTTON if self._table.conventions.format == "Green Button" else _USUAL
        usual = (self.named(pattern) for pattern in known.get(quantity, ()))
        # A bare sum of money is more often a row's cost than its price.
        rates = [c for c in self.stating(quantity) if (found := self.own_unit(c)) and found.unit.measures != MONEY]
        narrowest = next(filter(None, (*usual, rates, self.fitting(quantity), self.numeric)))
        if len(narrowest) == 1:
            return narrowest[0]
        names = {column: self._table.name(column) for column in narrowest}
        is_one_meter = 0 < sum(map(feeds, names.values())) < len(names)
        if quantity is Quantity.NET_LOAD and is_one_meter and not any("net" in n.lower() for n in names.values()):
            raise fault("this meter counts what it feeds apart; give the file as both load_kw and export_kw")
        likeliest = sorted(narrowest, key=lambda column: unlikeliness(names[column], quantity))
        is_one_meter |= bool(headers.registers_with(likeliest[0])) or len(set(names.values())) < len(names)
        every = ', or to "*" for a house of each' if quantity.is_metered and not is_one_meter else ""
        message = f"several columns could be the {quantity.value}; set column to {headers.choice(likeliest)}{every}"
        raise fault(message, question=which("column", headers.answers(likeliest), bool(every)))

    def own_unit(self, column: int) -> Found | None:
        """The unit that the file gives to this column in particular."""
        header = self._table.headers[column]
        if unit := find_unit(header) or (find_unit("(W)") if header == "W" else None):
            return Found(unit, "the header")
        if self._table.notes and (unit := legend_unit(self._table.notes, header)):
            return Found(unit, "the notes")
        first = self._table.first_cell(column)
        if not (first[:1].isdecimal() and first[-1:].isdecimal()) and (unit := find_unit(f"({attached_unit(first)})")):
            return Found(unit, "the cells")
        return None

    @cached_property
    def _unit_columns(self) -> dict[int, dict[str, Unit]]:
        """The columns that give each row's unit, with the units in them."""
        table, found = self._table, {}
        for column in (column for column, kind in enumerate(table.kinds) if kind == TEXT):
            first = table.columns[column].lstrip("\n")[:200].partition("\n")[0]
            is_labelled = UNIT_LABEL.fullmatch(table.headers[column]) or (len(first) > 1 and is_unit(first))
            if is_labelled or (first.endswith((")", "]")) and find_unit(first)):
                found[column] = {cell: unit for cell in table.groups(column) if (unit := find_unit(f"({cell})"))}
        return {column: units for column, units in found.items() if units}

    def _shared_unit(self, column: int, quantity: Quantity) -> Found | None:
        """The unit that a column of units gives, the next one if there are several; or else a note."""
        if self._unit_columns:
            # Either each stands after its values, or each before.
            ahead = 1 if max(self._unit_columns) > max(self.numeric, default=0) else -1
            beside = min(self._unit_columns, key=lambda other: (ahead * (other - column) < 0, abs(other - column)))
            name = self._table.name(beside)
            return Found(_the_one(self._unit_columns[beside], name, quantity), f"the column {name!r}")
        return Found(self._stated, "the notes") if self._stated else None

    def unit(self, column: int, source: FileSeries, quantity: Quantity, currency: str) -> Found:
        """The unit to read a column in. The case has the last word."""
        found = self.own_unit(column)
        if quantity is Quantity.TEMPERATURE and (degrees := find_unit(f"temperature {self._table.headers[column]}")):
            found = Found(degrees, "the header")
        if found is None or found.unit.measures == MONEY:
            found = self._shared_unit(column, quantity) or found
        if source.unit:
            given = _given(source.unit, quantity)
            if found is None or found.unit.measures != PRICE or given.measures != MONEY:
                found = Found(given, "the case", found if found and not given.agrees_with(found.unit) else None)
        found = found or self._titled(quantity)
        if found is None:
            return Found(own_unit(quantity, currency, source.cumulative), UNSTATED)
        _check(found.unit, self._table.name(column), source, quantity, currency)
        return replace(found, unit=in_currency(found.unit, currency))

    @cached_property
    def _stated(self) -> Unit | None:
        return stated_unit(self._table.notes)

    def _titled(self, quantity: Quantity) -> Found | None:
        units = {unit.text.lower(): unit for unit in self._mentioned if unit.fits(quantity)}
        if len(units) > 1:
            raise fault(f"the notes mention both {' and '.join(u.text for u in units.values())}; set unit")
        return Found(units.popitem()[1], "the notes") if units else None

    @cached_property
    def _mentioned(self) -> list[Unit]:
        return mentioned_units(self._table.notes)


def _the_one(units: dict[str, Unit], header: str, quantity: Quantity) -> Unit:
    (cell, unit), *others = sorted(
        units.items(), key=lambda item: (not item[1].fits(quantity), unlikeliness(item[0], quantity))
    )
    if not all(unit.agrees_with(other) for _, other in others):
        cure = f'pick rows with where: {{"{header}": "{cell}"}}'
        raise fault(f"{header!r} gives several units ({listed(units)}); {cure}")
    return unit


def _given(text: str, quantity: Quantity) -> Unit:
    unit = find_unit("(cents)" if (text, quantity) == ("c", Quantity.PRICE) else f"{quantity.value} ({text})")
    if unit is None or unit.measures == OTHER or not unit.fits(quantity):
        raise fault(f"unit: {text} is not a unit of {quantity.value}; use one such as {examples(quantity)}")
    return unit


def _check(unit: Unit, name: str, source: FileSeries, quantity: Quantity, currency: str) -> None:
    if not unit.fits(quantity):
        raise fault(
            f"{name!r} is in {unit.text}, which is not a unit of {quantity.value}; "
            f"set column to one in {examples(quantity)}, or set unit if that is a misreading"
        )
    if source.cumulative and not unit.is_amount:
        raise fault(f"{name!r} is in {unit.text}, so it cannot be a running total; remove cumulative")
    # A scale is how a case gives an exchange rate.
    if unit.currencies and currency.upper() not in unit.currencies and source.scale == 1:
        raise fault(
            f"{name!r} is in {unit.text}, but the case's currency is {currency}; "
            f"set currency: {' or '.join(unit.currencies[:2])}, or give the exchange rate as scale"
        )
