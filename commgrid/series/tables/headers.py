"""Finding a column by its header, at the same cost however wide the table is."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from commgrid.errors import suggest
from commgrid.series.faults import fault
from commgrid.series.tables.table import Table

_MOST_LISTED = 12
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def bare(header: str) -> str:
    """A header without the unit at its end."""
    return _BRACKETS.sub("", header) or header


def listed(names: Iterable[str]) -> str:
    shown = [repr(name) for name in names]
    more = f" and {len(shown) - _MOST_LISTED:,} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + more


class Headers:
    def __init__(self, table: Table) -> None:
        self._names = [table.name(column) for column in range(len(table.headers))]
        self._exact = defaultdict(list)
        for column, name in enumerate(self._names):
            self._exact[name].append(column)

    def find(self, wanted: str) -> int:
        """The column with this header, or else the only one whose header begins so."""
        wanted = " ".join(wanted.split())
        found = self._exact.get(wanted) or self._loosely(wanted)
        if not found:
            raise fault(f"there is no column {wanted!r}; {suggest(wanted, self._names)}")
        if len(found) > 1:
            names = [self._names[column] for column in found]
            cure = "rename all but one" if len(set(names)) == 1 else "give more of the header"
            raise fault(f"{wanted!r} fits {len(found)} columns ({listed(names)}); {cure}")
        return found[0]

    def _loosely(self, wanted: str) -> list[int]:
        folded = wanted.casefold()
        if folded in self._bare:
            return self._bare[folded]
        first, stop = (bisect_left(self._sorted, (key,)) for key in (folded, folded + "\U0010ffff"))
        found = sorted(column for _, column in self._sorted[first:stop])
        return [column for column in found if self._names[column].startswith(wanted)] or found

    @cached_property
    def _bare(self) -> dict[str, list[int]]:
        columns = defaultdict(list)
        for column, name in enumerate(self._names):
            columns[bare(name).casefold()].append(column)
        return dict(columns)

    @cached_property
    def _sorted(self) -> list[tuple[str, int]]:
        return sorted((name.casefold(), column) for column, name in enumerate(self._names))
