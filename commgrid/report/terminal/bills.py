"""The houses' bills, by one rule or by several side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.report.figures import counted, is_island, keys_in_words, money, notes_on_bills, proof
from commgrid.report.pennies import alone_in_pennies, column_in_pennies, to_pennies
from commgrid.report.terminal.screen import Screen

Summary = Mapping[str, Any]

_MOST_HOUSES_SHOWN = 20
_MOST_NAMED = 5
# Purchases and sales are netted to fit the screen.
_ITEMS = {
    "Grid": ("grid_purchases", "grid_sales"),
    "Local\nbought": ("local_purchases",),
    "Local\nsold": ("local_sales",),
    "Fees": ("local_fees",),
    "Premium": ("premium",),
    "Fixed and\ndemand": ("standing_charges", "monthly_charges", "minimum_charges", "demand_charges", "peak_charges"),
    "VAT": ("vat",),
    "Own\nrunning": ("running_costs",),
    "Lost\nload": ("lost_load",),
    "Shared\nassets": ("shared_assets",),
    "Adjust-\nment": ("adjustment",),
}


def show_bills(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    bills, sharing = summary["bills"], summary["sharing"]
    entries, pooled = list(bills.values()), [summary["pool_account"]] if "pool_account" in summary else []
    items = np.array(
        [[sum(entry["items"].get(key, 0) for key in keys) for keys in _ITEMS.values()] for entry in entries]
    )
    used = np.abs(items).sum(axis=0) > 1e-6
    used[0] |= not used.any()
    rounded = to_pennies(np.append(_shortened(_column(bills, "cost")), pooled), summary["cost"])
    costs = rounded[: len(rounded) - len(pooled)]
    cells = np.array([to_pennies(row, cost) for row, cost in zip(_shortened(items[:, used]), costs, strict=True)])
    alone = alone_in_pennies(_shortened(_column(bills, "alone")), costs, _shortened(_column(bills, "saving")))
    beside = {} if is_island(summary) else {"Alone": alone, "Saving": alone - costs}
    figures = np.column_stack([cells, costs, *beside.values()])
    rows = [(name, *_money(row)) for name, row in zip(_labels(bills), figures, strict=True)]
    rows.append(("All houses" if pooled else "Total", *_money(figures.sum(axis=0))))
    if pooled:
        blank = [""] * used.sum()
        rows += [("Pool account", *blank, money(rounded[-1])), ("Total", *blank, money(summary["cost"]))]
    headers = ("House", *(name for name, shown in zip(_ITEMS, used, strict=True) if shown), "Bill", *beside)
    screen.table(f"Bills in {summary['currency']}: {sharing['rule']}", headers, rows)
    findings = _findings(sharing, bills, summary["currency"], hint=" `commgrid bills` searches harder.")
    for line in notes_on_bills(summary) if is_island(summary) else findings:
        screen.say(line)


def show_rules(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    rules = summary["rules"]
    bills = next(iter(rules.values()))["bills"]
    costs = [to_pennies(_shortened(_column(rule["bills"], "cost")), summary["cost"]) for rule in rules.values()]
    figures = np.column_stack([column_in_pennies(_shortened(_column(bills, "alone"))), *costs])
    rows = [(name, *_money(row)) for name, row in zip(_labels(bills), figures, strict=True)]
    rows.append(("Total", *_money(figures.sum(axis=0))))
    screen.table(f"Bills in {summary['currency']}, by rule", ("House", "Alone", *rules), rows)
    for name, rule in rules.items():
        screen.say()
        screen.say(name, "bold")
        for line in _findings(rule["sharing"], rule["bills"], summary["currency"]):
            screen.say(f"  {line}")
    screen.say()
    for note in [*keys_in_words(summary), *summary["notes"]]:
        screen.say(note)
    screen.say(f"Cost {money(summary['cost'])} {summary['currency']}: {proof(summary)}; audit passed.", "bold")


def _findings(sharing: Summary, bills: Summary, currency: str, hint: str = "") -> list[str]:
    lines = [*sharing["notes"]]
    if stranded := [name for name, entry in bills.items() if entry["alone"] is None]:
        lines.append(f"Cannot manage alone: {_listed(stranded)}.")
    if worse_off := sharing["worse_off"]:
        losses = [f"{name} by {_small(loss)}" for name, loss in worse_off.items()]
        lines.append(f"Paying more than alone, in {currency}: {_listed(losses)}.")
    elif len(stranded) < len(bills):
        lines.append("No house pays more than alone.")
    if sharing["stability"] and len(bills) > 1:
        lines.append(_stability(sharing["stability"], currency, hint))
    return lines


def _stability(found: Summary, currency: str, hint: str) -> str:
    most = found["gain_at_most"]
    if found["stable"]:
        how = "every group was tried" if found["method"] == "exact" else "the local prices prove it"
        return f"No group of houses gains by leaving: {how}."
    limit = "" if most is None else f", and none can gain more than {_small(most)} (a bound)"
    if not found["group"]:
        return f"No group that gains by leaving was found, in a sample only{limit}.{hint}"
    gains = f"{_listed(found['group'])} would gain {_small(found['gain'])} {currency} by leaving"
    empty = " No bills could keep every group in: the core is empty." if found["core_empty"] else ""
    if most == found["gain"]:
        return f"{gains}; no group gains more.{empty}"
    return f"{gains}; that is the most in a sample of groups{limit}.{empty}{hint}"


def _column(bills: Summary, key: str) -> Floats:
    return np.array([entry[key] for entry in bills.values()], float)


def _shortened(rows: Floats) -> Floats:
    """With the houses that do not fit added up in a last row."""
    if len(rows) <= _MOST_HOUSES_SHOWN:
        return rows
    return np.concatenate([rows[: _MOST_HOUSES_SHOWN - 1], rows[_MOST_HOUSES_SHOWN - 1 :].sum(axis=0, keepdims=True)])


def _labels(bills: Summary) -> list[str]:
    if len(bills) <= _MOST_HOUSES_SHOWN:
        return list(bills)
    return [*list(bills)[: _MOST_HOUSES_SHOWN - 1], f"{len(bills) - _MOST_HOUSES_SHOWN + 1:,} more (see --out)"]


def _money(amounts: Floats) -> list[str]:
    return [money(None if np.isnan(amount) else amount) for amount in amounts.tolist()]


def _small(amount: float) -> str:
    return money(amount) if amount >= 0.005 else f"{amount:.6f}".rstrip("0")


def _listed(words: Sequence[str]) -> str:
    more = f" and {counted(len(words) - _MOST_NAMED, 'more house')}" if len(words) > _MOST_NAMED else ""
    return ", ".join(words[:_MOST_NAMED]) + more
