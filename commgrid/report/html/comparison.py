"""The page of `compare`."""

from collections.abc import Iterator, Sequence

import numpy as np

from commgrid.arrays import Columns
from commgrid.report.currency import Currency, currency_of
from commgrid.report.figures import Summary, percent, quantity, self_sufficiency
from commgrid.report.html import palette
from commgrid.report.html.parts import Answer, Chart, Section, Table, Tables, Tile
from commgrid.report.html.plots import Bar, histogram, ranking
from commgrid.report.strategies import REFERENCES, STRATEGIES
from commgrid.report.studies import half_width, margin
from commgrid.wording import counted

_DWARFS = 4  # times the largest difference between the other strategies
_ITEMS = {"grid_sales": "Sales to the grid", "tariffs": "Payments to owners", "running_costs": "Fuel and upkeep"}
_ENERGIES = {
    "grid_import": "From the grid",
    "grid_export": "To the grid",
    "discarded": "Discarded",
    "unserved": "Unserved",
}


def comparison_answer(summary: Summary, tables: Tables) -> Answer:
    solved, currency = _cheapest_first(summary), currency_of(summary)
    if not solved:
        return Answer("No strategy has a schedule for this case.", ())
    tiles = [
        Tile(name, currency.said(entry["cost"]), remark=margin(entry["cost_ci"], currency))
        for name, entry in solved.items()
    ]
    method = list(proof_of_runs(summary, [summary["strategies"]]))
    return Answer(_headline(summary, solved), [*filter(None, [_saving_over_pool(summary)])], tiles, method)


def comparison_sections(summary: Summary, tables: Tables) -> list[Section]:
    return [
        Section("Strategies", list(_strategy_tables(summary))),
        Section("The saving", [*_differences(summary), *_sources_of_saving(summary)]),
        Section("Costs", [*_costs(summary), *_spreads(summary, tables["runs"])]),
    ]


def cost_in_words(entry: Summary, currency: Currency) -> str:
    if not entry["solved_runs"]:
        return entry["status"]
    return f"{currency.figure(entry['cost'])} {margin(entry['cost_ci'], currency)}".strip()


def proof_of_runs(summary: Summary, variants: Sequence[Summary]) -> Iterator[str]:
    """`variants` holds the strategies' entries of each."""
    entries = [entry for strategies in variants for entry in strategies.values()]
    if any(margin(entry["cost_ci"], currency_of(summary)) for entry in entries):
        yield f"Figures are means of {summary['runs']:,} runs, and ± spans the 95% interval of the mean."
    elif summary["runs"] > 1:
        yield f"Figures are means of {summary['runs']:,} runs, between which the costs hardly differ, if at all."
    optimal = [strategies["optimal"] for strategies in variants if "optimal" in strategies]
    solved, proven = (sum(entry[f"{key}_runs"] for entry in optimal) for key in ("solved", "proven"))
    if not solved:
        yield "No schedule here is proven optimal."
    elif proven < solved:
        yield f"Of the optimal strategy's {counted(solved, 'schedule')}, {solved - proven:,} went unproven."
    else:
        yield f"The optimal strategy's {'schedule is' if solved == 1 else 'schedules are all'} proven optimal."


def _cheapest_first(summary: Summary) -> dict[str, Summary]:
    """Of those that cost the same, the optimal strategy leads."""
    solved = [named for named in summary["strategies"].items() if named[1]["solved_runs"]]
    return dict(sorted(solved, key=lambda named: (round(named[1]["cost"], 2), named[0] != "optimal")))


def _pair(summary: Summary) -> tuple[str, str] | None:
    """The strategy to recommend and the one to measure it by. References ignore limits, so they come second."""
    names = sorted(_cheapest_first(summary), key=lambda name: name in REFERENCES)
    if summary["saving"]:
        return summary["saving"]["of"], summary["saving"]["over"]
    return (names[0], names[1]) if len(names) > 1 else None


def _saving(summary: Summary, ours: str, theirs: str) -> Summary:
    """Run by run where the result has that, and else the difference of the means."""
    if summary["saving"]:
        return summary["saving"]
    a, b = summary["strategies"][theirs], summary["strategies"][ours]
    items = {item: amount - b["cost_items"][item] for item, amount in a["cost_items"].items()}
    return {"cost": a["cost"] - b["cost"], "cost_items": items, "cost_items_ci": dict.fromkeys(items)}


def _headline(summary: Summary, solved: dict[str, Summary]) -> str:
    currency, pair = currency_of(summary), _pair(summary)
    ours = pair[0] if pair else next(iter(solved))
    costs = f"The {ours} strategy costs {currency.said(solved[ours]['cost'])}"
    if not pair:
        return f"{costs}."
    if not currency.shows(saving := _saving(summary, *pair)["cost"]):
        return f"{costs}, the same as the {pair[1]} strategy."
    side = "less" if saving > 0 else "more"
    return f"{costs}, which is {currency.said(abs(saving))} {side} than the {pair[1]} strategy."


def _saving_over_pool(summary: Summary) -> str:
    saving, currency = summary["saving"], currency_of(summary)
    if not saving or currency.rounded(saving["cost"]) <= 0:
        return ""
    share = f" is {percent(saving['share'])} of the pool's cost" if saving["share"] else " is taken run by run"
    if not margin(saving["cost_ci"], currency):
        return f"The saving{share}."
    return f"The saving{share}; its 95% interval is {currency.span(*saving['cost_ci'])}."


