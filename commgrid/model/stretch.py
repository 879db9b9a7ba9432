"""Compiles a long horizon in the time of a short one, where every step but those near the ends reads alike.

A few steps are stated in Pyomo, and the terms of one in the middle are repeated. That is trusted only if it
gives, term for term, what Pyomo itself states for a slightly longer horizon. No short horizon shows a rule by the
day or the week, so the shape must also use nothing but what is listed here as having none.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from commgrid.arrays import Ints
from commgrid.model.algebra import Algebra, Rows, algebra_of
from commgrid.model.notation import Statement
from commgrid.model.terms import NONE, Terms

_BEFORE, _AFTER = 2, 1  # steps on either side of the repeated one, beyond any that the shape counts
_CHECKED_WITH = 2  # more steps
_OVERHEAD_STEPS = 50  # stretching takes as long as stating so many

# The fleets, links, totals and shapes' fields whose equations have no period, but for the steps that they count.
_READ_ALIKE = {
    word
    for words in (
        "generators stores engines appliances heat_pumps",
        "balance local unexported generation reserve pool offer unshared inverted_kw generated_kw renewable_kw",
        "setting steps step_h links charges_fee may_shed trades_locally scheme offers compels",
        "is_house can_draw can_feed withholds is_limited charges_itself",
        "fleet variant has_tariff may_export follows_plan hands_on",
        "curtailable totals gives_way has_minimum grid_charging on_inverter gives_reserve up_steps down_steps",
    )
    for word in words.split()
}


def compiled(state: Callable[[int], Statement], steps: int, shape: object) -> Algebra:
    """`state` gives the statement for any number of steps. `shape` is all else that decides its form."""
    short = _BEFORE + max(_counts_in(shape), default=0) + 1 + _AFTER
    if 2 * short + _CHECKED_WITH + _OVERHEAD_STEPS < steps and set(_words_in(shape)) <= _READ_ALIKE:
        seed = _Seed(algebra_of(state(int(short))), int(short))
        if _same(seed.stretched(_CHECKED_WITH), algebra_of(state(seed.steps + _CHECKED_WITH))):
            return seed.stretched(steps - seed.steps)
    return algebra_of(state(steps))


def _words_in(shape: Any) -> Iterator[str]:
    """Its texts, unnumbered, and the names of the fields that it uses."""
    if isinstance(shape, str):
        yield shape.rstrip("_0123456789")
    elif isinstance(shape, tuple | frozenset):
        yield from (name for name in getattr(shape, "_fields", ()) if getattr(shape, name))
        for item in shape:
            yield from _words_in(item)


def _counts_in(shape: Any) -> Iterator[float]:
    """Any whole number may count steps. A list of numbers may name them, and then no short horizon shows it all."""
    if isinstance(shape, tuple | frozenset):
        for item in shape:
            is_listed = isinstance(item, int) and not hasattr(shape, "_fields")
            yield from [np.inf] if is_listed else _counts_in(item)
    elif not isinstance(shape, bool | float | str | None):
        yield shape if isinstance(shape, int) else np.inf


@dataclass(frozen=True)
class _Seed:
    algebra: Algebra
    steps: int

    def stretched(self, extra: int) -> Algebra:
        algebra = self.algebra
        columns = self._axis(algebra.variables.values(), extra)
        factors = self._axis([*algebra.parameters.values(), *algebra.rows["divisors"].sizes], extra)

        def longer(sizes: Mapping[str, int]) -> dict[str, int]:
            return {name: self._size(size, extra) for name, size in sizes.items()}

        rows = {
            name: Rows(
                tuple(self._size(size, extra) for size in own.sizes),
                self._repeated(own.terms, self._axis(own.sizes, extra), columns, factors, extra),
            )
            for name, own in algebra.rows.items()
        }
        sizes = {name: longer(getattr(algebra, name)) for name in ("variables", "parameters", "links")}
        return replace(algebra, rows=rows, **sizes)  # type: ignore[arg-type]

    def _size(self, size: int, extra: int) -> int:
        return size if size % self.steps else size // self.steps * (self.steps + extra)

    def _axis(self, sizes: Iterable[int], extra: int) -> tuple[Ints, Ints]:
        """For each entry of these components, and last for `NONE`: its step if it has one, and its new position."""
        steps = [NONE if size % self.steps else at % self.steps for size in sizes for at in range(size)]
        step = np.array([*steps, NONE])
        ends = step == self.steps - 1
        position = np.arange(len(step)) + extra * (np.cumsum(ends) - ends)
        position[-1] = NONE
        return step, position

    def _repeated(
        self, terms: Terms, rows: tuple[Ints, Ints], columns: tuple[Ints, Ints], factors: tuple[Ints, Ints], extra: int
    ) -> Terms:
        """A term belongs to its row's step, or in a sum over time to the last step that it mentions."""
        mentioned = np.maximum(columns[0][terms.columns], factors[0][terms.factors].max(axis=1, initial=NONE))
        step, middle = np.where(rows[0][terms.rows] == NONE, mentioned, rows[0][terms.rows]), self.steps - 1 - _AFTER
        before, repeated, after = (np.flatnonzero(np.sign(step - middle) == side) for side in (-1, 0, 1))
        terms = terms.take(np.concatenate([before, np.tile(repeated, extra + 1), after]))
        shift = np.repeat([0, *range(extra + 1), extra], [len(before), *[len(repeated)] * (extra + 1), len(after)])

        def moved(entries: Ints, axis: tuple[Ints, Ints]) -> Ints:
            return (axis[1][entries].T + shift * (axis[0][entries] != NONE).T).T

        longer = Terms(
            moved(terms.rows, rows), moved(terms.columns, columns), terms.numbers, moved(terms.factors, factors)
        )
        return longer.take(np.argsort(longer.rows, kind="stable"))


def _same(one: Algebra, other: Algebra) -> bool:
    def in_order(terms: Terms) -> Any:
        table = np.column_stack(terms)
        return table[np.lexsort(table.T)]

    return replace(one, rows={}) == replace(other, rows={}) and all(
        rows.sizes == other.rows[name].sizes and np.array_equal(in_order(rows.terms), in_order(other.rows[name].terms))
        for name, rows in one.rows.items()
    )
