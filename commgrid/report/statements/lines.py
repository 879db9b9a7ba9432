"""One house's months as printed lines. Lines add up to their month, and months to the bill, to the cent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from commgrid.arrays import Floats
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


def months_of(names: Sequence[str], columns: Mapping[str, Floats], items: Sequence[str]) -> list[Month]:
    """`columns` are those of `monthly_bills`, for one house."""
    costs, savings = (_adding_up(columns[key]) for key in ("cost", "saving"))
    rows = ({key: float(values[at]) for key, values in columns.items()} for at in range(len(names)))
    return [
        Month(f"{date.fromisoformat(f'{name}-01'):%B %Y}", _lines(row, items, cost), cost, saving)
        for name, row, cost, saving in zip(names, rows, costs, savings, strict=True)
    ]


def _adding_up(amounts: Floats) -> list[Any]:
    return [None] * len(amounts) if np.isnan(amounts).any() else to_pennies(amounts, float(amounts.sum())).tolist()


def _lines(row: Mapping[str, float], items: Sequence[str], cost: float) -> list[Line]:
    shown = [
        item
        for item in items
        if abs(row[item]) > _LEAST_MONEY or (item in _ENERGY_ITEMS and row[f"{item}_kwh"] >= _LEAST_KWH)
    ]
    amounts = to_pennies(np.array([row[item] for item in shown]), cost).tolist() if shown else []
    return [
        Line(item, _LABELS.get(item, item.replace("_", " ").capitalize()), *_rated(row, item), amount)
        for item, amount in zip(shown, amounts, strict=True)
    ]


def _rated(row: Mapping[str, float], item: str) -> tuple[str, str]:
    """The quantity and its mean price, with the digits that it takes to multiply out."""
    if item == "standing_charges":
        quantity = row["days"]
        text = f"{quantity:.4g} {'day' if round(quantity, 3) == 1 else 'days'}"
    elif (quantity := row.get(f"{item}_kwh", 0)) >= _LEAST_KWH:
        text = f"{quantity:,.3f} kWh"
    else:
        return "", ""
    price = row[item] / quantity
    decimals = next(
        (n for n in _PRICE_DECIMALS if abs(round(price, n) - price) * quantity < 0.002), _PRICE_DECIMALS[-1]
    )
    return text, f"{round(price, decimals) + 0.0:,.{decimals}f}"
