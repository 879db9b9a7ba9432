"""What `solve` and `audit` print."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.report.figures import counted, is_island, keys_in_words, money, percent, proof, quantity, wall_clock
from commgrid.report.fleets import KINDS, fleet_tables, levels_in
from commgrid.report.terminal.bills import show_bills
from commgrid.report.terminal.screen import Screen
from commgrid.report.terminal.tariffs import show_supplier_bill

Summary = Mapping[str, Any]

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
    "flexible": "flexible load",
    "grid_import": "imported",
    "grid_export": "exported",
    "local": "traded locally",
    "local_losses": "lost in trade",
    "discarded": "discarded",
    "unserved": "unserved",
}


def show_solution(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    if summary["time"]["steps"] <= _MOST_STEPS_SHOWN:
        _show_dispatch(screen, tables["community"], tables.get("published", {}))
    else:
        _show_months(screen, summary)
    _show_fleets(screen, summary)
    _show_money(screen, summary)
    if "bills" in summary:
        show_bills(screen, summary, tables)
    screen.say()
    _show_energy(screen, summary)
    for note in summary["notes"]:
        screen.say(note)
    if foresight := summary.get("foresight"):
        kept = foresight["saving_kept_share"]
        left = "" if kept is None else f"; {percent(kept)} of its saving is left without it"
        screen.say(f"With perfect foresight the cost is {money(foresight['cost'])} {summary['currency']}{left}.")
    screen.say(f"{_verdict(summary)} Strategy {summary['strategy']}: {proof(summary)}; audit passed.", "bold")


def show_audit(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    _show_fleets(screen, summary)
    _show_money(screen, summary)
    if "bills" in summary:
        show_bills(screen, summary, tables)
        for sentence in [*keys_in_words(summary), *summary["notes"]]:
            screen.say(sentence)
    if violations := summary["violations"][:_MOST_ROWS_SHOWN]:
        rows = [(str(v["step"]), v["time"], v["subject"], v["rule"], v["message"]) for v in violations]
        screen.table("Violations", ("Step", "Starts", "Who", "Rule", "What"), rows, labels=5)
    screen.say()
    _show_energy(screen, summary)
    count = summary["violation_count"]
    more = f" (the first {len(violations)} are shown)" if count > len(violations) else ""
    found = f"The audit found {counted(count, 'violation')}{more}." if count else "The audit passed."
    screen.say(f"{_verdict(summary)} {found}", "bold")


def _verdict(summary: Summary) -> str:
    cost, saving = f"Cost {money(summary['cost'])} {summary['currency']}", summary["saving"]
    if saving is None:
        return f"{cost}."
    return f"{cost}, {money(abs(saving))} {'less' if saving > -0.005 else 'more'} than the grid alone."


def _show_dispatch(screen: Screen, community: Columns, published: Columns) -> None:
    columns: dict[str, list[str]] = {}
    decimals = 0 if np.max(community["load_kw"]) >= 100 else 2
    for key, header in _POWERS.items():
        if (power_kw := community.get(f"{key}_kw")) is not None and (key in KINDS or np.abs(power_kw).max() > 1e-6):
            columns[header] = [quantity(kw, decimals) for kw in power_kw]
        if f"{key}_kw" in published:
            columns[f"{header}\n(publ.)"] = [quantity(kw, decimals) for kw in published[f"{key}_kw"]]
    # For want of width, only each fleet's first kind.
    for level, (kind, *_) in levels_in(community):
        columns[level.header] = [quantity(value, decimals) for value in community[f"{kind}_{level.name}"]]
    for key, header in (("buy", "Grid\nprice"), ("local_price", "Local\nprice")):
        if key in community:
            columns[header] = [quantity(price, 4) for price in community[key]]
    times = [wall_clock(stamp) for stamp in community["time"]]
    times = [time[11:] if times[0][:10] == times[-1][:10] else time[5:] for time in times]
    rows = zip(times, *columns.values(), strict=True)
    screen.table("Dispatch in kW; an asset's delivery is positive", ("Time", *columns), rows)


def _show_fleets(screen: Screen, summary: Summary) -> None:
    for title, headers, rows in fleet_tables(summary):
        some = f" ({_MOST_ROWS_SHOWN} of {len(rows):,}; --json has all)" if len(rows) > _MOST_ROWS_SHOWN else ""
        screen.table(title + some, headers, rows[:_MOST_ROWS_SHOWN])


def _show_months(screen: Screen, summary: Summary) -> None:
    figures = {
        "load_kwh": "Load\nkWh",
        "grid_import_kwh": "Import\nkWh",
        "grid_export_kwh": "Export\nkWh",
        "local_kwh": "Local\nkWh",
        "discarded_kwh": "Discard\nkWh",
        "peak_import_kw": "Peak\nkW",
    }
    if is_island(summary):
        figures = {key: header for key, header in figures.items() if "port" not in key}
    rows = [
        (name, money(month["cost"]), *(quantity(month[key]) for key in figures))
        for name, month in summary["months"].items()
    ]
    screen.table(
        "By month (--out writes every step)", ("Month", f"Cost\n{summary['currency']}", *figures.values()), rows
    )


def _show_money(screen: Screen, summary: Summary) -> None:
    show_supplier_bill(screen, summary)
    figures = {f"revenue.{name}": (f"Revenue of {name}", amount) for name, amount in summary["revenue"].items()}
    if not summary["revenue"]["network"]:
        del figures["revenue.network"]
    if is_island(summary):
        figures.pop("revenue.utility", None)
    if premium := summary["cost_items"].get("premium", 0):
        figures["cost_items.premium"] = ("Premium for shared energy", premium)
    if abs(elsewhere := summary["cost"] - premium - sum(summary["revenue"].values())) > 0.005:
        figures["elsewhere"] = ("Own running costs and lost load", elsewhere)
    figures["cost"] = ("The community pays", summary["cost"])
    if not is_island(summary):
        figures["grid_only_cost"] = ("With the grid alone", summary["grid_only_cost"])
        figures["saving"] = ("The community saves", summary["saving"])
    published = summary.get("published", {})
    figures |= {path: (path, pair["ours"]) for path, pair in published.items() if path not in figures}
    rows = [
        (label, money(amount), *([money(published.get(path, {}).get("published"))] if published else []))
        for path, (label, amount) in figures.items()
    ]
    screen.table("Money", ("", summary["currency"], *(["Published"] if published else [])), rows)
    if summary["owners"]:
        rows = [(name, *map(money, account.values())) for name, account in summary["owners"].items()]
        screen.table(f"Owners, in {summary['currency']}", ("Owner", "Revenue", "Running cost", "Profit"), rows)


def _show_energy(screen: Screen, summary: Summary) -> None:
    energy_kwh = summary["energy_kwh"]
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
    if (carbon_kg := summary["carbon_kg"])["total"]:
        from_grid = "" if is_island(summary) else f"{quantity(carbon_kg['grid'])} kg from the grid, "
        screen.say(f"CO2: {from_grid}{quantity(carbon_kg['engines'])} kg from engines.")
    for name, engine in list(summary["engines"].items())[:_MOST_ROWS_SHOWN]:
        if engine["idle_cost"]:
            screen.say(f"Engine {name}'s idle hours cost {money(engine['idle_cost'])} {summary['currency']}.")
    for sentence in keys_in_words(summary):
        screen.say(sentence)
    if pool := summary.get("pool"):
        wasted, imported = (quantity(pool[f"{key}_percent"]) for key in ("wasted", "import"))
        screen.say(f"The pool wasted {wasted}% of what was put in; {imported}% of purchases were imports.")
