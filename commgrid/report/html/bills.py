"""The houses' bills, against going alone."""

import numpy as np

from commgrid.report.bills import bills_listing, fairness, gains, pool_account, rule_in_words, who_gains
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary
from commgrid.report.html import palette
from commgrid.report.html.parts import Chart, Key, Section, Table, Tables
from commgrid.report.html.plots import Bar, histogram, ranking
from commgrid.report.listing import ON_A_PAGE, equal_houses, named
from commgrid.report.solution import keys_in_words

_MOST_HOUSES_DRAWN = 12


def bills_section(summary: Summary) -> Section:
    if not summary.get("bills"):
        return Section("Bills", [])
    sentences = [rule_in_words(summary), *keys_in_words(summary), pool_account(summary), *fairness(summary, summary)]
    table = Table(*bills_listing(summary, ON_A_PAGE), search="Find a house")
    return Section("Bills", [table, *_gains_chart(summary, "Who gains")], " ".join(filter(None, sentences)))


def rule_sections(summary: Summary, tables: Tables) -> list[Section]:
    """Who gains under each of several rules."""
    return [Section(rule, _gains_chart({**summary, **billed}, rule)) for rule, billed in summary["rules"].items()]


def _gains_chart(summary: Summary, title: str) -> list[Chart]:
    """None where all gain alike."""
    currency, by_house = currency_of(summary), gains(summary)
    if not by_house or not currency.shows(np.ptp(list(by_house.values()))):
        return []
    unit = f"Saving over going alone ({currency.unit})"
    names, gain = list(by_house), np.array(list(by_house.values()))
    if len(groups := equal_houses(gain)) > _MOST_HOUSES_DRAWN:
        figure = histogram(Key("Houses", palette.BLUE), gain, unit, "Houses")
    else:
        each = {named([names[house] for house in group], 2): gain[group[0]] for group in groups}
        bars = [
            Bar(label, amount, currency.said(amount), palette.BLUE if amount > 0 else palette.VERMILION)
            for label, amount in sorted(each.items(), key=lambda item: -item[1])
        ]
        figure = ranking(bars, unit)
    return [Chart(title, who_gains(summary), figure)]
