"""Tariffs as `check` understood them, and the suppliers' bill."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from commgrid.report.currency import currency_of
from commgrid.report.listing import Listing
from commgrid.report.pennies import to_pennies
from commgrid.report.terminal.screen import Screen
from commgrid.wording import counted

_MOST_TARIFFS_SHOWN = 20
_KINDS = {
    "fp": "a fixed price",
    "fit": "feed-in",
    "tou": "time of use",
    "series": "a price",
    "urdb": "a record of the Utility Rate Database",
}
_FIXED = {
    "standing_charge": "standing charge {} a day",
    "monthly_charge": "monthly charge {}",
    "minimum_bill": "minimum bill {} a month",
    "minimum_bill_per_day": "minimum bill {} for each day of the month",
}


def show_tariffs(screen: Screen, summary: Mapping[str, Any]) -> None:
    if summary["holidays"] is not None:
        screen.say(f"Holidays: {', '.join(summary['holidays']) or 'none in the horizon'}.")
    tariffs = list(summary["tariffs"].items())
    for field, tariff in tariffs[:_MOST_TARIFFS_SHOWN]:
        screen.say(f"\n{field}: {_KINDS.get(tariff['kind'], tariff['kind'])}, in {summary['currency']}", "bold")
        for line in _in_words(tariff):
            screen.say(f"  {line}")
    if len(tariffs) > _MOST_TARIFFS_SHOWN:
        screen.say(f"\n... and {len(tariffs) - _MOST_TARIFFS_SHOWN:,} more prices; --json lists them all.")


def show_supplier_bill(screen: Screen, summary: Mapping[str, Any]) -> None:
    if lines := summary.get("supplier_bill"):
        currency, total = currency_of(summary), sum(lines.values())
        amounts = to_pennies(np.array(list(lines.values())), total, currency.digits)
        rows = list(zip(lines, map(currency.figure, amounts), strict=True))
        title = "The supplier's bill" if summary["metering"] == "shared" else "The suppliers' bills, added up"
        screen.table(Listing(title, ("", currency.unit), rows, totals=[("Total", currency.figure(total))]))


def _in_words(tariff: Mapping[str, Any]) -> Iterator[str]:
    lowest, highest, mean = (_figure(tariff["price"][key]) for key in ("lowest", "highest", "mean"))
    vat = f"{tariff['vat'] * 100:g}% VAT"
    included = [*[counted(tariff["adders"], "adder")] * bool(tariff["adders"]), *[vat] * bool(tariff["vat"])]
    with_all, before_vat = f", with {' and '.join(included)}" * bool(included), f", before {vat}" * bool(tariff["vat"])
    yield f"a kWh{with_all}: lowest {lowest}, highest {highest}, mean {mean}{' in tier 1' * bool(tariff['tiers'])}"
    for number, tier in enumerate(tariff["tiers"], 1):
        reach = "the rest" if tier["up_to_kwh"] is None else f"up to {tier['up_to_kwh']:,g} kWh a month"
        yield f"tier {number}, {reach}{with_all}: {_figure(tier['price'])}"
    for key, words in _FIXED.items():
        if tariff[key] or (tariff[key] == 0 and key == "minimum_bill"):
            yield words.format(_figure(tariff[key])) + before_vat
    for demand in tariff["demand_charges"]:
        least = f", at least {demand['min_kw']:,g} kW" if demand["min_kw"] else ""
        peak = f"each month's highest {demand['interval_h'] * 60:g} min{least}"
        hours = f"{demand['window_h']:,g} h of the horizon count"
        yield f"{demand['name']}: {_figure(demand['price'])} a kW{before_vat}, on {peak}; {hours}"


def _figure(value: float) -> str:
    return f"{value + 0.0:,.6g}" if abs(value) < 1e6 else f"{value:,.0f}"
