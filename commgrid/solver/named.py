"""Finds a model's variables and constraints in the program that its parts are assembled into."""

from collections.abc import Iterator, Sequence

import numpy as np

from commgrid.arrays import Ints
from commgrid.model.formulation import Formulation
from commgrid.model.nested import slot_prefix
from commgrid.model.template import Part


def named_columns(parts: Sequence[Part], name: str) -> Ints:
    """Those of every variable of this name, be it a meter's or an asset's."""
    found, first = [np.zeros(0, int)], 0
    for part in parts:
        firsts = first + np.arange(len(part))[:, None] * part.template.columns
        found += [
            (firsts + at).ravel() for own, at in part.template.columns_of.items() if own.rpartition(".")[2] == name
        ]
        first += part.lower.size
    return np.concatenate(found)


def named_rows(formulation: Formulation, name: str) -> Iterator[tuple[str, Ints]]:
    """Each meter or asset that has a constraint of this name, with that constraint's rows."""
    scenario, (grid, *parts) = formulation.scenario, formulation.parts
    first = grid.template.links + grid.row_lower.size
    for group, part in zip(formulation.groups, parts, strict=True):
        owners = {name: scenario.meters.name[group.meters]}
        for slot, asset in enumerate(group.assets):
            owners[slot_prefix(slot) + name] = scenario.fleets[asset.fleet].name[group.asset_rows[:, slot]]
        for own in filter(part.template.rows_of.__contains__, owners):
            for member, owner in enumerate(owners[own]):
                yield owner, first + member * part.template.rows + part.template.rows_of[own]
        first += part.row_lower.size
