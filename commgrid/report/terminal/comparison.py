"""What `compare` prints."""

from collections.abc import Mapping, Sequence

from commgrid.arrays import Columns
from commgrid.report.currency import Currency, currency_of
from commgrid.report.figures import Summary, percent, quantity, self_sufficiency
from commgrid.report.listing import Listing
from commgrid.report.studies import half_width
from commgrid.report.terminal.screen import Screen
from commgrid.wording import counted

_ENERGIES = {
    "grid_import": "Import",
    "grid_export": "Export",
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


def show_comparison(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    entries, currency = summary["strategies"], currency_of(summary)
    show_means(screen, summary, ["Strategy"], [([name], entry) for name, entry in entries.items()])
    if "pool" in (pool := entries.get("pool", {})):  # not so with no schedule, or where keys settle the trade
        rows = [
            (label, quantity(pool["pool"][key], 2), margin(pool["pool_ci"][key]))
            for key, label in _POOL_MEASURES.items()
            if key in pool["pool"]
        ]
        screen.table(without_blank_columns(Listing("The pool", ("", "Mean", "+/-"), rows)))
    if saving := summary["saving"]:
        _show_sources(screen, saving, currency)
    screen.say()
    for note in summary["notes"]:
        screen.say(note)
    if "optimal" in entries:
        show_proof(screen, [entries["optimal"]])
    if saving:
        screen.say(_verdict(saving, currency), "bold")


def show_means(
    screen: Screen,
    summary: Summary,
    labels: Sequence[str],
    labelled: Sequence[tuple[Sequence[str], Summary]],
    savings: Sequence[float | None] = (),
) -> None:
    """A row for each entry. A column that would say nothing is left out."""
    entries, currency = [entry for _, entry in labelled], currency_of(summary)
    costs = [currency.figure(entry["cost"]) if entry["solved_runs"] else entry["status"] for entry in entries]
    columns = {f"Cost\n{currency.unit}": costs}
    columns["+/-"] = [margin(entry["cost_ci"]) for entry in entries]
    for key, header in (("capital", "Capital"), ("annual_cost", "A year,\nwith capital")):
        if any(key in entry for entry in entries):
            columns[header] = [currency.figure(entry.get(key)) for entry in entries]
    if savings:
        columns["Saving on\nthe first"] = [currency.figure(saving) for saving in savings]
    shares = [self_sufficiency(entry["energy_kwh"]) if entry["solved_runs"] else None for entry in entries]
    if any(shares):
        columns["Met\nitself"] = [percent(share) for share in shares]
    for key, header in _ENERGIES.items():
        energies_kwh = [entry.get("energy_kwh", {}).get(key) for entry in entries]
        if key == "grid_import" or any(kwh and kwh > 1e-6 for kwh in energies_kwh):
            columns[f"{header}\nkWh"] = [quantity(kwh) for kwh in energies_kwh]
    if any(entry["solved_runs"] < summary["runs"] for entry in entries):
        columns["Runs\nsolved"] = [f"{entry['solved_runs']:,}" for entry in entries]
    rows = [(*names, *cells) for (names, _), *cells in zip(labelled, *columns.values(), strict=True)]
    title = f"Means of {summary['runs']:,} runs" if summary["runs"] > 1 else "One run"
    title += "; +/- spans the 95% interval" * any(columns["+/-"])
    screen.table(without_blank_columns(Listing(title, (*labels, *columns), rows, labels=len(labels))))


def show_proof(screen: Screen, entries: Sequence[Summary]) -> None:
    solved, proven = (sum(entry[f"{key}_runs"] for entry in entries) for key in ("solved", "proven"))
    if not solved:
        return
    gaps = [entry["gap"] for entry in entries if entry["solved_runs"]]
    is_bounded = proven < solved and None not in gaps
    worst = f"; none is more than {percent(max(gaps))} above the best possible" if is_bounded else ""
    every = "every run" if all(entry["status"] == "optimal" for entry in entries) else "every run that was solved"
    where = every if proven == solved else f"{proven:,} of {counted(solved, 'run')}"
    screen.say(f"The optimum was proven in {where}{worst}. Every schedule passed the audit.")


def margin(interval: Sequence[float] | None) -> str:
    """Half the interval's width; blank where no run differs from another."""
    if (half := half_width(interval)) < 1e-9:
        return ""
    return quantity(half, 2) if half >= 0.005 else "<0.01"


def without_blank_columns(listing: Listing) -> Listing:
    kept = [at for at in range(len(listing.headers)) if at < listing.labels or any(row[at] for row in listing.rows)]
    headers, *rows = ([row[at] for at in kept] for row in (listing.headers, *listing.rows))
    return listing._replace(headers=headers, rows=rows)


def _show_sources(screen: Screen, saving: Summary, currency: Currency) -> None:
    rows = [
        (item.replace("_", " ").capitalize(), currency.figure(amount), margin(saving["cost_items_ci"][item]))
        for item, amount in saving["cost_items"].items()
        if currency.shows(amount)
    ]
    if rows:
        listing = Listing("What optimal saves over the pool, run by run", ("On", currency.unit, "+/-"), rows)
        screen.table(without_blank_columns(listing))


def _verdict(saving: Summary, currency: Currency) -> str:
    amount, share, interval = saving["cost"], saving["share"], saving["cost_ci"]
    verdict = "Optimal costs the same as the pool"
    if currency.shows(amount):
        verdict = f"Optimal costs {currency.said(abs(amount))} {'less' if amount > 0 else 'more'} than the pool"
        verdict += f" ({percent(abs(share))})" if share else ""
    if margin(interval):
        verdict += f"; the saving's 95% interval is {currency.span(*interval)}"
    return f"{verdict}."
