"""Who paid whom."""

from collections import defaultdict
from collections.abc import Iterator

from commgrid.arrays import Columns
from commgrid.report.currency import Currency, currency_of
from commgrid.report.figures import Summary
from commgrid.report.html import palette
from commgrid.report.html.parts import Chart, Section, Table, Tables
from commgrid.report.html.plots import Bar
from commgrid.report.html.sankey import through_hub
from commgrid.report.solution import owners_listing

_MOST_ENDS = 8
_COLOURS = {"house": palette.BLUE, "owner": palette.GREEN, "utility": palette.SLATE, "outside": palette.VERMILION}


def money_section(summary: Summary, tables: Tables) -> Section:
    owners = [Table(*owners_listing(summary))] if summary["owners"] else []
    return Section("Money", [*_flow(currency_of(summary), tables["ledger"]), *owners])


def _flow(currency: Currency, ledger: Columns) -> Iterator[Chart]:
    received: dict[tuple[str, str], float] = defaultdict(float)
    paid: dict[tuple[str, str], float] = defaultdict(float)
    for role, name, item, amount in _dealings_of_community(ledger):
        (received if amount > 0 else paid)[role, _end_label(role, name, item, amount > 0)] += abs(amount)
    sources, sinks = (_ends(amounts, currency) for amounts in (received, paid))
    if sources and sinks and len(sources) + len(sinks) > 2:  # one box to another says no more than the cost does
        total = currency.exact(sum(received.values()))
        sentence = f"{total} came in, on the left, and the same went out, on the right."
        yield Chart("The flow of money", sentence, through_hub(sources, sinks))


def _dealings_of_community(ledger: Columns) -> Iterator[tuple[str, str, str, float]]:
    """The other party's role and name, the item, and what the community received."""
    columns = (ledger[name] for name in ("payer_role", "payer", "payee_role", "payee", "item", "amount"))
    for payer_role, payer, payee_role, payee, item, amount in zip(*columns, strict=True):
        if payee_role == "community":
            yield payer_role, payer, item, amount
        elif payer_role == "community":
            yield payee_role, payee, item, -amount


def _end_label(role: str, name: str, item: str, comes_in: bool) -> str:
    if role == "house":
        return "Houses' bills" if comes_in else "Credits to houses"
    if role == "owner":
        return name
    return (item if role in ("utility", "network") else name).capitalize()


def _ends(amounts: dict[tuple[str, str], float], currency: Currency) -> list[Bar]:
    ends = sorted((end for end in amounts.items() if currency.shows(end[1])), key=lambda end: -end[1])
    if len(ends) > _MOST_ENDS:
        rest = ends[_MOST_ENDS - 1 :]
        ends[_MOST_ENDS - 1 :] = [(("", f"{len(rest):,} others"), sum(amount for _, amount in rest))]
    return [
        Bar(label, float(amount), currency.exact(amount), _COLOURS.get(role, palette.ORANGE))
        for (role, label), amount in ends
    ]
