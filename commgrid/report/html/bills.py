"""The houses' bills, against going alone."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.report.figures import counted, money
from commgrid.report.html import palette
from commgrid.report.html.parts import Chart, Key, Section, Summary, Table
from commgrid.report.html.plots import Bar, histogram, ranking

_HALF_A_PENNY = 0.005
_MOST_HOUSES_DRAWN = 12


def gains(summary: Summary) -> dict[str, float]:
    """What each house saves over going alone, where it could go alone."""
    bills = summary.get("bills") or {}
    return {name: bill["alone"] - bill["cost"] for name, bill in bills.items() if bill["alone"] is not None}


def who_gains(summary: Summary) -> str:
    if not (by_house := gains(summary)):
        return ""
    gain, currency = np.array(list(by_house.values())), summary["currency"]
    better, worse = gain[gain >= _HALF_A_PENNY], -gain[gain <= -_HALF_A_PENNY]
    if not (len(better) or len(worse)):
        return "No house gains or loses by joining: each pays what it would alone."
    sentences = [
        f"{_some(len(amounts), summary['houses'])} {side} than if {'it' if len(amounts) == 1 else 'they'} went alone, "
        f"by {_spread(amounts)} {currency}."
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
    return Section("Bills", [*([_gains_chart(summary, by_house)] if differ else []), _bill_table(summary, by_house)])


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
    headers = ["House", *(f"{header} ({summary['currency']})" for header in ("Bill", "Alone", "Saving"))]
    rows = [
        (name, money(bill["cost"]), money(bill["alone"]), money(by_house.get(name)))
        for name, bill in summary["bills"].items()
    ]
    sentence = "“Alone” is the least a house would pay with only its own assets and the grid."
    if not by_house:
        headers, sentence = headers[:2], "There is no bill for going alone to set beside these."
    if any(bill["cost"] <= -_HALF_A_PENNY for bill in summary["bills"].values()):
        sentence += " A bill below zero is a credit."
    return Table("Each house's bill", headers, [row[: len(headers)] for row in rows], sentence, search="Find a house")
