"""A horizon as it stands for a year."""

from dataclasses import replace

import numpy as np

from commgrid.scenario.months import month_shares
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import Account
from commgrid.scenario.supply.terms import Terms
from commgrid.series import TimeAxis

_YEAR_H, _LEAP_YEAR_H = 8760, 8784


def times_a_year(axis: TimeAxis) -> float:
    """How many such horizons a year holds. The clocks may add or take an hour."""
    return 1.0 if _YEAR_H - 1 <= axis.hours <= _LEAP_YEAR_H + 1 else _YEAR_H / axis.hours


def doubt_of_horizon(axis: TimeAxis) -> str | None:
    if (times := times_a_year(axis)) == 1:
        return None
    cure = "; seasons matter, so give a whole year if you can" if times > 1 else ""
    return (
        f"time: the horizon is {axis.hours:,g} h, not a year, so its costs are scaled to {_YEAR_H:,} h "
        f"and its monthly charges to twelve months{cure}"
    )


def prorated(scenario: Scenario) -> Scenario:
    """With monthly charges and tiers that come to twelve months' worth when the horizon is scaled to a year."""
    grid, meters, shares = scenario.grid, scenario.meters, month_shares(scenario.axis)
    if (times := times_a_year(scenario.axis)) == 1:
        return scenario
    # Peaks and tiers count in full in each month that is touched; the other charges go by its share.
    whole, pro_rata = 12 / times / len(np.unique(scenario.axis.months)), 12 / times / float(shares.sum())
    scaled: dict[Terms, Terms] = {}

    def account(own: Account) -> Account:
        if (terms := own.terms) not in scaled:
            scaled[terms] = replace(
                terms,
                monthly_charge=terms.monthly_charge * pro_rata,
                minimum=terms.minimum and (terms.minimum[0] * pro_rata, terms.minimum[1]),
                demands=tuple(replace(demand, price=demand.price * whole) for demand in terms.demands),
                tier_limits_kwh=tuple(limit_kwh * whole for limit_kwh in terms.tier_limits_kwh),
            )
        return replace(own, terms=scaled[terms]) if terms.spans_month or terms.monthly_charge else own

    return replace(
        scenario,
        grid=replace(grid, peak_charge=grid.peak_charge * whole, account=account(grid.account)),
        meters=replace(meters, account=np.fromiter(map(account, meters.account), object, len(meters))),
    )
