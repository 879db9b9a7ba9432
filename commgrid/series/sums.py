"""A series that is one column, or the sum of the registers that a wildcard matches."""

import re
from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.series.faults import fault
from commgrid.series.reading import Reading
from commgrid.series.sheet import Sheet
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.registers import feeds, unlikeliness
from commgrid.wording import listed

_TOTAL = re.compile(r"totaa?l|gesamt|\bsum|1\.8\.0", re.IGNORECASE)


def read_sum(sheet: Sheet, file: str, source: FileSeries, quantity: Quantity) -> Reading:
    for key in sheet.picked.wildcards:
        if _run_together(sheet, key, source):
            parts = sheet.parts(key).items()
            return _summed([(label, read_sum(part, file, source, quantity)) for label, part in parts], quantity)
    if "*" not in (source.column or ""):
        return read_column(sheet, file, sheet.choose(source, quantity), source, quantity)
    places = sheet.headers.find_all(source.column or "", sheet.columns(source).numeric)
    numbers = np.array([sheet.numbers(place, source) for place in places])
    filled = np.count_nonzero(~np.isnan(numbers), axis=0)
    if filled.max() == 1 and not (source.cumulative or sheet.table.conventions.own_rows):
        numbers[np.isnan(numbers) & (filled == 1)] = 0  # registers that take turns are left empty while idle
    pairs = zip(places, numbers, strict=True)
    return _summed([(sheet.table.name(at), sheet.read(file, at, source, quantity, own)) for at, own in pairs], quantity)


def read_column(sheet: Sheet, file: str, place: int, source: FileSeries, quantity: Quantity) -> Reading:
    reading = sheet.read(file, place, source, quantity)
    if quantity.is_metered and (whole := sheet.headers.registers_with(place)):
        warning = f"{file}: {sheet.table.name(place)!r} is one register of several; column: {whole!r} sums them"
        return replace(reading, warnings=(*reading.warnings, warning))
    if quantity is Quantity.LOAD and not source.column and all(unlikeliness(sheet.table.name(place), quantity)):
        warning = f"{file}: {sheet.table.name(place)!r} seems to be what is fed; if it is the load, name it as column"
        return replace(reading, warnings=(*reading.warnings, warning))
    return reading


def _run_together(sheet: Sheet, key: int, source: FileSeries) -> bool:
    """Whether the registers count at the same times, rather than by turns or one after another."""
    placement = sheet.placement(source)
    if placement.stamps and source.cumulative:
        in_order = placement.stamps.rows[np.argsort(placement.stamps.instants_s, kind="stable")]
        labels = np.array(sheet.table.cells(key))[in_order]
        return int(np.sum(labels[1:] != labels[:-1])) >= len(set(labels.tolist()))
    labels, timeline = np.array(sheet.table.cells(key)), placement.timeline
    shared = labels[timeline.duplicates] != labels[timeline.rows[timeline.duplicate_intervals]]
    return 4 * int(shared.sum()) > len(labels)


def _summed(named: list[tuple[str, Reading]], quantity: Quantity) -> Reading:
    names, readings = zip(*named, strict=True)
    values: Floats = np.sum([reading.values for reading in readings], axis=0)
    if quantity.is_metered and 0 < sum(map(feeds, names)) < len(names):
        cure = "narrow the wildcard, and give what it feeds as export_kw"
        raise fault(f"the wildcard adds what the house feeds to what it draws ({listed(names)}); {cure}")
    # Of just two that count, either may be half by chance, so then only its name gives a total away.
    is_telling = np.ptp(values) and sum(bool(reading.values.any()) for reading in readings) > 2
    totals = list(filter(_TOTAL.search, names))
    for name, reading in named if values.any() else ():
        if (is_telling or totals == [name]) and np.allclose(2 * reading.values, values, rtol=0.01):
            raise fault(f"{name!r} is the total of the others that the wildcard matches; name it alone")
    accounts = [reading.understood for reading in readings if reading.understood]
    understood = replace(
        accounts[0],
        column=" + ".join(names),
        total=sum(account.total for account in accounts),
        gaps_filled=sum(account.gaps_filled for account in accounts),
    )
    return Reading(values, understood).drawing_on(*readings)
