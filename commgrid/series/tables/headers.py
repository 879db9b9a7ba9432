"""Finding a column by its header, at the same cost however wide the table is."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from commgrid.errors import suggest
from commgrid.series.faults import fault
from commgrid.series.notation.kinds import NUMBER
from commgrid.series.tables.registers import all_registers, matches
from commgrid.series.tables.table import NARROW, Table
from commgrid.wording import listed

_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def bare(header: str) -> str:
    """A header without the unit at its end."""
    return _BRACKETS.sub("", header) or header


class Headers:
    def __init__(self, table: Table) -> None:
        self._names = [table.name(column) for column in range(len(table.headers))]
        self._table = table
        self._exact = defaultdict(list)
        for column, name in enumerate(self._names):
            self._exact[name].append(column)

    def find(self, wanted: str, option: str = "column") -> int:
        """The column with this header or, as in `column 6`, this place; else the only one whose header begins so."""
        wanted = " ".join(wanted.split())
        found = self._exact.get(wanted) or self._bare.get(wanted.casefold()) or self._at(wanted) or self._begun(wanted)
        if not found:
            raise fault(f"there is no column {wanted!r}; {suggest(wanted, self._names)}")
        if len(found) > 1:
            raise fault(f"{wanted!r} fits {len(found)} columns; set {option} to {self.choice(found)}")
        return found[0]

    def find_all(self, wanted: str, among: Iterable[int]) -> list[int]:
        """The columns that a wildcard stands for, with or without their units; else the one that is named."""
        if "*" not in wanted or wanted in self._exact:
            return [self.find(wanted)]
        names = {column: self._names[column] for column in among}
        found = [column for column, name in names.items() if matches(name, wanted) or matches(bare(name), wanted)]
        if not found:
            raise fault(f"no column of numbers matches {wanted!r}; {suggest(wanted, names.values())}")
        return found

    def choice(self, columns: list[int]) -> str:
        """These columns by names that can be given back, after a wildcard if the first is one of several registers."""
        names = (self._names[column] for column in columns)
        shown = (
            repr(name) if len(self._exact[name]) == 1 else f"'column {column + 1}' ({name})"
            for column, name in zip(columns, names, strict=True)
        )
        whole = self.registers_with(columns[0])
        return f"{f'{whole!r}, the sum of its registers, or to ' * bool(whole)}one of {listed(shown, quoted=False)}"

    def answers(self, columns: list[int]) -> dict[str, str]:
        """The same choice as values of `column`, by what to call them."""
        whole = self.registers_with(columns[0])
        answers = {f"The sum of {whole}": whole} if whole else {}
        for column in columns:
            name, place = self._names[column], f"column {column + 1}"
            answers |= {name: name} if len(self._exact[name]) == 1 else {f"{name} ({place})": place}
        return answers

    def registers_with(self, column: int) -> str | None:
        return all_registers(self._names[column], self._filled) if len(self._names) <= NARROW else None

    def _at(self, wanted: str) -> list[int]:
        place = re.fullmatch(r"column (\d{1,7})", wanted, re.IGNORECASE)
        if place and not 0 < int(place[1]) <= len(self._names):
            raise fault(f"there is no {wanted}; count from 1 to {len(self._names)}")
        return [int(place[1]) - 1] if place else []

    def _begun(self, wanted: str) -> list[int]:
        folded = wanted.casefold()
        first, stop = (bisect_left(self._sorted, (key,)) for key in (folded, folded + "\U0010ffff"))
        found = sorted(column for _, column in self._sorted[first:stop])
        return [column for column in found if self._names[column].startswith(wanted)] or found

    @cached_property
    def _filled(self) -> list[str]:
        return [name for name, kind in zip(self._names, self._table.kinds, strict=True) if kind == NUMBER]

    @cached_property
    def _bare(self) -> dict[str, list[int]]:
        columns = defaultdict(list)
        for column, name in enumerate(self._names):
            columns[bare(name).casefold()].append(column)
        return dict(columns)

    @cached_property
    def _sorted(self) -> list[tuple[str, int]]:
        return sorted((name.casefold(), column) for column, name in enumerate(self._names))
