"""Changes to a case by path, as in `assets.store.capacity_kwh=300`."""

from collections.abc import Iterable, Sequence
from typing import Any

from commgrid.case import yaml12
from commgrid.case.naming import asset_names
from commgrid.case.origin import FieldPath
from commgrid.errors import InputError, Problem, suggest


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`PATH=VALUE` texts as a mapping, each value read as YAML."""
    changes = {}
    for setting in settings:
        path, equals, value = setting.partition("=")
        if not equals or not path.strip():
            raise InputError(Problem(f"write {setting!r} as PATH=VALUE, as in market.fee=0.01", field="--set"))
        document = yaml12.parse(value, f"--set {path}")
        if document.repeated_keys:
            raise InputError(*document.repeated_keys)
        changes[path.strip()] = document.data
    return changes


def change(data: Any, path: str, value: Any) -> tuple[Any, list[FieldPath]]:
    """A changed copy of the data, and the places that changed. A value of None removes the key.

    A list's items go by name, by position from 0, or all at once by `*`.
    """
    places: list[FieldPath] = []

    def changed(node: Any, parts: Sequence[str], place: FieldPath) -> Any:
        if not parts:
            places.append(place)
            return value
        if isinstance(node, list | tuple):
            chosen, used = _choose(node, parts, path)
            items = [
                changed(item, parts[used:], (*place, index)) if index in chosen else item
                for index, item in enumerate(node)
            ]
            return [item for item in items if item is not None]
        if node is None:
            places.append(place)
        elif not isinstance(node, dict):
            cure = "set it as a whole, or change the tariff that it names under `tariffs`"
            raise InputError(Problem(f"{place[-1]} is {node!r}, which has no {parts[0]}; {cure}", field=path))
        key, node = parts[0], dict(node or {})
        node[key] = changed(node.get(key), parts[1:], (*place, key))
        return {name: item for name, item in node.items() if name != key or item is not None}

    return changed(data, path.replace("[", ".").replace("]", "").split("."), ()), places


def _choose(items: Sequence[Any], parts: Sequence[str], path: str) -> tuple[set[int], int]:
    """The items that the path's beginning names, and how many parts that took: a name may have dots."""
    if parts[0] == "*":
        return set(range(len(items))), 1
    entries = [item if isinstance(item, dict) else {} for item in items]
    names = asset_names([(str(entry.get("name") or ""), str(entry.get("kind", ""))) for entry in entries])
    for used in range(len(parts), 0, -1):
        if (name := ".".join(parts[:used])) in names:
            return {names.index(name)}, used
    if parts[0].isdecimal() and int(parts[0]) < len(items):
        return {int(parts[0])}, 1
    cure = suggest(parts[0], names) if all(entries) else f"give a position from 0 to {len(items) - 1}"
    raise InputError(Problem(f"no item is named {parts[0]!r}; {cure}", field=path))
