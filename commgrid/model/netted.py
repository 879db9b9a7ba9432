"""Where every meter has the same prices and every local trade pays, separate meters act as one connection.

That model is half the size, and splits better.
"""

from dataclasses import replace

from commgrid.arrays import Floats
from commgrid.scenario.allocation import keyless_draws
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.supply.billing import own_fixed_charges
from commgrid.scenario.supply.rates import PLAIN


def netted(scenario: Scenario) -> Scenario:
    """The same community under shared metering if that has the same optimum, and else as it is."""
    meters, grid = scenario.meters, scenario.grid
    if not scenario.separate or grid.peak_by_meter or (meters.draw_factor != 1).any():
        return scenario
    if not safe_meters(scenario.without_keys(), Shortcut.NETTING).all():
        return scenario
    if any((own != own[0]).any() for own in (meters.buy, meters.sell, meters.may_sell)):
        return scenario
    buy, sell, may_sell = meters.buy[0], meters.sell[0], bool(meters.may_sell[0])
    if (fee := _fee_when_netted(scenario, buy - sell)) is None:
        return scenario
    standing_per_day = float(own_fixed_charges(scenario).sum() / scenario.axis.day_shares.sum())
    grid = replace(grid, account=replace(grid.account, terms=PLAIN))
    return replace(
        scenario.without_keys(),
        grid=replace(grid, buy=buy, sell=sell, may_sell=may_sell, standing_per_day=standing_per_day),
        market=scenario.market.model_copy(update={"metering": "shared", "fee": fee}),
    )


def _fee_when_netted(scenario: Scenario, spread: Floats) -> float | None:
    """None unless the meters trade all that they can, and each kWh of that costs the same."""
    fee, scheme, scale = scenario.market.fee, scenario.scheme, price_scale(scenario)
    if scheme is None:
        return fee if (comparable(spread - fee, scale) >= 0).all() else None
    fees = fee - scheme.premium + spread * scheme.virtual
    is_a_fee = not comparable(fees - fees[0], scale).any() and comparable(fees, scale)[0] >= 0
    return max(float(fees[0]), 0) if is_a_fee and scheme.leaves_no_need and not keyless_draws(scenario) else None
