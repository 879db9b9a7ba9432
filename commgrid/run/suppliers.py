"""Each tariff as it was understood, and what suppliers bill, line by line."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.audit.allocation import as_invoiced
from commgrid.run.outcome import Outcome
from commgrid.scenario.months import month_names
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import all_payers
from commgrid.scenario.supply.billing import invoices
from commgrid.scenario.supply.invoice import Invoice
from commgrid.scenario.supply.rates import Rate
from commgrid.series.axis import DAY_S, TimeAxis

_COLUMNS = ("payer", "month", "item", "line", "quantity", "unit", "price", "amount")


def tariffs_as_read(scenario: Scenario) -> dict[str, Any]:
    """By the field that states each."""
    return {field: _as_read(rate, scenario.axis.step_h) for field, rate in scenario.rates}


def holidays_within(axis: TimeAxis) -> list[str]:
    return np.intersect1d(axis.holidays, axis.wall_s // DAY_S).astype(int).astype("datetime64[D]").astype(str).tolist()


def _as_read(rate: Rate, step_h: float) -> dict[str, Any]:
    """Prices of a kWh have their adders and VAT. Other money is as it was written."""
    prices = rate.prices * (1 + rate.vat)
    tiers = zip([*rate.tier_limits_kwh, None], prices.mean(axis=1).tolist(), strict=True)
    per_month, per_day = rate.minimum or (None, 0)
    return {
        "kind": rate.kind,
        "price": {"lowest": prices.min(), "highest": prices.max(), "mean": prices[0].mean()},
        "tiers": [{"up_to_kwh": kwh, "price": price} for kwh, price in tiers] if rate.tier_limits_kwh else [],
        "adders": rate.adders,
        "vat": rate.vat,
        "standing_charge": rate.standing_charge,
        "monthly_charge": rate.monthly_charge,
        "minimum_bill": None if per_day else per_month,
        "minimum_bill_per_day": per_day or None,
        "demand_charges": [
            {
                "name": name,
                "price": demand.price,
                "window_h": demand.counts.sum() * step_h,
                "interval_h": demand.interval_s / 3600 or step_h,
                "min_kw": demand.min_kw,
            }
            for demand, name in zip(rate.demands, rate.demand_names, strict=True)
        ],
    }


def has_lines_to_show(scenario: Scenario) -> bool:
    """Whether anyone is billed for more than energy and a standing charge."""
    return any(p.terms.spans_month or p.terms.vat or p.terms.monthly_charge for p in all_payers(scenario))


def supplier_bill(outcome: Outcome) -> dict[str, float]:
    """Each line, over all payers and months."""
    amounts = Counter[str]()
    for invoice in reversed(_invoices(outcome)):
        amounts.update({line.name: line.amount.sum() for line in invoice.lines if line.amount.any()})
    return dict(amounts)


def supplier_bills_table(outcome: Outcome) -> Columns:
    rows = list(_rows(outcome))
    columns: dict[str, Any] = {name: [row[at] for row in rows] for at, name in enumerate(_COLUMNS)}
    return columns | {name: np.array(columns[name], float) for name in ("quantity", "price", "amount")}


def _rows(outcome: Outcome) -> Iterator[tuple[Any, ...]]:
    scenario, months = outcome.scenario, month_names(outcome.scenario.axis)
    for invoice in _invoices(outcome):
        meters = invoice.payers.meters
        for row, payer in enumerate(["connection"] if meters is None else scenario.meters.name[meters]):
            for at, month in enumerate(months):
                for line in invoice.lines:
                    if amount := line.amount[row, at]:
                        quantity = line.quantity[row, at]
                        yield payer, month, line.item, line.name, quantity, line.unit, amount / quantity, amount


def _invoices(outcome: Outcome) -> list[Invoice]:
    invoiced = as_invoiced(outcome.scenario, outcome.plan.schedule.trades)
    return invoices(outcome.scenario, invoiced.bought_kw, invoiced.sold_kw)
