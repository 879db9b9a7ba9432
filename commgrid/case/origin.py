"""Where a case came from, so that a fault can be given its file and line."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from commgrid.case.yaml12 import Document
from commgrid.errors import Problem

FieldPath = tuple[str | int, ...]


@dataclass(frozen=True)
class HouseRow:
    """The entry under `houses` that a house was made from and, if that names a table, the row."""

    entry: int
    table_line: str | None = None


@dataclass(frozen=True, eq=False)
class Origin:
    file: str | None = None
    folder: Path = field(default_factory=Path)
    document: Document | None = None
    data: dict[str, Any] | None = None  # with changes made, before house tables are expanded
    changed: tuple[FieldPath, ...] = ()
    house_rows: tuple[HouseRow, ...] = ()
    written: dict[str, Any] | None = None  # the data before any change
    changes: tuple[tuple[str, Any], ...] = ()  # paths and values, in the order in which they were made

    def __eq__(self, other: object) -> bool:
        # Two cases that say the same are equal, provided their relative paths mean the same.
        return isinstance(other, Origin) and self.folder == other.folder

    def __hash__(self) -> int:
        return hash(self.folder)

    def problem(self, path: FieldPath, message: str) -> Problem:
        if path[:1] == ("houses",) and len(path) > 1 and self.house_rows:
            row = self.house_rows[int(path[1])]
            path = ("houses", row.entry, *path[2:])
            message += f" (for the house at {row.table_line})" if row.table_line else ""
        name = field_name(path)
        if any(path[: len(changed)] == changed for changed in self.changed):
            return Problem(message, self.file, None, f"{name} (as changed)")
        return Problem(message, self.file, self.document.line(path) if self.document else None, name or None)


def field_name(path: FieldPath) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
