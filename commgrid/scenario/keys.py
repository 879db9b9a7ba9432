"""A case's `allocation`, checked and made concrete."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.allocation import Allocation, KeyTable
from commgrid.case.community import origin_of
from commgrid.errors import InputError, Problem, suggest
from commgrid.scenario.key_table import read_key_table
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.scheme import Scheme
from commgrid.series import Quantity, as_header

_PATH = ("market", "allocation")
_KEYS = (*_PATH, "keys")
_ROUNDING = 1e-9
_MOST_UNKNOWN_NAMED = 20


def with_scheme(scenario: Scenario, resolver: Resolver) -> Scenario:
    if (allocation := scenario.market.allocation) is None:
        return scenario
    _check_market(scenario, resolver)
    scheme = Scheme(
        keys="need" if allocation.keys == "need" else "best" if allocation.keys == "best" else "fixed",
        rounds=None if allocation.rounds == "all" else allocation.rounds,
        unit_kwh=allocation.unit_kwh,
        holders_sell=allocation.leftover == "holders",
        virtual=allocation.virtual,
        price=resolver.price(allocation.price, (*_PATH, "price")),
        premium=resolver.price(allocation.premium, (*_PATH, "premium")),
        premium_to_drawers=allocation.premium_to_drawers,
    )
    return replace(scenario, scheme=scheme).with_keys(_keys(scenario, allocation, resolver))


def keyed_again(scenario: Scenario, listed: int) -> Scenario:
    """After made-up neighbours have joined the listed houses. No key names them, but `equal` counts them."""
    allocation = scenario.market.allocation
    if allocation is None or allocation.keys in ("need", "best"):
        return scenario
    if allocation.keys == "equal":
        return scenario.with_keys(_equal_keys(scenario))
    return scenario.with_keys(scenario.meters.key * (np.arange(len(scenario.meters)) < listed)[:, None])


def _check_market(scenario: Scenario, resolver: Resolver) -> None:
    market, grid = scenario.market, scenario.grid
    if not scenario.separate:
        resolver.fault(_PATH, "keys settle between separate meters; set `metering: separate`, or remove `allocation`")
    if grid.is_island:
        resolver.fault(_PATH, "needs a `grid` with `buy` and `sell`, for what the keys do not share; add one")
    elif not grid.may_sell:
        resolver.fault(_PATH, "needs `grid.sell`, for what the keys do not share; add it, as 0 if exports earn nothing")
    for option in ("distance", "power_factor"):
        if getattr(market.pool, option):
            resolver.fault(("market", "pool", option), "keys know of no losses; remove this, or `allocation`")
    if "sharing" in market.model_fields_set:
        resolver.warn(("market", "sharing"), "it has no effect, as the keys of `allocation` settle the bills")


def _keys(scenario: Scenario, allocation: Allocation, resolver: Resolver) -> Floats:
    """A row for each meter, and a column for each step or one for all."""
    keys = allocation.keys
    if isinstance(keys, str):
        return _equal_keys(scenario) if keys == "equal" else scenario.meters.is_house[:, None].astype(float)
    if not isinstance(keys, KeyTable):
        given = {name: _key(value, name, resolver) for name, value in keys.items()}
        return _by_name(scenario, given, resolver, dict.fromkeys(given))
    try:
        table = read_key_table(origin_of(resolver.case).folder / keys.file, keys.sheet)
    except InputError as error:
        for problem in error.problems:
            resolver.fault(_KEYS, str(problem))
        return np.zeros((len(scenario.meters), 1))
    places = {name: f"{keys.file}:{line}" for name, (_, line) in table.items()}
    return _by_name(scenario, {name: np.array([key]) for name, (key, _) in table.items()}, resolver, places)


def _key(value: Any, name: str, resolver: Resolver) -> Floats:
    key = resolver.series(value, Quantity.RATIO, (*_KEYS, name))
    return key[:1] if (key == key[0]).all() else key


def _equal_keys(scenario: Scenario) -> Floats:
    has_load = scenario.meters.load_kw.max(axis=1) > 0
    for fleet in scenario.fleets.values():
        has_load[fleet.meter[fleet.is_load]] = True
    has_load &= scenario.meters.is_house
    return has_load[:, None] / max(has_load.sum(), 1)


def _by_name(
    scenario: Scenario, given: Mapping[str, Floats], resolver: Resolver, places: Mapping[str, str | None]
) -> Floats:
    """`places` has the line of its table that each name is on, if it is from one."""
    meters = scenario.meters
    row_of = {as_header(name): row for row, name in enumerate(meters.name)} | {n: r for r, n in enumerate(meters.name)}
    keys, unknown = np.zeros((len(meters), max(map(len, given.values()), default=1))), 0
    for name, key in given.items():
        row = row_of.get(name, row_of.get(as_header(name)))
        if row is not None and meters.is_house[row]:
            keys[row] += key
        elif (unknown := unknown + 1) <= _MOST_UNKNOWN_NAMED:
            cure = suggest(name, meters.name[: scenario.houses])
            why = f"names no house; {cure}" if row is None else "is a shared asset, which has no key; remove it"
            resolver.fault(_KEYS if places[name] else (*_KEYS, name), str(Problem(f"{name!r} {why}", places[name])))
    if not given:
        resolver.fault(_KEYS, "names no house; give each its share, as in {no-1: 0.6, no-2: 0.4}, or write need")
    _check_sum(keys.sum(axis=0), scenario, resolver)
    return keys


def _check_sum(sums: Floats, scenario: Scenario, resolver: Resolver) -> None:
    if (most := sums.max()) > 1 + _ROUNDING:
        when = f" at {scenario.axis.label(int(sums.argmax()))}" if len(sums) > 1 else ""
        cure = "they look like percentages, so divide each by 100" if 10 < most < 101 else "lower some"
        resolver.fault(_KEYS, f"they sum to {most:.10g}{when}, but may sum to at most 1; {cure}")
