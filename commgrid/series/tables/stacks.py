"""Tables that stand one beneath another, each under its own header, as one with a column for each series."""

import re
from dataclasses import dataclass, field, replace

from commgrid.series.notation.kinds import NUMBER, TEXT, TIME, kind_of
from commgrid.series.tables.table import NARROW, Table

_WITHOUT_A_DIGIT = re.compile(r"\n[^\d\n]+\n")


@dataclass
class _Section:
    headers: tuple[str, ...]
    title: str = ""
    rows: set[int] = field(default_factory=set)
    times: set[tuple[str, ...]] = field(default_factory=set)


def unstacked(table: Table) -> Table:
    """The same table if its header is only repeated, as on each page or for each day."""
    if len(table.headers) > NARROW or TIME not in table.kinds or NUMBER not in table.kinds:
        return table
    if not _WITHOUT_A_DIGIT.search(table.columns[table.kinds.index(TIME)]):
        return table
    rows = list(zip(*map(table.cells, range(len(table.headers))), strict=True))
    sections = _sections(table, rows)
    if len(sections) == 1:
        return table
    headers, columns = list(table.headers), list(table.columns)
    for number, section in enumerate(sections):
        for place, name in enumerate(section.headers):
            if table.kinds[place] == NUMBER and name:
                text = "\n".join([row[place] or "-" if n in section.rows else "" for n, row in enumerate(rows)])
                if number:
                    headers.append(f"{section.title}: {name}" if name in headers else name)
                    columns.append(text)
                else:
                    columns[place] = text
    conventions = replace(table.conventions, format="stacked tables", own_rows=True)
    return replace(table, headers=tuple(headers), columns=tuple(columns), conventions=conventions)


def _repeats(row: tuple[str, ...], headers: tuple[str, ...]) -> bool:
    """A header may have been made of a row of names and a row of units."""
    pairs = zip(row, headers, strict=True)
    return all(cell == header or header.endswith(f" ({cell.strip('[]()')})") for cell, header in pairs if cell)


def _sections(table: Table, rows: list[tuple[str, ...]]) -> list[_Section]:
    stamps = [place for place, kind in enumerate(table.kinds) if kind == TIME]
    first_value = table.kinds.index(NUMBER)
    sections = [current := _Section(table.headers)]
    title, headers = "", None
    for number, row in enumerate(rows):
        time = tuple(row[place] for place in stamps)
        if kind_of(time[0]) != TIME:
            if kind_of(row[first_value]) == TEXT and time[0]:
                headers = tuple(" ".join(cell.split()) for cell in row)
            elif not any(row[1:]):
                title = row[0]
            continue
        if headers:
            # Under the same header, it is another series only if it has a title and goes over the same times.
            alike = (s for s in sections if _repeats(headers, s.headers) and not (title and time in s.times))
            current = next(alike, None) or _Section(headers, title or headers[stamps[0]])
            sections += [current] * (not current.rows)
        title, headers = "", None
        current.rows.add(number)
        current.times.add(time)
    return sections
