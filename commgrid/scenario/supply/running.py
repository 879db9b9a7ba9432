"""The month's tallies as they grow step by step, so that another case can start from any step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.months import month_shares, month_starts
from commgrid.scenario.supply.accounts import Tally
from commgrid.scenario.supply.invoice import Invoice
from commgrid.scenario.supply.terms import PEAK_CHARGE, Terms
from commgrid.series import TimeAxis


def running_tallies(invoice: Invoice) -> dict[str, Floats]:
    """The figures that the tariff goes by, for each payer as each step starts and then as the last one ends."""
    payers, terms, axis = invoice.payers, invoice.terms, invoice.axis
    month = axis.months - axis.months[0]
    figures: dict[str, tuple[Floats, Floats]] = {}  # each month's opening value, and the value as each step ends
    demand_charges = np.zeros(invoice.bought_kw.shape)
    for demand in (demand for demand in terms.demands if demand.name != PEAK_CHARGE):
        paid_kw = payers.paid_kw(demand)
        peaks_kw = so_far(np.maximum, np.maximum(invoice.billed_kw(demand), paid_kw[:, month]), axis)
        figures[f"{demand.name} kw"] = paid_kw, peaks_kw
        demand_charges += demand.price * (peaks_kw - paid_kw[:, month])
    kwh = so_far(np.add, invoice.bought_kw, axis) * axis.step_h
    if terms.tier_limits_kwh:
        figures["kwh"] = payers.kwh_before, payers.kwh_before[:, month] + kwh
    if terms.minimum:
        per_h = invoice.bought_kw * payers.buy - (1 + terms.vat) * invoice.sold_kw * payers.sell
        fixed = np.outer(payers.standing_per_day - terms.minimum[1], axis.day_shares)
        fixed += (terms.monthly_charge - terms.minimum[0]) * month_shares(axis)
        above = payers.above_minimum[:, month] + demand_charges + so_far(np.add, per_h * axis.step_h + fixed, axis)
        shares = terms.tier_shares(payers.kwh_before[:, month], kwh)
        for share, surcharge in zip(shares, terms.surcharges, strict=False):
            above += share * so_far(np.add, invoice.bought_kw * surcharge, axis) * axis.step_h
        figures["above_minimum"] = payers.above_minimum, above
    return {name: np.hstack([opening[:, :1], values]) for name, (opening, values) in figures.items()}


def tally_from(figures: Mapping[str, float], prefix: str, terms: Terms, peak_kw: float) -> Tally:
    """From one step of the running tallies, whose names begin with the prefix."""
    peaks_kw = {demand.name: figures.get(f"{prefix}{demand.name} kw", 0.0) for demand in terms.demands}
    kwh, above_minimum = (figures.get(prefix + name, 0.0) for name in ("kwh", "above_minimum"))
    return Tally(kwh, above_minimum, peaks_kw | {PEAK_CHARGE: peak_kw})


def so_far(combine: Any, values: Floats, axis: TimeAxis) -> Floats:
    """Accumulated by a NumPy ufunc along the last dimension, afresh in each month."""
    months = np.split(values, month_starts(axis)[1:], axis=-1)
    return np.concatenate([combine.accumulate(month, axis=-1) for month in months], axis=-1)