def _differences(summary: Summary) -> Iterator[Chart]:
    """Without the references that would dwarf the rest."""
    solved, currency, pair = _cheapest_first(summary), currency_of(summary), _pair(summary)
    if not pair:
        return
    more = {name: entry["cost"] - solved[pair[0]]["cost"] for name, entry in solved.items() if name != pair[0]}
    widest = max((abs(amount) for name, amount in more.items() if name not in REFERENCES), default=0.0)
    dwarfing = [name for name in more if currency.shows(widest) and abs(more[name]) > _DWARFS * widest]
    intervals = {}
    if summary["saving"]:  # run by run
        more["pool"], intervals["pool"] = summary["saving"]["cost"], summary["saving"]["cost_ci"]
    bars = [
        Bar(name, amount, _signed(amount, intervals.get(name), currency), palette.strategy_key(name).colour)
        for name, amount in more.items()
        if name not in dwarfing
    ]
    if any(currency.shows(bar.value) for bar in bars):
        far = " and ".join(f"{name} ({_signed(more[name], None, currency)})" for name in dwarfing)
        sentence = f"What each costs beyond the {pair[0]} strategy." + f" Too far off to draw here: {far}." * bool(far)
        figure = ranking([bar._replace(interval=intervals.get(bar.label)) for bar in bars], f"More ({currency.unit})")
        yield Chart("The differences", sentence, figure)


def _signed(amount: float, interval: Sequence[float] | None, currency: Currency) -> str:
    return f"{'+' * int(currency.rounded(amount) > 0)}{currency.said(amount)} {margin(interval, currency)}".strip()


def _costs(summary: Summary) -> Iterator[Chart]:
    currency = currency_of(summary)
    if solved := _cheapest_first(summary):
        bars = [
            Bar(name, e["cost"], cost_in_words(e, currency), palette.strategy_key(name).colour, e["cost_ci"])
            for name, e in solved.items()
        ]
        sentence = "What all the houses pay together, cheapest first."
        if any(currency.shows(half_width(bar.interval)) for bar in bars):
            sentence += " Whiskers span the 95% interval of the mean."
        if references := [name for name in REFERENCES if name in solved]:
            sentence += f" The figure for {' or '.join(references)} ignores any limit on the connection."
        yield Chart("What each strategy costs", sentence, ranking(bars, f"Cost ({currency.unit})"))


def _spreads(summary: Summary, runs: Columns) -> Iterator[Chart]:
    """For each strategy whose runs differ. Where the pool's do, it is enough."""
    costs, currency = np.asarray(runs["cost"], float), currency_of(summary)
    samples = {name: costs[np.equal(runs["strategy"], name) & np.isfinite(costs)] for name in _cheapest_first(summary)}
    varied = [name for name, sample in samples.items() if currency.shows(np.ptp(sample))]
    for name in ["pool"] if "pool" in varied else [name for name in varied if name not in REFERENCES] or varied:
        sample = samples[name]
        sentence = (
            f"Chance changes the cost from run to run. In {counted(len(sample), 'run')} it went from "
            f"{currency.exact(sample.min())} to {currency.exact(sample.max())}; "
            f"half cost {currency.exact(np.median(sample))} or less."
        )
        figure = histogram(palette.strategy_key(name), sample, f"Cost of a run ({currency.unit})", "Runs")
        yield Chart(f"The spread of the {name} strategy's runs", sentence, figure)


def _sources_of_saving(summary: Summary) -> Iterator[Chart]:
    if not (pair := _pair(summary)):
        return
    saving, currency, bars = _saving(summary, *pair), currency_of(summary), []
    for item, amount in sorted(saving["cost_items"].items(), key=lambda named: -named[1]):
        if currency.shows(amount):
            label, interval = _ITEMS.get(item, item.replace("_", " ").capitalize()), saving["cost_items_ci"][item]
            colour = palette.BLUE if amount > 0 else palette.VERMILION
            bars.append(Bar(label, amount, _signed(amount, interval, currency), colour, interval))
    if bars:
        sentence = (
            f"What the {pair[0]} strategy gains (+) or loses (-) on each item, against the {pair[1]} strategy. "
            f"Together they make {currency.said(saving['cost'])}.{_energy_behind(summary, *pair)}"
        )
        yield Chart("Where the saving comes from", sentence, ranking(bars, f"Saving ({currency.unit})"))


def _energy_behind(summary: Summary, ours: str, theirs: str) -> str:
    a, b = (summary["strategies"][name]["energy_kwh"] for name in (theirs, ours))
    changes = [
        f"{verb} {quantity(abs(a[key] - b[key]))} kWh {'less' if a[key] > b[key] else 'more'}{tail}"
        for key, verb, tail in (("grid_import", "buys", " from the grid"), ("discarded", "discards", ""))
        if abs(a[key] - b[key]) >= 0.05
    ]
    return f" It {' and '.join(changes)}." if changes else ""


def _strategy_tables(summary: Summary) -> Iterator[Table]:
    entries, solved, currency = summary["strategies"], _cheapest_first(summary), currency_of(summary)
    shown = [key for key in _ENERGIES if any(entry["energy_kwh"][key] > 1e-6 for entry in solved.values())]
    headers = ("Strategy", f"Cost ({currency.unit})", "Met itself", *(f"{_ENERGIES[key]} (kWh)" for key in shown))
    rows = []
    for name, entry in (solved | entries).items():
        energy_kwh = entry.get("energy_kwh", {})
        share = percent(self_sufficiency(energy_kwh) if energy_kwh else None)
        rows.append((name, cost_in_words(entry, currency), share, *(quantity(energy_kwh.get(key)) for key in shown)))
    yield Table("Side by side", headers, rows, "“Met itself” is the share of use that did not come from the grid.")
    meanings = [(name, STRATEGIES[name]) for name in solved | entries if name in STRATEGIES]
    yield Table("What the names mean", ("Strategy", "How it decides"), meanings, labels=2)
