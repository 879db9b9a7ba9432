"""Houses from a table: an entry with `table` is filled in once for each row.

`"{header}"` anywhere in the entry stands for that row's cell.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from commgrid import limits
from commgrid.case.origin import HouseRow, Origin
from commgrid.errors import InputError, suggest
from commgrid.series import as_header, read_rows

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_SIZES = ("rated_kw", "capacity_kwh", "area_m2", "power_kw")
_TEXT_KEYS = ("name", "file", "column", "sheet", "where")
_EMPTY = object()


class _Row(dict[str, str]):
    """Cells by header. `load_kw` also finds "Load kW", if no other header is as like it."""

    def __missing__(self, header: str) -> str:
        return self[_only_one_like(header, tuple(self))]


@lru_cache  # every row asks the same
def _only_one_like(wanted: str, headers: tuple[str, ...]) -> str:
    alike = [header for header in headers if _folded(header) == _folded(wanted)]
    if len(alike) != 1:
        raise KeyError(wanted)
    return alike[0]


def _folded(header: str) -> str:
    return as_header(header.replace("_", " ")).casefold()


def expand_tables(data: dict[str, Any], origin: Origin) -> tuple[dict[str, Any], Origin]:
    entries = data.get("houses")
    if not isinstance(entries, list | tuple) or not any(map(_has_table, entries)):
        return data, origin
    houses, rows = [], []
    for index, entry in enumerate(entries):
        for house, line in _fill_rows(entry, index, origin) if _has_table(entry) else [(entry, None)]:
            houses.append(house)
            rows.append(HouseRow(index, line))
    return {**data, "houses": houses}, replace(origin, house_rows=tuple(rows))


def _has_table(entry: object) -> bool:
    return isinstance(entry, dict) and "table" in entry


def _fill_rows(entry: dict[str, Any], index: int, origin: Origin) -> list[tuple[Any, str | None]]:
    def fault(message: str) -> InputError:
        return InputError(origin.problem(("houses", index, "table"), message))

    source = entry["table"] if isinstance(entry["table"], dict) else {"file": entry["table"]}
    if not isinstance(source.get("file"), str) or source.keys() - {"file", "sheet"}:
        raise fault("give the table's path, or {file: ..., sheet: ...}")
    try:
        table = read_rows(origin.folder / source["file"], source.get("sheet") and str(source["sheet"]))
    except InputError as error:
        raise fault(str(error)) from None
    if not 0 < len(table.rows) <= limits.HOUSES:
        raise fault(f"{source['file']} has {len(table.rows):,} rows; give from 1 to {limits.HOUSES:,}")

    template = {key: value for key, value in entry.items() if key != "table"}
    filled: list[tuple[Any, str | None]] = []
    for number, (line, cells) in enumerate(table.rows, 1):
        row = _Row(zip(table.headers, cells, strict=True))
        try:
            house = _fill(template, row, table.number, is_text=False)
        except KeyError as error:
            header = error.args[0]
            raise fault(f"{source['file']} has no column {header!r}; {suggest(header, row)}") from None
        if "name" in house and not _PLACEHOLDER.search(str(template["name"])):
            house["name"] = f"{house['name']}-{number}"
        filled.append((house, f"{source['file']}:{line}"))
    return filled


def _fill(node: Any, row: dict[str, str], number: Callable[[str], float | None], is_text: bool) -> Any:
    """An empty cell leaves its key out, and an empty or zero size leaves its asset out."""
    if isinstance(node, list):
        items = (_fill(item, row, number, is_text) for item in node)
        return [item for item in items if item is not _EMPTY]
    if isinstance(node, dict):
        filled = {key: _fill(value, row, number, is_text or key in _TEXT_KEYS) for key, value in node.items()}
        if "kind" in node and any(filled.get(key) in (_EMPTY, 0) for key in _SIZES):
            return _EMPTY
        if filled.get("max") is _EMPTY:  # an open size, which would be left with no limit
            return _EMPTY
        if "file" in node and _EMPTY in filled.values():
            return _EMPTY
        return {key: value for key, value in filled.items() if value is not _EMPTY}
    if not isinstance(node, str) or not (headers := _PLACEHOLDER.findall(node)):
        return node
    if not all([row[header] for header in headers]):  # noqa: C419 - every header must be looked up
        return _EMPTY
    text = _PLACEHOLDER.sub(lambda match: row[match[1]], node)
    value = None if is_text else number(text)
    return text if value is None else value
