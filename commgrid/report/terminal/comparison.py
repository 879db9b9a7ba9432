"""What `compare` prints."""

from collections.abc import Mapping, Sequence
from typing import Any

from commgrid.arrays import Columns
from commgrid.report.figures import counted, money, percent, quantity
from commgrid.report.terminal.screen import Screen

Entry = Mapping[str, Any]

_ENERGIES = {
    "grid_import": "Import",
    "grid_export": "Export",
    "local": "Local",
    "discarded": "Discard",
    "unserved": "Unserved",
}
_POOL_MEASURES = {
    "wasted_percent": "Wasted, % of what was put in",
    "wasted_percent_hourly": "  as a mean of the hours",
    "import_percent": "Imported, % of purchases",
    "import_percent_hourly": "  as a mean of the hours",
    "first_house_bill": "The first house's bill",
    "first_house_bill_no_trade": "  with no trade",
}


def show_comparison(screen: Screen, summary: Entry, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    entries = summary["strategies"]
    show_means(screen, summary, ["Strategy"], [([name], entry) for name, entry in entries.items()])
    if "pool" in (pool := entries.get("pool", {})):  # not so with no schedule, or where keys settle the trade
        rows = [
            (label, money(pool["pool"][key]), margin(pool["pool_ci"][key]))
            for key, label in _POOL_MEASURES.items()
            if key in pool["pool"]
        ]
        screen.table("The pool", ("", "Mean", "+/-"), rows)
    if saving := summary["saving"]:
        _show_sources(screen, saving, summary["currency"])
    screen.say()
    for note in summary["notes"]:
        screen.say(note)
    if "optimal" in entries:
        show_proof(screen, [entries["optimal"]])
    if saving:
        screen.say(_verdict(saving, summary["currency"]), "bold")


def show_means(
    screen: Screen, summary: Entry, labels: Sequence[str], labelled: Sequence[tuple[Sequence[str], Entry]]
) -> None:
    """A row for each entry. A column that would say nothing is left out."""
    entries = [entry for _, entry in labelled]
    columns = {f"Cost\n{summary['currency']}": [money(e["cost"]) if e["solved_runs"] else e["status"] for e in entries]}
    if any(margins := [margin(entry["cost_ci"]) for entry in entries]):
        columns["+/-"] = margins
    for key, header in (("capital", "Capital"), ("annual_cost", "A year,\nwith capital")):
        if any(key in entry for entry in entries):
            columns[header] = [money(entry.get(key)) for entry in entries]
    for key, header in _ENERGIES.items():
        energies_kwh = [entry.get("energy_kwh", {}).get(key) for entry in entries]
        if key == "grid_import" or any(kwh and kwh > 1e-6 for kwh in energies_kwh):
            columns[f"{header}\nkWh"] = [quantity(kwh) for kwh in energies_kwh]
    if any(entry["solved_runs"] < summary["runs"] for entry in entries):
        columns["Runs\nsolved"] = [f"{entry['solved_runs']:,}" for entry in entries]
    rows = [(*names, *cells) for (names, _), *cells in zip(labelled, *columns.values(), strict=True)]
    title = f"Means of {summary['runs']:,} runs; +/- spans the 95% interval" if summary["runs"] > 1 else "One run"
    screen.table(title, (*labels, *columns), rows, labels=len(labels))


def show_proof(screen: Screen, entries: Sequence[Entry]) -> None:
    solved, proven = (sum(entry[f"{key}_runs"] for entry in entries) for key in ("solved", "proven"))
    if not solved:
        return
    gaps = [entry["gap"] for entry in entries if entry["solved_runs"]]
    worst = f"; the widest gap is {percent(max(gaps))}" if None not in gaps and max(gaps) else ""
    every = "every run" if all(entry["status"] == "optimal" for entry in entries) else "every run that was solved"
    where = every if proven == solved else f"{proven:,} of {counted(solved, 'run')}"
    screen.say(f"The optimum was proven in {where}{worst}. Every schedule passed the audit.")


def margin(interval: Sequence[float] | None) -> str:
    """Half the interval's width; blank where no run differs from another."""
    if interval is None or (half := (interval[1] - interval[0]) / 2) < 1e-9:
        return ""
    return money(half) if half >= 0.005 else "<0.01"


def _show_sources(screen: Screen, saving: Entry, currency: str) -> None:
    rows = [
        (item.replace("_", " ").capitalize(), money(amount), margin(saving["cost_items_ci"][item]))
        for item, amount in saving["cost_items"].items()
        if abs(amount) >= 0.005
    ]
    if rows:
        screen.table("What optimal saves over the pool, run by run", ("On", currency, "+/-"), rows)


def _verdict(saving: Entry, currency: str) -> str:
    amount, share, interval = saving["cost"], saving["share"], saving["cost_ci"]
    verdict = f"Optimal costs {money(abs(amount))} {currency} {'less' if amount > -0.005 else 'more'} than the pool"
    verdict += f" ({percent(abs(share))})" if share else ""
    if margin(interval):
        verdict += f"; the saving's 95% interval is {money(interval[0])} to {money(interval[1])}"
    return f"{verdict}."
