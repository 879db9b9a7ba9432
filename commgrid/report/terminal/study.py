"""What `study` prints."""

import json
from collections.abc import Mapping
from typing import Any

from commgrid.arrays import Columns
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent
from commgrid.report.listing import Listing
from commgrid.report.studies import savings_by_variant
from commgrid.report.terminal.comparison import margin, show_means, show_proof, without_blank_columns
from commgrid.report.terminal.screen import Screen
from commgrid.wording import counted

_MOST_VARIANTS_SHOWN = 60
_LONGEST_VALUE = 40


def show_study(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    variants, currency = summary["variants"], currency_of(summary)
    headers, labels = _labels(summary)
    shown = list(zip(labels, variants[:_MOST_VARIANTS_SHOWN], strict=False))
    entries = [([*label, name], entry) for label, variant in shown for name, entry in variant["strategies"].items()]
    saved = {name: savings_by_variant(summary, name) for name in variants[0]["strategies"]}
    in_order = [saved[name][at] for at in range(len(shown)) for name in saved] if len(variants) > 1 else []
    show_means(screen, summary, [*headers, "Strategy"], entries, in_order)
    savings = [
        (*label, currency.figure(saving["cost"]), margin(saving["cost_ci"]), percent(saving["share"]))
        for label, variant in shown
        if (saving := variant["saving"])
    ]
    if savings:
        title, figures = "What optimal saves over the pool, run by run", (currency.unit, "+/-", "Share")
        screen.table(without_blank_columns(Listing(title, (*headers, *figures), savings, labels=len(headers))))
    screen.say()
    if len(variants) > len(shown):
        screen.say(f"Not shown: {counted(len(variants) - len(shown), 'more variant')}; --out and --json have all.")
    for note in summary["notes"]:
        screen.say(note)
    show_proof(screen, [v["strategies"]["optimal"] for v in variants if "optimal" in v["strategies"]])


def _labels(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """The headers of the columns that tell the variants apart, and each variant's cells."""
    all_values = [variant["values"] for variant in summary["variants"]]
    if summary["one_at_a_time"]:
        changes = [[cell for path, value in values.items() for cell in (path, _cell(value))] for values in all_values]
        return ["Field", "Value"], [cells or ["(the case as it stands)", ""] for cells in changes]
    headers = [path.replace(".", ".\n") for path in summary["vary"]]
    return headers, [[_cell(value) for value in values.values()] for values in all_values]


def _cell(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace('"', "")
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
