"""Where one large house has the same optimum as many equal ones.

It has wherever the mean of the houses' schedules is as good as they are. That fails only if it pays for one to
charge while its twin discharges, or to draw while its twin feeds: to burn energy, or to pass it off as other energy.
"""

from commgrid.arrays import Bools
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.supply.accounts import meter_payers


def may_be_pooled(scenario: Scenario) -> Bools:
    """Houses with nothing that switches on and off, and no store through which another could export."""
    may, stores = safe_meters(scenario, Shortcut.POOLING), scenario.stores
    for fleet in scenario.scheduled_fleets.values():
        if fleet is not stores:
            may[fleet.meter] = False
    if not stores.may_export.all():
        may[stores.meter[stores.may_export]] = False
    return may & (_nothing_pays_for_differing(scenario) and _bills_grow_with_size(scenario))


def _bills_grow_with_size(scenario: Scenario) -> bool:
    """Tiers, minimums and sums for the month are each meter's own, however large it is."""
    accounts = {id(account): account for account in scenario.meters.account} if scenario.separate else {}
    return not any(own.terms.spans_month or own.terms.monthly_charge or own.tallies for own in accounts.values())


def _nothing_pays_for_differing(scenario: Scenario) -> bool:
    grid, meters = scenario.grid, scenario.meters
    buy, sell = (meters.buy[0], meters.sell[0]) if scenario.separate else (grid.buy, grid.sell)
    prices = (sell, buy - sell - scenario.market.fee, *(fleet.tariff for fleet in scenario.fleets.values()))
    must_make_kw = (scenario.engines.min_kw, scenario.generators.power_range_kw()[0])
    scale = price_scale(scenario)
    return (
        all(comparable(price.min(initial=0), scale) >= 0 for price in prices)
        and not any(kw.any() for kw in must_make_kw)
        and not (scenario.separate and any((own != own[0]).any() for own in (meters.buy, meters.sell, meters.may_sell)))
        and bool((meters.draw_factor == 1).all())
        and not any(payers.terms.spans_month or payers.terms.monthly_charge for payers in meter_payers(scenario))
    )
