"""Which format a file is in, and what follows from that or from its notes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from commgrid.series.axis import HOUR_S
from commgrid.series.faults import fault
from commgrid.series.files.cells import JSON, XML, Cells, cells_in, read_content
from commgrid.series.formats.nem12 import is_nem, nem_table
from commgrid.series.notation.kinds import NUMBER, kind_of
from commgrid.series.notation.numbers import parse_number
from commgrid.series.source import FileSeries
from commgrid.series.tables.day_rows import unfolded
from commgrid.series.tables.layout import find_table
from commgrid.series.tables.notes import facts
from commgrid.series.tables.stacks import unstacked
from commgrid.series.tables.table import Conventions, Table
from commgrid.series.time.clocks import clock_named

# The place of each field that is of use here, and the value that stands for "missing".
_EPW_FIELDS = {
    0: ("year", None),
    1: ("month", None),
    2: ("day", None),
    3: ("hour", None),
    4: ("minute", None),
    6: ("Dry-bulb (°C)", "99.9"),
    13: ("GHI (W/m2)", "9999"),
    14: ("DNI (W/m2)", "9999"),
    15: ("DHI (W/m2)", "9999"),
    21: ("Wind speed (m/s)", "999"),
}
# What a publisher's name in the notes tells of its table.
_PUBLISHERS = {
    "PVWatts": Conventions("PVWatts", standard_time=True),
    "Identifiant PRM": Conventions("Enedis", stamps_end=True),
    "OMIE - ": Conventions("OMIE", "Europe/Madrid", dayfirst=True),
}
_LIGHT_OFFSET = re.compile(r"Irradiance[ _]Time[ _]Offset[^\d-]*(-?[01](?:[.,]\d+)?)", re.IGNORECASE)
_IDLE = re.compile("Geen verbruik|No consumption")
_PVGIS_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")


def read_table(path: Path, source: FileSeries) -> Table:
    """The file's table, with a row for each time."""
    content = read_content(path, source.sheet, source.encoding)
    if isinstance(content, str) and XML.match(content):
        from commgrid.series.formats.green_button import green_button_table

        return green_button_table(content)
    if isinstance(content, str) and JSON.match(content):
        from commgrid.series.formats.records import records_table

        return _with_conventions(records_table(content))
    cells = cells_in(content, source.decimal)
    del content
    first = next(cells.rows, None)
    if first is None:
        raise fault("the file is empty")
    cells.rows = chain([first], cells.rows)
    opening = [cell.strip() for cell in first[1]]
    if is_nem(opening):
        return nem_table(cells.rows)
    if opening[0] == "LOCATION" and len(opening) >= 10:
        return _epw(cells, opening)
    table = find_table(cells)
    if table.headers[0].startswith("Date (MM/DD/YYYY)") and "ETR" in "".join(table.headers):
        return replace(table, conventions=_station("TMY3", opening, zone=3, latitude=4))
    return unstacked(unfolded(_with_conventions(table)))


def _with_conventions(table: Table) -> Table:
    table = _with_idle_zeros(replace(table, conventions=_from_notes(table)))
    return _with_pvgis_total(table) if table.conventions.format == "PVGIS" else table


def _epw(cells: Cells, location: list[str]) -> Table:
    def useful(row: list[str]) -> list[str]:
        row += [""] * (max(_EPW_FIELDS) + 1 - len(row))
        return ["" if mark and row[at].startswith(mark) else row[at] for at, (_, mark) in _EPW_FIELDS.items()]

    records = list(cells.rows)
    data = ((line, useful(row)) for line, row in records if kind_of(row[0]) == NUMBER)
    table = find_table(Cells(data, cells.delimiter), [name for name, _ in _EPW_FIELDS.values()])
    conventions = _station("EPW", location, zone=8, latitude=6)
    offset_s = _light_offset_s(row for _, row in records[:8])
    if offset_s is None and location[1:5] != ["unknown", "-", "unknown", "ECMWF/ERA"]:
        return replace(table, conventions=conventions)
    # PVGIS names the place's zone, and yet counts the hours in UTC. Its offset is from an hour's end.
    at_s = None if offset_s is None else offset_s + HOUR_S
    return replace(table, conventions=replace(conventions, format="EPW from PVGIS", clock="UTC", light_at_s=at_s))


