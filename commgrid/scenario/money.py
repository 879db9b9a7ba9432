"""The scale of a case's money. Tolerances and penalties are multiples of it, so none depends on the currency."""

from collections.abc import Iterator

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import by_terms

_NEGLIGIBLE_KWH = 1e-5
_PRICE_DECIMALS = 10


def price_scale(scenario: Scenario) -> float:
    """The size of a dear kWh: the grid's, or else that of whatever does have a price."""
    return next((size for prices in _prices(scenario) if (size := float(np.abs(prices).max(initial=0)))), 1.0)


def negligible_money(scenario: Scenario) -> float:
    """A sum that is only rounding."""
    return _NEGLIGIBLE_KWH * price_scale(scenario)


def comparable(prices: Floats, scale: float) -> Floats:
    """In units of the scale, and rounded, so that 0.12 - 0.02 ties with 0.10 in every currency."""
    return np.round(prices / scale, _PRICE_DECIMALS)


def _prices(scenario: Scenario) -> Iterator[Floats | float]:
    grid, meters, engines = scenario.grid, scenario.meters, scenario.engines
    yield from (np.append(grid.buy, grid.sell), meters.buy, meters.sell, engines.fuel_price * engines.litres_per_kwh)
    yield from (fleet.tariff for fleet in scenario.fleets.values())
    yield from (scenario.lost_load_cost or 0, scenario.market.fee, scenario.stores.wear_cost, engines.start_cost)
    yield from (grid.peak_charge, meters.standing_per_day)
    for terms, _ in by_terms(meters.account):
        yield from (terms.surcharges, np.array([terms.monthly_charge, *(terms.minimum or ())]))
        yield from (demand.price for demand in terms.demands)
