"""Puts numbers in place of the sizes that a case leaves open, or gives by house."""

import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

from commgrid.case.assets import Plant
from commgrid.case.community import Case, origin_of
from commgrid.case.origin import FieldPath
from commgrid.case.sizing import SizeByHouse
from commgrid.scenario.resolver import Resolver
from commgrid.series import SeriesReader


class Placed(NamedTuple):
    """One house's asset, or a shared one."""

    name: str
    house: str | None
    asset: Plant
    path: FieldPath
    houses: int = 1  # how many equal ones it stands for


Sizer = Callable[[Placed, Resolver], dict[str, float]]  # gives an asset's open sizes, by field


def refuse_open(placed: Placed, resolver: Resolver) -> dict[str, float]:
    for field in placed.asset.open_sizes:
        resolver.fault((*placed.path, field), "is an open size; give a number, or let `commgrid size` choose one")
    return dict.fromkeys(placed.asset.open_sizes, 1.0)


def at_largest(placed: Placed, resolver: Resolver) -> dict[str, float]:
    """For `check`. A size with no upper limit counts as its least, or else as 1."""
    if placed.asset.open_sizes:
        resolver.warn(placed.path, "its size is open, so run `commgrid size`; these figures take it at its largest")
    return {field: size.most or size.min or 1.0 for field, size in placed.asset.open_sizes.items()}


def with_own_sizes(placed: Placed, resolver: Resolver) -> Placed:
    """With its house's sizes picked from those that are given by house."""
    sizes = {}
    for field, size in placed.asset.sizes.items():
        if isinstance(size, SizeByHouse):
            if placed.house not in size.by_house:
                cure = f"has nothing for {placed.house}; add it" if placed.house else "suits a house's assets only"
                resolver.fault((*placed.path, field, "by_house"), cure)
            sizes[field] = size.by_house.get(placed.house or "", 1.0)
    return placed._replace(asset=placed.asset.with_sizes(sizes))


class RememberingReader(SeriesReader):
    """Reads each series once, however many sizes it is asked for at."""

    def __init__(self, case: Case) -> None:
        super().__init__(case.time.axis(), origin_of(case).folder, case.currency)
        for name in dir(SeriesReader):
            if name.startswith("read"):
                setattr(self, name, _remembered(getattr(self, name)))


def reader_for_sizes_by_house(case: Case) -> RememberingReader | None:
    plant = (asset for house in case.houses for asset in house.assets if isinstance(asset, Plant))
    if any(isinstance(size, SizeByHouse) for asset in plant for size in asset.sizes.values()):
        return RememberingReader(case)
    return None


def _remembered(read: Callable[..., Any]) -> Callable[..., Any]:
    readings: dict[bytes, Any] = {}

    def remembering(*arguments: Any, **named: Any) -> Any:
        if (key := pickle.dumps((arguments, named))) not in readings:
            readings[key] = read(*arguments, **named)
        return readings[key]

    return remembering
