"""Finds houses that are equal in everything but their names."""

from hashlib import blake2b

import numpy as np

from commgrid.arrays import Ints
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.table import Table


def fingerprints(scenario: Scenario) -> list[list[bytes]]:
    """For each house, a digest of its meter, then one of each of its assets as they are listed."""
    digests = [[digest] for digest in _digests(scenario.meters)]
    for fleet in scenario.fleets.values():
        for meter, digest in zip(fleet.meter.tolist(), _digests(fleet), strict=True):
            digests[meter].append(digest)
    return digests[: scenario.houses]


def first_twins(scenario: Scenario) -> Ints:
    """For each house, the first that equals it asset for asset."""
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(b"".join(own), house) for house, own in enumerate(fingerprints(scenario))])


def kinds_of_house(scenario: Scenario) -> Ints:
    """A number from 0 for each house, the same for equal ones, and the same in any order of houses or assets."""
    keys = [b"".join([meter, *sorted(assets)]) for meter, *assets in fingerprints(scenario)]
    number = {key: at for at, key in enumerate(sorted(set(keys)))}
    return np.array([number[key] for key in keys])


def _digests(table: Table) -> list[bytes]:
    numeric = [column for name, column in table.columns().items() if name != "meter" and column.dtype != object]
    # A view that repeats one row cannot tell rows apart, and one that repeats one step says it all at once.
    columns = [c[:, 0] if c.ndim == 2 and not c.strides[1] else c for c in numeric if c.strides[0]]
    return [blake2b(b"".join(c[row].tobytes() for c in columns), digest_size=16).digest() for row in range(len(table))]
