"""The statements as HTML. A page is given its own house's figures and no others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.report.currency import currency_of
from commgrid.report.figures import RULES_IN_WORDS
from commgrid.report.html.periods import span_in_words
from commgrid.report.statements.file_names import file_stems
from commgrid.report.statements.lines import Charge, Month, months_of
from commgrid.report.templating import templates_of

_COMMUNITY_ITEMS = ("local_purchases", "local_sales", "premium", "peak_charges", "shared_assets", "adjustment")


@dataclass(frozen=True)
class Statement:
    house: str
    file_name: str  # safe on any system, and no other house's
    html: str = field(repr=False)  # one page that needs no other file

    def _repr_html_(self) -> str:
        # In a frame, so that the page's style stays out of the notebook.
        return f'<iframe srcdoc="{escape(self.html)}" style="width: 100%; height: 40rem; border: 0"></iframe>'


class Statements(Mapping[str, Statement]):
    """By house. Each is made when it is asked for."""

    def __init__(self, summary: Mapping[str, Any], tables: Mapping[str, Columns]) -> None:
        self._summary, houses = summary, list(summary["bills"])
        self._places = {house: place for place, house in enumerate(houses)}
        self._stems = file_stems(houses)
        self._months = list(summary["months"])
        self._columns = {
            name: np.asarray(values, float).reshape(len(houses), -1)
            for name, values in tables["monthly_bills"].items()
            if name not in ("house", "month")
        }
        self._invoiced: dict[str, dict[str, list[Charge]]] = defaultdict(lambda: defaultdict(list))
        if summary["metering"] == "separate" and (table := tables.get("supplier_bills")):
            columns = (table[name] for name in ("payer", "month", "item", "line", "quantity", "unit", "amount"))
            for payer, month, item, line, how_many, unit, amount in zip(*columns, strict=True):
                unit = summary["currency"] if item == "vat" else unit
                self._invoiced[payer][month].append(Charge(item.replace(" ", "_"), line, how_many, unit, amount))

    def __getitem__(self, house: str) -> Statement:
        place = self._places[house]
        return Statement(house, f"{self._stems[place]}.html", self._page(house, place))

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def _page(self, house: str, place: int) -> str:
        summary, bill = self._summary, self._summary["bills"][house]
        columns = {name: rows[place] for name, rows in self._columns.items()}
        currency = currency_of(summary)
        months = months_of(self._months, columns, list(bill["items"]), self._invoiced[house], currency)
        template = templates_of(__package__).get_template("statement.html")
        return template.render(
            community=summary["name"],
            house=house,
            span=span_in_words(summary["time"]),
            currency=currency,
            months=months,
            cost=sum(month.cost for month in months),
            dues=_dues(months) if summary["metering"] == "separate" else None,
            saving=None if bill["saving"] is None else sum(month.saving or 0 for month in months),
            energy_kwh=bill["energy_kwh"],
            own_kwh=_from_own_assets_kwh(columns),
            items={line.item for month in months for line in month.lines},
            rule=RULES_IN_WORDS.get(summary["sharing"]["rule"], ""),
            key=(summary.get("allocation", {}).get("keys") or {}).get(house),
            standard_error=bill.get("standard_error"),
        )


def _from_own_assets_kwh(columns: Mapping[str, Floats]) -> float:
    """What is left of the house's balance. Negative where its car, say, took more than its panels gave."""
    used, had = ("load", "local_out", "grid_export"), ("grid_import", "local_in", "lost_load")
    return float(
        sum(columns[f"{out}_kwh"].sum() - columns[f"{into}_kwh"].sum() for out, into in zip(used, had, strict=True))
    )


def _dues(months: list[Month]) -> float:
    """What is settled within the community. With a meter of its own, a house pays the rest to others."""
    return sum(line.amount for month in months for line in month.lines if line.item in _COMMUNITY_ITEMS)
