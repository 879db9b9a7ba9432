"""Where every meter has the same prices and every local trade pays, separate meters act as one connection.

That model is half the size, and splits better.
"""

from dataclasses import replace

from commgrid.scenario.scenario import Scenario
from commgrid.scenario.shortcuts import Shortcut, safe_meters


def netted(scenario: Scenario) -> Scenario:
    """The same community under shared metering if that has the same optimum, and else as it is."""
    meters, grid = scenario.meters, scenario.grid
    if not scenario.separate or grid.peak_by_meter or (meters.draw_factor != 1).any():
        return scenario
    if not safe_meters(scenario, Shortcut.NETTING).all():
        return scenario
    if any((own != own[0]).any() for own in (meters.buy, meters.sell, meters.may_sell)):
        return scenario
    buy, sell, may_sell = meters.buy[0], meters.sell[0], bool(meters.may_sell[0])
    if (sell > buy - scenario.market.fee).any():
        return scenario
    standing_per_day = float(meters.standing_per_day.sum())
    return replace(
        scenario,
        grid=replace(grid, buy=buy, sell=sell, may_sell=may_sell, standing_per_day=standing_per_day),
        market=scenario.market.model_copy(update={"metering": "shared"}),
    )
