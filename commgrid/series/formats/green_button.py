"""Green Button XML (NAESB's ESPI), as a table with a column for each stream of readings."""

import io
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from commgrid.series.faults import fault
from commgrid.series.tables.table import Conventions, Table, table_of_channels

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

GREEN_BUTTON = "Green Button"
_UNITS = {"72": "Wh", "38": "W"}  # the others measure gas, water or reactive power
_FLOWS = {"1": "Delivered", "19": "Received", "4": "Net"}


@dataclass
class _Entry:
    """An entry of the feed. Its links are how a block of readings finds the type that gives its unit."""

    links: set[str] = field(default_factory=set)
    reading_type: dict[str, str] | None = None
    is_stream: bool = False
    readings: list[dict[str, str]] = field(default_factory=list)


def green_button_table(text: str) -> Table:
    entries = _entries(text)
    types = [entry for entry in entries if entry.reading_type is not None]
    streams = [entry for entry in entries if entry.is_stream]
    found: dict[tuple[int, str], dict[tuple[str, ...], str]] = {}
    for block in (entry for entry in entries if entry.readings):
        stream = _linked(block, streams)
        kind = _reading_type(stream or block, types)
        if unit := _UNITS.get(kind.get("uom", "72")):
            name = f"{_FLOWS.get(kind.get('flowDirection', '1'), 'Other')} ({unit})"
            found.setdefault((id(stream), name), {}).update(_cell(reading, kind) for reading in block.readings)
    channels: dict[str, dict[tuple[str, ...], str]] = {}
    for (_, name), cells in found.items():
        # Streams that follow each other are one meter's billing periods.
        is_other = not {start for start, _ in channels.get(name, ())}.isdisjoint(start for start, _ in cells)
        channels.setdefault(name.replace(" ", f" {len(channels) + 1} ") if is_other else name, {}).update(cells)
    if not channels:
        raise fault("this XML holds no Green Button readings of electricity; download the data as CSV or xlsx")
    return table_of_channels(("start", "end"), channels, Conventions(GREEN_BUTTON))


def _entries(text: str) -> list[_Entry]:
    from defusedxml import DefusedXmlException, ElementTree

    entries = [_Entry()]
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip()), forbid_dtd=True):
            tag, entry = element.tag.rpartition("}")[2], entries[-1]
            if tag == "link":
                entry.links.add(element.get("href", "").rstrip("/"))
            elif tag == "ReadingType":
                entry.reading_type = _leaves(element)
            elif tag == "MeterReading":
                entry.is_stream = True
            elif tag == "IntervalReading":
                entry.readings.append(_leaves(element))
                element.clear()
            elif tag == "entry":
                entries.append(_Entry())
    except DefusedXmlException:
        raise fault("this is a web page, or XML with a DOCTYPE; download the data as CSV or Green Button") from None
    except ElementTree.ParseError as error:
        raise fault("the XML is damaged or cut short; download the file again", error.position[0]) from None
    return entries


def _leaves(element: "Element") -> dict[str, str]:
    return {leaf.tag.rpartition("}")[2]: text for leaf in element.iter() if (text := (leaf.text or "").strip())}


def _reading_type(entry: _Entry, types: list[_Entry]) -> dict[str, str]:
    """The one that it links to; with no link, any, if they all agree."""
    linked = _linked(entry, types)
    kinds = [other.reading_type or {} for other in ([linked] if linked else types)]
    if len({tuple(map(kind.get, ("uom", "flowDirection", "powerOfTenMultiplier"))) for kind in kinds}) != 1:
        raise fault("its readings have no ReadingType to give their unit; download the file again, or as CSV")
    return kinds[0]


def _linked(entry: _Entry, others: list[_Entry]) -> _Entry | None:
    """The only one of the others that the entry links to, or lies beneath."""
    links = entry.links | {link.partition("/IntervalBlock")[0] for link in entry.links}
    found = [other for other in others if other.links & links]
    return found[0] if len(found) == 1 else None


def _cell(reading: dict[str, str], kind: dict[str, str]) -> tuple[tuple[str, ...], str]:
    try:
        start_s = int(reading["start"])
        end_s = start_s + int(reading.get("duration") or kind["intervalLength"])
        value = float(reading.get("value", "nan")) * 10.0 ** int(kind.get("powerOfTenMultiplier", 0))
    except (KeyError, ValueError, OverflowError):
        raise fault("a reading has no start, duration or value that can be read; download the file again") from None
    return (str(start_s), str(end_s)), f"{value:.12g}"
