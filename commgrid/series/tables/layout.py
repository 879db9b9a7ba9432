"""Find the table in a file's rows: past the notes above it, its header, and short of the notes below."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from commgrid.arrays import Ints
from commgrid.series.faults import fault
from commgrid.series.files.cells import Block, Cells, Row
from commgrid.series.notation.kinds import CELLS_SAMPLED, EMPTY, NUMBER, ROWS_SAMPLED, TEXT, TIME, kind_of, kinds_of
from commgrid.series.notation.units import is_unit
from commgrid.series.tables.table import Table

SURPLUS = "(more cells than headers)"
SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totaal|totale|sum|summe|summa|somme|gesamt\w*|average|mean)\b:?( \(?\w+\)?)?",
    re.I,
)
_CELLS_AT_ONCE = 250_000
_HEADER_ROWS = 4
_TIME_FORMAT = re.compile(r".*(yy|jj|hh|utc|gmt|local).*|\W*", re.IGNORECASE)


def find_table(cells: Cells, headers: Sequence[str] | None = None) -> Table:
    """The table among these rows. `headers` is for formats that have none of their own."""
    head = [(line, [cell.strip() for cell in row]) for line, row in islice(cells.rows, ROWS_SAMPLED)]
    kinds = [EMPTY if row[0].startswith("#") else kinds_of(row) for _, row in head]
    typical = _typical(kinds)
    start = _first_data_row(kinds, typical)
    if _is_numbered_header(head[start : start + 2], any(TEXT in kind for kind in kinds[:start][-1:])):
        start += 1
    above = [row for _, row in head[:start]]
    if headers is None:
        headers = _take_headers(above, typical)
        headers = _widened(headers, head[start:]) if headers else [""] * max(len(r) for _, r in head[start:])
    lines, columns, below = _body(cells, head[start:], len(headers), typical)
    notes = tuple(tuple(cell.strip() for cell in row) for row in above + below)
    return Table(tuple(headers), columns, lines, notes, cells.delimiter)


def _typical(kinds: list[str]) -> str:
    """The sorts of cell in a row of data."""
    if not kinds:
        raise fault("the file is empty")
    weights: Counter[str] = Counter()
    for kind in reversed(kinds):
        weights[kind] += kind.count(NUMBER) + (TIME in kind) * (3 if NUMBER in kind else 1)
    typical, weight = weights.most_common(1)[0]
    if not weight:
        raise fault(f"there is no row of numbers in the first {ROWS_SAMPLED} rows; is this the right file?")
    return typical


def _first_data_row(kinds: list[str], typical: str) -> int:
    def begins_data(row: int) -> bool:
        if kinds[row] == typical and TIME not in typical:
            return True
        return _agrees(kinds[row], typical) and all(_may_be_data(k, typical) for k in kinds[row + 1 : row + 2])

    start = next(filter(begins_data, range(len(kinds))), kinds.index(typical))
    while start and kinds[start - 1] != EMPTY and _may_be_data(kinds[start - 1], typical):
        start -= 1
    return start


def _agrees(kind: str, typical: str) -> bool:
    pairs = zip_longest(typical, kind, fillvalue=EMPTY)
    clash = any(found != usual and (usual == TIME or usual + found == NUMBER + TEXT) for usual, found in pairs)
    return not clash and 2 * kind.count(NUMBER) >= typical.count(NUMBER)


def _may_be_data(kind: str, typical: str) -> bool:
    """Whether a row belongs to the table, even if some of its values are bad."""
    leading = typical.index(TIME if TIME in typical else NUMBER)
    if TIME in typical:
        # Of tables side by side, the first may be the shorter.
        return kind[leading : leading + 1] == TIME or (kind[:1] == EMPTY and TIME + NUMBER in kind)
    return kind[leading : leading + 1] == NUMBER or (TEXT not in kind[leading:] and TIME not in kind)


def _is_numbered_header(rows: list[Row], below_words: bool) -> bool:
    """Whether the first row numbers its columns, as in ",0,1,2"."""
    if len(rows) < 2:
        return False
    (_, first), (_, second) = rows
    names = [cell for cell in first if cell]
    if not names or len(set(names)) < len(names):
        return False
    if not first[0] and second[0] and (second[0] in ("0", "1", "0.0") or all(map(str.isdecimal, names))):
        return True
    if not all(map(str.isdecimal, names)):
        return False
    counts_up = names in ([str(n + base) for n in range(len(names))] for base in (0, 1))
    are_labels = all(len(name) > 5 for name in names) or (counts_up and not below_words)
    return len(names) > 1 and are_labels and not all(map(str.isdecimal, filter(None, second)))


def _take_headers(above: list[list[str]], typical: str) -> list[str]:
    """Remove the header from the rows above the data, and join a row of units to it."""
    filled = len(typical) - typical.count(EMPTY)

    def is_wide(row: list[str]) -> bool:
        named = sum(map(bool, row))
        return 2 * named >= filled and (filled == 1 or any(row[1:])) and any(map(str.isalnum, "".join(row)))

    wide = [place for place, row in enumerate(above) if is_wide(row)]
    if not wide:
        return []
    headers = above.pop(wide[-1])
    named = [place for place in wide[-_HEADER_ROWS:-1] if _gives_units(headers, above[place], typical)]
    if named and named[-1] == wide[-2]:
        # Loggers also give each column its device and its type, which are less apt to tell them apart.
        best = max(named, key=lambda place: (len(set(above[place][1:]) - {"", "Analog", "Counter"}), place))
        headers = _with_units(above.pop(best), headers)
    elif (
        len(wide) > 1
        and all(map(is_unit, filter(None, units := above[wide[-2]])))
        and _gives_units(units, headers, typical)
    ):
        headers = _with_units(headers, above.pop(wide[-2]))
    headers[0] = headers[0].lstrip("# ") or headers[0]
    return [" ".join(header.split()) for header in headers]


def _with_units(names: list[str], units: list[str]) -> list[str]:
    pairs = zip_longest(names, units, fillvalue="")
    return [f"{name} ({unit.strip('[]()')})" if name and unit else name or unit for name, unit in pairs]


def _gives_units(row: list[str], names: list[str], typical: str) -> bool:
    cells = list(zip(typical, chain(row, [""] * CELLS_SAMPLED), chain(names, [""] * CELLS_SAMPLED), strict=False))
    values = [(unit, name) for kind, unit, name in cells if kind == NUMBER and unit]
    others = [(unit, name) for kind, unit, name in cells if kind != NUMBER]
    return (
        any(is_unit(unit) for unit, _ in values)
        and all(name and len(unit) < 16 for unit, name in values)
        and all(not name or _TIME_FORMAT.fullmatch(unit) for unit, name in others)
    )


def _widened(headers: list[str], body: list[Row]) -> list[str]:
    """The headers, if most rows have no numbers past them."""
    overfull = [(line, row) for line, row in body if _overflows(row, len(headers))]
    if 2 * len(overfull) <= len(body):
        return headers
    if [row[0] for _, row in body] == [str(number + 1) for number in range(len(body))]:
        return ["", *headers]  # R leaves out the header of its row numbers
    line, row = overfull[0]
    raise fault(
        f"this row has {len(row)} cells but the header has {len(headers)}; if the commas are decimal "
        "commas, save the file with semicolons between its cells",
        line,
    )


def _overflows(row: list[str], width: int) -> bool:
    return NUMBER in kinds_of(row[width:])


def _blocks(cells: Cells, held: list[Row], width: int) -> Iterator[Block]:
    """The table in blocks, so that few cells exist at once. Its last rows are left in `held`."""
    size = max(ROWS_SAMPLED, _CELLS_AT_ONCE // width)
    while True:
        if plain := cells.plain_block(width, size):
            yield from (_block(held, width), plain)
            held.clear()
        elif rows := list(islice(cells.rows, size)):
            held += rows
            yield _block(held[:-ROWS_SAMPLED], width)
            del held[:-ROWS_SAMPLED]
        else:
            return


def _block(rows: list[Row], width: int) -> Block:
    even = [row if len(row) == width else _fitted(row, width) for _, row in rows]
    return [line for line, _ in rows], list(zip(*even, strict=True))


def _body(cells: Cells, held: list[Row], width: int, typical: str) -> tuple[Ints, tuple[str, ...], list[list[str]]]:
    """The line numbers, the columns, and the notes below."""
    lines: list[int] = []
    texts: list[list[str]] = []

    def add(numbers: Sequence[int], columns: Sequence[Sequence[str]]) -> None:
        if numbers:
            lines.extend(numbers)
            texts.append(list(map(_joined, columns)))

    for block in _blocks(cells, held, width):
        add(*block)
    below: list[list[str]] = []
    while held and len(lines) + len(held) > 1 and _is_footnote(held[-1][1], typical):
        below.insert(0, held.pop()[1])
    add(*_block(held, width))
    return np.array(lines, dtype=np.int64), tuple(map("\n".join, zip(*texts, strict=True))), below


def _joined(cells: Sequence[str]) -> str:
    """Most columns have no padding, and need not be stripped cell by cell."""
    text = "\n".join(cells)
    may_be_padded = not text.isascii() or "\t" in text or (" " in text and (" \n" in text or "\n " in text))
    return "\n".join(map(str.strip, cells)) if may_be_padded else text.strip(" ")


def _is_footnote(row: list[str], typical: str) -> bool:
    is_summary = any(SUMMARY.fullmatch(cell.strip()) for cell in row[:2]) and kinds_of(row) != typical
    return is_summary or row[0].startswith("#") or not _may_be_data(kinds_of(row), typical)


def _fitted(row: list[str], width: int) -> list[str]:
    if len(row) < width:
        return row + [""] * (width - len(row))
    if any(row[width:]) and _overflows(row, width):
        # A stray delimiter has cut a number in two, and there is no telling which.
        return [SURPLUS if kind_of(cell) == NUMBER else cell for cell in row[:width]]
    return row[:width]
