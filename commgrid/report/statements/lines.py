"""One house's months as printed lines. Lines add up to their month, and months to the bill, to the cent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import isclose
from typing import Any, NamedTuple

import numpy as np

from commgrid.arrays import Floats
from commgrid.report.currency import Currency
from commgrid.report.pennies import to_pennies

_LABELS = {
    "grid_purchases": "Bought from the grid",
    "grid_sales": "Sold to the grid",
    "local_purchases": "Bought from the community",
    "local_sales": "Sold to the community",
    "local_fees": "Network fee on shared energy",
    "premium": "Premium for shared energy",
    "standing_charges": "Standing charge",
    "monthly_charges": "Monthly charge",
    "demand_charges": "Demand charges",
    "minimum_charges": "Top-up to the minimum bill",
    "peak_charges": "Your part of the peak charge",
    "running_costs": "Fuel and wear of your own equipment",
    "lost_load": "Load that went unserved",
    "shared_assets": "Your part of the shared equipment",
    "vat": "VAT",
    "adjustment": "Adjustment under the sharing rule",
}
_ENERGY_ITEMS = ("grid_purchases", "grid_sales", "local_purchases", "local_sales")  # shown even when free
_LEAST_KWH, _LEAST_MONEY = 0.0005, 1e-6
_PRICE_DECIMALS = range(4, 10)


@dataclass(frozen=True)
class Line:
    item: str
    label: str
    quantity: str  # with its unit; empty, like the price, where the item goes by none
    price: str
    amount: float


@dataclass(frozen=True)
class Month:
    name: str
    lines: list[Line]
    cost: float
    saving: float | None  # over going alone


class Charge(NamedTuple):
    """A line before it is printed."""

    item: str
    label: str
    quantity: float
    unit: str  # empty where the item goes by no quantity
    amount: float


def months_of(
    names: Sequence[str],
    columns: Mapping[str, Floats],
    items: Sequence[str],
    invoiced: Mapping[str, list[Charge]],
    currency: Currency,
) -> list[Month]:
    """`columns` are those of `monthly_bills` for one house, and `invoiced` has its own supplier's lines by month."""
    total, alone = (currency.rounded(columns[name].sum()) for name in ("cost", "alone"))
    costs, months = _adding_up(columns["cost"], total, currency), []
    savings = _adding_up(columns["saving"], alone - total, currency)
    for at, (name, cost, saving) in enumerate(zip(names, costs, savings, strict=True)):
        row = {key: float(values[at]) for key, values in columns.items()}
        charges = [charge for item in items for charge in _charges(item, row, invoiced.get(name, []))]
        amounts = _adding_up(np.array([charge.amount for charge in charges]), cost, currency) if charges else []
        lines = [
            Line(c.item, c.label, *_rated(c, currency), amount) for c, amount in zip(charges, amounts, strict=True)
        ]
        months.append(Month(f"{date.fromisoformat(f'{name}-01'):%B %Y}", lines, cost, saving))
    return months


def _adding_up(amounts: Floats, total: float, currency: Currency) -> list[Any]:
    return [None] * len(amounts) if np.isnan(amounts).any() else to_pennies(amounts, total, currency.digits).tolist()


def _charges(item: str, row: Mapping[str, float], invoiced: list[Charge]) -> list[Charge]:
    """One, or the supplier's own lines for each tier or window if they make up just this amount."""
    label, amount, kwh = _LABELS.get(item, item.replace("_", " ").capitalize()), row[item], row.get(f"{item}_kwh", 0)
    if abs(amount) <= _LEAST_MONEY and not (item in _ENERGY_ITEMS and kwh >= _LEAST_KWH):
        return []
    parts = [part for part in invoiced if part.item == item and part.unit]
    if parts and isclose(sum(part.amount for part in parts), amount, abs_tol=_LEAST_MONEY):
        return [part._replace(label=f"{label}: {part.label}" if len(parts) > 1 else label) for part in parts]
    if item == "standing_charges":
        return [Charge(item, label, row["days"], "day", amount)]
    return [Charge(item, label, kwh, "kWh" if kwh >= _LEAST_KWH else "", amount)]


def _rated(charge: Charge, currency: Currency) -> tuple[str, str]:
    """The quantity and its mean price, with the digits that it takes to multiply out."""
    quantity, unit = charge.quantity, charge.unit
    if not unit:
        return "", ""
    if charge.item == "vat":
        text = currency.exact(quantity)
    elif unit in ("day", "month"):
        text = f"{quantity:.6g} {unit}{'' if round(quantity, 6) == 1 else 's'}"
    else:
        text = f"{quantity:,.{3 if unit.startswith('kW') else 2}f} {unit}"
    price = charge.amount / quantity
    decimals = next(
        (n for n in _PRICE_DECIMALS if abs((round(price, n) - price) * quantity) < 0.002), _PRICE_DECIMALS[-1]
    )
    return text, f"{round(price, decimals) + 0.0:,.{decimals}f}"
