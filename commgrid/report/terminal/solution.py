"""What `solve` and `audit` print."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Columns
from commgrid.report import solution
from commgrid.report.bills import gains
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, is_island, percent, quantity, wall_clock
from commgrid.report.fleets import KINDS, fleet_tables, levels_in
from commgrid.report.listing import Listing
from commgrid.report.remarks import and_proof
from commgrid.report.terminal.bills import show_bills
from commgrid.report.terminal.screen import Screen
from commgrid.report.terminal.tariffs import show_supplier_bill
from commgrid.wording import counted

_MOST_STEPS_SHOWN = 50
_MOST_ROWS_SHOWN = 20
_POWERS = {
    "load": "Load",
    **{kind: named.header for kind, named in KINDS.items()},
    "grid_import": "Import",
    "grid_export": "Export",
    "discarded": "Discard",
    "unserved": "Unserved",
}
_ENERGIES = {
    "load": "load",
    "flexible": "for flexible loads",
    "grid_import": "imported",
    "grid_export": "exported",
    "local": "passed between meters",
    "local_losses": "lost in trade",
    "discarded": "discarded",
    "unserved": "unserved",
}


def show_solution(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    """The answer comes last, where the eye rests."""
    screen.heading(summary)
    if summary["time"]["steps"] <= _MOST_STEPS_SHOWN:
        _show_dispatch(screen, tables["community"], tables.get("published", {}), currency_of(summary).digits + 2)
    else:
        screen.table(solution.months_listing(summary, tables))
    _show_accounts(screen, summary)
    for sentence in filter(None, [*summary["notes"], solution.foresight(summary)]):
        screen.say(sentence)
    whose = "The schedule" if summary["strategy"] == "optimal" else f"The {summary['strategy']} schedule"
    screen.say(f"{whose} passed the audit{and_proof(summary)}.")
    screen.say()
    screen.say(solution.headline(summary), "bold")


def show_audit(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    _show_accounts(screen, summary)
    for note in summary.get("notes", ()):
        screen.say(note)
    if violations := summary["violations"][:_MOST_ROWS_SHOWN]:
        screen.say("\nViolations", "bold")
    for found in violations:
        screen.say(f"{found['subject']}, step {found['step']} ({found['time']}), {found['rule']}:")
        screen.say(f"  {found['message']}")
    count = summary["violation_count"]
    more = f" (the first {len(violations)} are shown)" if count > len(violations) else ""
    verdict = f"The audit found {counted(count, 'violation')}{more}." if count else "The audit passed."
    screen.say()
    screen.say(f"{solution.headline(summary)} {verdict}", "bold")


def _show_accounts(screen: Screen, summary: Summary) -> None:
    for listing in fleet_tables(summary):
        count = len(listing.rows)
        some = f" ({_MOST_ROWS_SHOWN} of {count:,}; --json has all)" if count > _MOST_ROWS_SHOWN else ""
        screen.table(listing._replace(title=listing.title + some, rows=listing.rows[:_MOST_ROWS_SHOWN]))
    show_supplier_bill(screen, summary)
    _show_money(screen, summary)
    if summary["owners"]:
        screen.table(solution.owners_listing(summary))
    is_the_cost = summary["houses"] == 1 and not any(gains(summary).values())
    if "bills" in summary and not is_the_cost:
        show_bills(screen, summary)
    screen.say()
    _show_energy(screen, summary)


def _show_dispatch(screen: Screen, community: Columns, published: Columns, price_decimals: int) -> None:
    columns: dict[str, list[str]] = {}
    decimals = 0 if np.max(community["load_kw"]) >= 100 else 2
    for key, header in _POWERS.items():
        if (power_kw := community.get(f"{key}_kw")) is not None and (key in KINDS or np.abs(power_kw).max() > 1e-6):
            columns[header] = [quantity(kw, decimals) for kw in power_kw]
        if f"{key}_kw" in published:
            columns[f"{key}\npubl."] = [quantity(kw, decimals) for kw in published[f"{key}_kw"]]
    # For want of width, only each fleet's first kind.
    for level, (kind, *_) in levels_in(community):
        columns[level.header] = [quantity(value, decimals) for value in community[f"{kind}_{level.name}"]]
    for key, header in (("buy", "Grid\nprice"), ("local_price", "Local\nprice")):
        if key in community:
            columns[header] = [quantity(price, price_decimals) for price in community[key]]
    times = [wall_clock(stamp) for stamp in community["time"]]
    times = [time[11:] if times[0][:10] == times[-1][:10] else time[5:] for time in times]
    headers = ["publ." if header.endswith("\npubl.") else header for header in columns]
    title = "Dispatch in kW; delivery is positive" + "; publ. is the published schedule" * ("publ." in headers)
    screen.table(Listing(title, ("Time", *headers), list(zip(times, *columns.values(), strict=True))))


def _show_money(screen: Screen, summary: Summary) -> None:
    currency = currency_of(summary)
    figures = {f"revenue.{name}": (f"Revenue of {name}", amount) for name, amount in summary["revenue"].items()}
    if not summary["revenue"]["network"]:
        del figures["revenue.network"]
    if is_island(summary):
        figures.pop("revenue.utility", None)
    if premium := summary["cost_items"].get("premium", 0):
        figures["cost_items.premium"] = ("Premium for shared energy", premium)
    if currency.shows(elsewhere := summary["cost"] - premium - sum(summary["revenue"].values())):
        figures["elsewhere"] = ("Own running costs and lost load", elsewhere)
    figures["cost"] = ("The community pays", summary["cost"])
    if not is_island(summary):
        figures["grid_only_cost"] = ("With the grid alone", summary["grid_only_cost"])
        figures["saving"] = ("Saving", solution.whole_saving(summary))
        own_plant, joining = solution.savings_of(summary)
        if own_plant and own_plant > 0:
            figures["own_plant"] = ("  by the houses' own plant", own_plant)
            figures["joining"] = ("  by joining", joining)
            if currency.shows(account := summary.get("pool_account", 0)):
                figures["pool_account"] = ("  less the pool's account", -account)
    published = summary.get("published", {})
    figures |= {path: (path, pair["ours"]) for path, pair in published.items() if path not in figures}
    rows = [
        (
            label,
            currency.figure(amount),
            *([currency.figure(published.get(path, {}).get("published"))] if published else []),
        )
        for path, (label, amount) in figures.items()
    ]
    screen.table(Listing("Money", ("", currency.unit, *(["Published"] if published else [])), rows))


def _show_energy(screen: Screen, summary: Summary) -> None:
    energy_kwh = summary["energy_kwh"]
    if share := solution.met_itself(summary):
        screen.say(share)
    shown = [f"{quantity(energy_kwh[key])} {label}" for key, label in _ENERGIES.items() if energy_kwh[key] > 1e-6]
    screen.say(f"Energy in kWh: {'; '.join(shown) or 'none'}.")
    if len(sectors := summary["load_kwh_by_sector"]) > 1:
        screen.say(f"Load in kWh: {'; '.join(f'{quantity(kwh)} {sector}' for sector, kwh in sectors.items())}.")
    if energy_kwh["discarded"] > 1e-6:
        sources = summary["discarded"]["by_source"].items()
        parts = [f"{quantity(lost['kwh'])} kWh of {kind} ({percent(lost['share'])})" for kind, lost in sources]
        screen.say(f"Discarded, with its share of what was available: {'; '.join(parts)}.")
    if unserved := sorted(summary["unserved_kwh_by_house"].items(), key=lambda item: -item[1]):
        worst = "; ".join(f"{name} {quantity(kwh, 2)}" for name, kwh in unserved[:5])
        screen.say(f"Unserved kWh: {worst}{f'; and {len(unserved) - 5} more houses' if len(unserved) > 5 else ''}.")
    if carbon_kg := summary["carbon_kg"]["total"]:
        screen.say(f"CO2: {quantity(carbon_kg)} kg {solution.carbon_sources(summary)}.")
    for name, engine in list(summary["engines"].items())[:_MOST_ROWS_SHOWN]:
        if engine["idle_cost"]:
            screen.say(f"Engine {name}'s idle hours cost {currency_of(summary).said(engine['idle_cost'])}.")
    for sentence in solution.keys_in_words(summary):
        screen.say(sentence)
    if pool := summary.get("pool"):
        wasted, imported = (quantity(pool[f"{key}_percent"]) for key in ("wasted", "import"))
        screen.say(f"The pool wasted {wasted}% of what was put in; {imported}% of purchases were imports.")
