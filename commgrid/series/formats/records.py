"""JSON that holds a list of records, as a table. What stands around the list becomes its notes."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from commgrid.series.faults import fault
from commgrid.series.notation.kinds import TIME, kind_of
from commgrid.series.tables.table import Conventions, Table

Record = dict[str, str]
_MOST_CELLS = 50_000_000
_FEW = 4  # a list this short within a stamped record holds its details, such as phases


def records_table(text: str) -> Table:
    try:
        notes, lists = _parts(json.loads(text, parse_float=str, parse_int=str, parse_constant=str))
        records = list(_records(lists))
    except json.JSONDecodeError as error:
        raise fault(f"the JSON is damaged ({error.msg}); download the file again", error.lineno) from None
    except RecursionError:
        raise fault("the JSON is nested too deeply; give a list of records") from None
    headers = tuple(dict.fromkeys(key for record in records for key in record))
    if not 0 < len(headers) * len(records) <= _MOST_CELLS:
        raise fault('this JSON is no list of like records; give one such as [{"time": ..., "kWh": ...}], or CSV')
    columns = tuple("\n".join([record.get(header, "") for record in records]) for header in headers)
    labelled = tuple((_label(path), value) for path, value in notes.items())
    return Table(headers, columns, np.zeros(len(records), dtype=np.int64), labelled, conventions=Conventions("JSON"))


def _parts(node: Any, path: str = "") -> tuple[Record, dict[str, list[Any]]]:
    """The single values and the lists of records within a node, by their dotted paths."""
    if isinstance(node, list):
        return {}, {path: node} if node and all(isinstance(item, dict) for item in node) else {}
    if not isinstance(node, dict):
        return {path: "" if node is None else " ".join(str(node).split())}, {}
    values: Record = {}
    lists: dict[str, list[Any]] = {}
    for key, child in node.items():
        inner_values, inner_lists = _parts(child, f"{path}.{key}" if path else key)
        values |= inner_values
        lists |= inner_lists
    return values, lists


def _records(lists: dict[str, list[Any]]) -> Iterator[Record]:
    """The records of the longest list and of those like it, each with the values of the records it lies in."""
    longest: list[Any] = max(lists.values(), key=len, default=[{}])
    alike = {path: items for path, items in lists.items() if items[0].keys() == longest[0].keys()}
    for path, items in alike.items():
        label = {"list": path} if len(alike) > 1 else {}
        for values, inner in map(_parts, items):
            if inner and (max(map(len, inner.values())) > _FEW or TIME not in map(kind_of, values.values())):
                yield from (label | values | record for record in _records(inner))
            else:
                yield label | values


def _label(path: str) -> str:
    *parents, key = path.split(".")
    return " ".join([*parents[-1:], key]) if key in ("value", "units") else key
