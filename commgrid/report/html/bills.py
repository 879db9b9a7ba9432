"""The houses' bills, against going alone."""

from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.report.figures import RULES_IN_WORDS, counted, is_island, keys_in_words, money, notes_on_bills
from commgrid.report.html import palette
from commgrid.report.html.parts import Chart, Key, Section, Summary, Table
from commgrid.report.html.plots import Bar, histogram, ranking
from commgrid.report.pennies import alone_in_pennies, to_pennies

_HALF_A_PENNY = 0.005
_MOST_HOUSES_DRAWN = 12
_MOST_NAMED = 5
_ITEMS = {
    "Grid": (
        "grid_purchases",
        "grid_sales",
        "standing_charges",
        "monthly_charges",
        "demand_charges",
        "minimum_charges",
        "vat",
        "peak_charges",
    ),
    "Local trade": ("local_purchases", "local_sales", "local_fees"),
    "Premium": ("premium",),
    "Assets": ("running_costs", "shared_assets"),
    "Lost load": ("lost_load",),
    "Adjustment": ("adjustment",),
}


def gains(summary: Summary) -> dict[str, float]:
    """What each house saves over going alone, where it could go alone."""
    bills = {} if is_island(summary) else summary.get("bills") or {}
    return {name: bill["saving"] for name, bill in bills.items() if bill["saving"] is not None}


def who_gains(summary: Summary) -> str:
    if not (by_house := gains(summary)):
        return ""
    gain, currency = np.array(list(by_house.values())), summary["currency"]
    better, worse = gain[gain >= _HALF_A_PENNY], -gain[gain <= -_HALF_A_PENNY]
    if not (len(better) or len(worse)):
        return "No house gains or loses by joining: each pays what it would alone."
    sentences = [
        f"{_some(len(amounts), summary['houses'])} {side} than if {'it' if len(amounts) == 1 else 'they'} went alone, "
        f"by {_spread(amounts)} {currency}{' each' * (len(amounts) > 1)}."
        for amounts, side in ((better, "less"), (worse, "more"))
        if len(amounts)
    ]
    return " ".join([*sentences, *(["None pays more."] if not len(worse) and len(better) < len(gain) else [])])


def _some(count: int, houses: int) -> str:
    if count == houses:
        return "The house pays" if houses == 1 else "Both houses pay" if houses == 2 else f"All {houses:,} houses pay"
    return f"{count:,} of the {counted(houses, 'house')} {'pays' if count == 1 else 'pay'}"


def _spread(amounts: Floats) -> str:
    low, high = money(amounts.min()), money(amounts.max())
    return low if low == high else f"{low} to {high}"


def bills_section(summary: Summary) -> Section:
    if not summary.get("bills"):
        return Section("Bills", [])
    by_house = gains(summary)
    differ = by_house and np.ptp(list(by_house.values())) >= _HALF_A_PENNY
    charts = [_gains_chart(summary, by_house)] if differ else []
    return Section("Bills", [*charts, _bill_table(summary, by_house)], _how_shared(summary))


def _gains_chart(summary: Summary, by_house: dict[str, float]) -> Chart:
    unit = f"Saving over going alone ({summary['currency']})"
    if len(by_house) > _MOST_HOUSES_DRAWN:
        figure = histogram(Key("Houses", palette.BLUE), np.array(list(by_house.values())), unit, "Houses")
    else:
        ordered = sorted(by_house.items(), key=lambda item: -item[1])
        bars = [Bar(name, gain, money(gain), palette.BLUE if gain > 0 else palette.VERMILION) for name, gain in ordered]
        figure = ranking(bars, unit)
    return Chart("Who gains", who_gains(summary), figure)


def _bill_table(summary: Summary, by_house: dict[str, float]) -> Table:
    bills = summary["bills"]
    exact = np.array([bill["cost"] for bill in bills.values()])
    costs = to_pennies(exact, float(exact.sum()))
    columns: dict[str, list[Any]] = {"Bill": costs.tolist()}
    sentence = "Bills are rounded to add up to the total, so a row may be out by 0.01."
    sentence += " A bill below zero is a credit." if costs.min() < 0 else ""
    if by_house:
        alone = np.array([bill["alone"] for bill in bills.values()], float)
        alone = alone_in_pennies(alone, costs, alone - exact)
        for header, amounts in (("Alone", alone), ("Saving", alone - costs)):
            columns[header] = [None if np.isnan(amount) else amount for amount in amounts.tolist()]
        sentence += " “Alone” is the least a house would pay with only its own assets and the grid."
    if items := _itemised(bills, costs):
        sentence += f" The last {len(items)} columns make up the bill."
    columns |= items
    rows = list(zip(bills, *(map(money, column) for column in columns.values()), strict=True))
    return Table(
        f"Each house's bill, in {summary['currency']}", ("House", *columns), rows, sentence, search="Find a house"
    )


def _itemised(bills: Summary, costs: Floats) -> dict[str, list[float]]:
    """Nothing where one item would only repeat the bill."""
    items = np.array(
        [[sum(bill["items"].get(key, 0) for key in keys) for keys in _ITEMS.values()] for bill in bills.values()]
    )
    if len(used := np.flatnonzero(np.abs(items).max(axis=0) > 1e-6)) < 2:
        return {}
    rounded = np.array([to_pennies(row, cost) for row, cost in zip(items[:, used], costs.tolist(), strict=True)])
    return {list(_ITEMS)[item]: column.tolist() for item, column in zip(used, rounded.T, strict=True)}


def _how_shared(summary: Summary) -> str:
    sharing, currency = summary["sharing"], summary["currency"]
    sentences = [RULES_IN_WORDS.get(sharing["rule"], ""), *keys_in_words(summary), *notes_on_bills(summary)]
    if abs(account := summary.get("pool_account", 0.0)) >= _HALF_A_PENNY:
        side = "bears" if account > 0 else "keeps"
        sentences.append(f"The pool's own account {side} {money(abs(account))} {currency}.")
    if is_island(summary):
        return " ".join(sentences)
    if stranded := sum(bill["alone"] is None for bill in summary["bills"].values()):
        sentences.append(f"{counted(stranded, 'house')} could not manage alone.")
    if sharing["stability"] and summary["houses"] > 1:
        sentences.append(_stability(sharing["stability"], currency))
    return " ".join(sentences)


def _stability(found: Summary, currency: str) -> str:
    if found["stable"]:
        return "No group of houses would gain by leaving."
    if not (group := found["group"]):
        return "No group that would gain by leaving was found, but not every group was tried."
    more = f" and {len(group) - _MOST_NAMED:,} more" if len(group) > _MOST_NAMED else ""
    gain = money(found["gain"]) if found["gain"] >= _HALF_A_PENNY else "less than 0.01"
    return f"{', '.join(group[:_MOST_NAMED])}{more} would gain {gain} {currency} by leaving."
