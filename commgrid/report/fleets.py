"""What the fleets say of themselves, so that no report need name a kind of asset."""

from collections.abc import Iterator, Mapping
from typing import Any

from commgrid.arrays import Columns
from commgrid.report.figures import quantity
from commgrid.report.listing import Listing
from commgrid.scenario.kinds import Kind, Level
from commgrid.scenario.scenario import FLEETS

KINDS: Mapping[str, Kind] = {kind: named for fleet in FLEETS.values() for kind, named in fleet.kinds.items()}


def levels_in(totals: Columns) -> Iterator[tuple[Level, list[str]]]:
    """Each level that is worth showing, with the kinds that have it in these totals."""
    for fleet in FLEETS.values():
        if (level := fleet.level) and level.title:
            kinds = [kind for kind in fleet.kinds if f"{kind}_{level.name}" in totals]
            yield from [(level, kinds)] if kinds else []


def fleet_tables(summary: Mapping[str, Any]) -> Iterator[Listing]:
    """A row for each asset of the fleets that give figures. An older result may lack some."""
    for key, fleet in FLEETS.items():
        if fleet.figure_names and (assets := summary.get(key)):
            figures = {name: it for name, it in fleet.figure_names.items() if name in next(iter(assets.values()))}
            rows = [
                (asset, *(quantity(own[name], figure.decimals) for name, figure in figures.items()))
                for asset, own in assets.items()
            ]
            title = " and ".join(kind.label for kind in fleet.kinds.values())
            yield Listing(title, ("Asset", *(figure.header for figure in figures.values())), rows)