def _light_offset_s(notes: Iterable[Sequence[str]]) -> int | None:
    stated = _LIGHT_OFFSET.search(" ".join(chain(*notes)))
    return round(float(stated[1].replace(",", ".")) * HOUR_S) if stated else None


def _station(name: str, cells: list[str], zone: int, latitude: int) -> Conventions:
    """Typical-year formats give their place and standard time on the first line."""
    offset_h, *location = (_figure("".join(cells[place : place + 1])) for place in (zone, latitude, latitude + 1))
    if offset_h is None or abs(offset_h) > 14:
        raise fault(f"the first line of a {name} file gives its time zone, but this does not; restore it", 1)
    clock = round(offset_h * HOUR_S)
    return Conventions(name, clock, stamps_end=True, typical_year=True, location_deg=_location(*location))


def _from_notes(table: Table) -> Conventions:
    known = facts(table.notes)

    def fact(label: str) -> str:
        return next((value for name, value in known.items() if re.match(label, name)), "")

    text = " ".join(chain(*table.notes))
    found = replace(
        next((known for name, known in _PUBLISHERS.items() if name in text), table.conventions),
        location_deg=_location(_figure(fact(r"lat(itude)?\b")), _figure(fact(r"lon(g|gitude)?\b"))),
        rated_kw=_figure(fact(r"nominal power.*\(kwp\)|peak_power$|dc system size \(kw\)")),
    )
    if re.fullmatch(r"\d{8}:\d{4}", stamp := table.first_cell(0)) and table.headers[0].startswith("time"):
        level = _figure(fact("slope")) == 0
        at_s = 60 * int(stamp[-2:]) if level else _light_offset_s(table.notes)
        return replace(found, format="PVGIS", clock="UTC", whole_hours=True, light_at_s=at_s, level=level)
    if fact("source") == "NSRDB" and "Minute" in table.headers:
        minutes = set(table.cells(table.headers.index("Minute")))
        # The same minute in every row places each within its hour.
        at_s = 60 * round(_figure(minutes.pop()) or 0) if len(minutes) == 1 else 0
        found = replace(found, format="NSRDB", light_at_s=at_s)
    clock = clock_named(zone := fact(r"time ?zone$|zeitzone"))
    offset_s = _figure(fact("utc_offset_seconds"))
    if offset_s is not None and abs(offset_s) <= 14 * HOUR_S:
        # Open-Meteo keeps one offset all year, and its radiation is the mean of the hour just past.
        ends = any(re.search(r"(radiation|irradiance) \(", header) for header in table.headers)
        return replace(found, format="Open-Meteo", clock=round(offset_s), stamps_end=ends)
    if clock is None and re.fullmatch(r"[-+]?(\d|1[0-4])([.,]\d+)?", zone):
        clock = round(parse_number(zone.replace(",", "."), ".") * HOUR_S)
    if clock is None:
        told = re.search(r"(?i)\b(?:time|dates).{0,60}?\bin ([\w/+:-]+)", text)
        clock = clock_named(told[1]) if told else found.clock
    return replace(found, clock=clock)


def _with_idle_zeros(table: Table) -> Table:
    """Fluvius leaves a volume empty where its status says that nothing was used."""
    status = next((text for text in table.columns if _IDLE.search(text)), "") if "Volume" in table.headers else ""
    if not status:
        return table
    place = table.headers.index("Volume")
    pairs = zip(table.cells(place), status.split("\n"), strict=True)
    volumes = "\n".join([cell or "0" * bool(_IDLE.search(said)) for cell, said in pairs])
    return replace(table, columns=(*table.columns[:place], volumes, *table.columns[place + 1 :]))


def _with_pvgis_total(table: Table) -> Table:
    """PVGIS can give the beam, diffuse and reflected parts in place of their sum."""
    if not set(_PVGIS_PARTS) <= set(table.headers):
        return table
    total = np.sum([table.numbers(table.headers.index(part)) for part in _PVGIS_PARTS], axis=0)
    column = "\n".join(f"{value:.4f}" for value in total)
    return replace(table, headers=(*table.headers, "G(i) (W/m2)"), columns=(*table.columns, column))


def _figure(text: str) -> float | None:
    """The number that a note begins with. Figures in notes are too small to have thousands marks."""
    found = re.match(r"[-+]?\d+(?:[.,]\d+)?", text.strip())
    return float(found[0].replace(",", ".")) if found else None


def _location(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        return None
    return latitude, longitude
