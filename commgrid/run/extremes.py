"""Blames a failure on the case's absurd numbers, if it has any.

Whether a number is too large to reckon with depends on all the others, and most such cases solve well. So none is
refused beforehand; but a case that has them and then fails is bad input, and no bug.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from math import log10
from statistics import median_low
from typing import Any, NamedTuple

from pydantic import BaseModel

from commgrid.case.community import Case, origin_of
from commgrid.case.origin import FieldPath
from commgrid.errors import CommgridError, InfeasibleError, InputError, TimeLimitError
from commgrid.scenario.build import outline_of
from commgrid.scenario.sizes import at_largest

_MOST_DECADES = 5.5  # from what is ordinary: 1 kW, 1 h, a share of 1, or the case's own middle sum of money
_MOST_DECADES_OF_A_CURRENCY = 8
_MOST_BLAMED = 5
_HARMLESS = ("solver", "published", "time", "location")
_EXPLAINED = (InputError, InfeasibleError, TimeLimitError, MemoryError, OSError)


class _Figure(NamedTuple):
    path: FieldPath
    value: float
    is_money: bool


@contextmanager
def blaming_extremes(case: Case, varied: Mapping[str, Sequence[Any]] | None = None) -> Iterator[None]:
    """`varied` has the values that a study gives to its fields."""
    try:
        yield
    except Exception as error:
        if isinstance(error, _EXPLAINED) or type(error) is CommgridError:
            raise
        tried = [figure for path, values in (varied or {}).items() for v in values for figure in _stated(v, (path,))]
        if not (extremes := _extremes([*_stated(case), *_read_from_files(case), *tried])):
            raise
        cure = "check its unit, or bring it nearer to the case's other numbers"
        problems = [
            origin_of(case).problem(path, f"{value:g} is too {size} to reckon with accurately; {cure}")
            for path, value, size in extremes[:_MOST_BLAMED]
        ]
        raise InputError(*problems) from error


def _stated(data: Any, path: FieldPath = (), is_money: bool = False) -> Iterator[_Figure]:
    """Every number but zero that a case states. Of a list of them, only the largest."""
    if isinstance(data, BaseModel):
        for name, field in type(data).model_fields.items():
            if name in data.model_fields_set and (path or name not in _HARMLESS):
                unit = field.json_schema_extra.get("unit") if isinstance(field.json_schema_extra, dict) else None
                in_money = "currency" in str(unit) or (is_money and name == "daily")
                yield from _stated(getattr(data, name), (*path, field.alias or name), in_money)
    elif isinstance(data, Mapping):
        for key, item in data.items():
            yield from _stated(item, (*path, key), is_money)
    elif isinstance(data, tuple) and data and isinstance(data[0], float):
        yield from _stated(max(data, key=abs), path, is_money)
    elif hasattr(data, "abs"):  # a pandas series
        yield from _stated(float(data.abs().max()), path, is_money)
    elif isinstance(data, tuple | list):
        for index, item in enumerate(data):
            yield from _stated(item, (*path, index), is_money)
    elif isinstance(data, int | float) and data:
        yield _Figure(path, data, is_money)


def _read_from_files(case: Case) -> Iterator[_Figure]:
    """The mean of each series."""
    with suppress(Exception):  # reading may be what failed
        scenario = outline_of(case, at_largest).firsts
        for field, read in scenario.sources:
            mean = read.total if read.total_unit.endswith("average") else read.total / scenario.axis.hours
            yield from _stated(mean, (field,), is_money=read.total_unit.startswith(case.currency))


def _extremes(figures: Sequence[_Figure]) -> list[tuple[FieldPath, float, str]]:
    """The worst first."""
    usual_money = median_low([log10(abs(figure.value)) for figure in figures if figure.is_money] or [0])
    usual_money = usual_money if abs(usual_money) < _MOST_DECADES_OF_A_CURRENCY else 0
    decades = {figure: log10(abs(figure.value)) - usual_money * figure.is_money for figure in figures}
    worst = sorted((f for f in decades if abs(decades[f]) > _MOST_DECADES), key=lambda f: -abs(decades[f]))
    return [(figure.path, figure.value, "large" if decades[figure] > 0 else "small") for figure in worst]
