"""Who paid whom."""

from collections import defaultdict
from collections.abc import Iterator

from commgrid.arrays import Columns
from commgrid.report.figures import money
from commgrid.report.html import palette
from commgrid.report.html.parts import Chart, Section, Summary, Table, Tables
from commgrid.report.html.plots import Bar
from commgrid.report.html.sankey import through_hub

_MOST_ENDS = 8
_COLOURS = {"house": palette.BLUE, "owner": palette.GREEN, "utility": palette.SLATE, "outside": palette.VERMILION}


def money_section(summary: Summary, tables: Tables) -> Section:
    return Section("Money", [*_flow(summary, tables["ledger"]), *_accounts(summary)])


def _flow(summary: Summary, ledger: Columns) -> Iterator[Chart]:
    received: dict[tuple[str, str], float] = defaultdict(float)
    paid: dict[tuple[str, str], float] = defaultdict(float)
    for role, name, item, amount in _dealings_of_community(ledger):
        (received if amount > 0 else paid)[role, _end_label(role, name, item, amount > 0)] += abs(amount)
    sources, sinks = (_ends(amounts, summary["currency"]) for amounts in (received, paid))
    if sources and sinks:
        total = f"{money(sum(received.values()))} {summary['currency']}"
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


def _ends(amounts: dict[tuple[str, str], float], currency: str) -> list[Bar]:
    ends = sorted((end for end in amounts.items() if end[1] >= 0.005), key=lambda end: -end[1])
    if len(ends) > _MOST_ENDS:
        rest = ends[_MOST_ENDS - 1 :]
        ends[_MOST_ENDS - 1 :] = [(("", f"{len(rest):,} others"), sum(amount for _, amount in rest))]
    return [
        Bar(label, float(amount), f"{money(amount)} {currency}", _COLOURS.get(role, palette.ORANGE))
        for (role, label), amount in ends
    ]


def _accounts(summary: Summary) -> Iterator[Table]:
    currency = summary["currency"]
    if owners := summary["owners"]:
        keys = {"revenue": "Revenue", "running_cost": "Running cost", "profit": "Profit"}
        rows = [(name, *(money(account[key]) for key in keys)) for name, account in owners.items()]
        headers = ("Owner", *(f"{header} ({currency})" for header in keys.values()))
        yield Table("Owners of shared assets", headers, rows, "Profit is before the cost of buying the asset.")
    if len(months := summary["months"]) > 1:
        keys = {"cost": f"Cost ({currency})", "load_kwh": "Load (kWh)", "grid_import_kwh": "From the grid (kWh)"}
        rows = [(name, *(money(month[key]) for key in keys)) for name, month in months.items()]
        yield Table("Month by month", ("Month", *keys.values()), rows)
