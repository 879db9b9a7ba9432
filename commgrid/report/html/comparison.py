"""The page of `compare`."""

from collections.abc import Iterator, Sequence

import numpy as np

from commgrid.arrays import Columns
from commgrid.report.figures import counted, money, percent, quantity
from commgrid.report.html import palette
from commgrid.report.html.parts import Answer, Chart, Section, Summary, Table, Tables, Tile
from commgrid.report.html.plots import Bar, histogram, ranking

_STRATEGIES = {
    "optimal": "The least cost for the whole community, with everything known in advance.",
    "backtest": "The optimiser plans on forecasts, and pays for what really happened.",
    "pool": "Surplus goes into a pool, and houses buy from it in a random order.",
    "renewables-first": "A fixed rule: renewables first, then storage, and engines last.",
    "genetic": "A random search for a cheap schedule.",
    "alone": "Each house does its best with its own assets and the grid.",
    "grid-only": "Everything is bought from the grid, with no generator or store.",
}
REFERENCES = ("grid-only", "alone")
_ITEMS = {"grid_sales": "Sales to the grid", "tariffs": "Payments to owners", "running_costs": "Fuel and upkeep"}
_ENERGIES = {
    "grid_import": "From the grid",
    "grid_export": "To the grid",
    "local": "Traded locally",
    "discarded": "Discarded",
    "unserved": "Unserved",
}


def comparison_answer(summary: Summary, tables: Tables) -> Answer:
    solved, currency = _cheapest_first(summary), summary["currency"]
    if not solved:
        return Answer("No strategy has a schedule for this case.", summary["notes"])
    tiles = [Tile(name, money(entry["cost"]), currency, margin(entry["cost_ci"])) for name, entry in solved.items()]
    sentences = [_saving_over_pool(summary), *proof_of_runs(summary, [summary["strategies"]]), *summary["notes"]]
    return Answer(_headline(summary, solved), [*filter(None, sentences)], tiles)


def comparison_sections(summary: Summary, tables: Tables) -> list[Section]:
    return [
        Section("Costs", [*_costs(summary), *_spreads(summary, tables["runs"])]),
        Section("The saving", list(_sources_of_saving(summary))),
        Section("Strategies", list(_strategy_tables(summary))),
    ]


def margin(interval: Sequence[float] | None) -> str:
    half = (interval[1] - interval[0]) / 2 if interval else 0
    return f"± {money(half)}" if half >= 0.005 else ""


def cost_in_words(entry: Summary) -> str:
    return f"{money(entry['cost'])} {margin(entry['cost_ci'])}".strip() if entry["solved_runs"] else entry["status"]


def proof_of_runs(summary: Summary, variants: Sequence[Summary]) -> Iterator[str]:
    """`variants` holds the strategies' entries of each."""
    entries = [entry for strategies in variants for entry in strategies.values()]
    if any(margin(entry["cost_ci"]) for entry in entries):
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
    currency, pair = summary["currency"], _pair(summary)
    ours = pair[0] if pair else next(iter(solved))
    costs = f"The {ours} strategy costs {money(solved[ours]['cost'])} {currency}"
    if not pair:
        return f"{costs}."
    if abs(saving := _saving(summary, *pair)["cost"]) < 0.005:
        return f"{costs}, the same as the {pair[1]} strategy."
    side = "less" if saving > 0 else "more"
    return f"{costs}, which is {money(abs(saving))} {currency} {side} than the {pair[1]} strategy."


def _saving_over_pool(summary: Summary) -> str:
    saving = summary["saving"]
    if not saving or saving["cost"] < 0.005:
        return ""
    share = f" is {percent(saving['share'])} of the pool's cost" if saving["share"] else " is taken run by run"
    if not margin(saving["cost_ci"]):
        return f"The saving{share}."
    low, high = map(money, saving["cost_ci"])
    return f"The saving{share}; its 95% interval is {low} to {high} {summary['currency']}."


def _costs(summary: Summary) -> Iterator[Chart]:
    if solved := _cheapest_first(summary):
        bars = [
            Bar(name, entry["cost"], cost_in_words(entry), palette.strategy_key(name).colour, entry["cost_ci"])
            for name, entry in solved.items()
        ]
        sentence = "What all the houses pay together, cheapest first."
        if any(margin(bar.interval) for bar in bars):
            sentence += " Whiskers span the 95% interval of the mean."
        if references := [name for name in REFERENCES if name in solved]:
            sentence += f" The figure for {' or '.join(references)} ignores any limit on the connection."
        yield Chart("What each strategy costs", sentence, ranking(bars, f"Cost ({summary['currency']})"))


def _spreads(summary: Summary, runs: Columns) -> Iterator[Chart]:
    """For each strategy whose runs differ. Where the pool's do, it is enough."""
    costs = np.asarray(runs["cost"], float)
    samples = {name: costs[np.equal(runs["strategy"], name) & np.isfinite(costs)] for name in _cheapest_first(summary)}
    varied = [name for name, sample in samples.items() if np.ptp(sample) >= 0.005]
    for name in ["pool"] if "pool" in varied else [name for name in varied if name not in REFERENCES] or varied:
        sample, currency = samples[name], summary["currency"]
        sentence = (
            f"Chance changes the cost from run to run. In {counted(len(sample), 'run')} it lay between "
            f"{money(sample.min())} and {money(sample.max())} {currency}; half cost {money(np.median(sample))} or less."
        )
        figure = histogram(palette.strategy_key(name), sample, f"Cost of a run ({currency})", "Runs")
        yield Chart(f"The spread of the {name} strategy's runs", sentence, figure)


def _sources_of_saving(summary: Summary) -> Iterator[Chart]:
    if not (pair := _pair(summary)):
        return
    saving, bars = _saving(summary, *pair), []
    for item, amount in sorted(saving["cost_items"].items(), key=lambda named: -named[1]):
        if abs(amount) >= 0.005:
            label, interval = _ITEMS.get(item, item.replace("_", " ").capitalize()), saving["cost_items_ci"][item]
            colour = palette.BLUE if amount > 0 else palette.VERMILION
            bars.append(Bar(label, amount, f"{amount:+,.2f} {margin(interval)}".strip(), colour, interval))
    if bars:
        sentence = (
            f"What the {pair[0]} strategy gains (+) or loses (-) on each item, against the {pair[1]} strategy. "
            f"Together they make {money(saving['cost'])} {summary['currency']}.{_energy_behind(summary, *pair)}"
        )
        yield Chart("Where the saving comes from", sentence, ranking(bars, f"Saving ({summary['currency']})"))


def _energy_behind(summary: Summary, ours: str, theirs: str) -> str:
    a, b = (summary["strategies"][name]["energy_kwh"] for name in (theirs, ours))
    changes = [
        f"{verb} {quantity(abs(a[key] - b[key]))} kWh {'less' if a[key] > b[key] else 'more'}{tail}"
        for key, verb, tail in (("grid_import", "buys", " from the grid"), ("discarded", "discards", ""))
        if abs(a[key] - b[key]) >= 0.05
    ]
    return f" It {' and '.join(changes)}." if changes else ""


def _strategy_tables(summary: Summary) -> Iterator[Table]:
    entries, solved = summary["strategies"], _cheapest_first(summary)
    shown = [key for key in _ENERGIES if any(entry["energy_kwh"][key] > 1e-6 for entry in solved.values())]
    headers = ("Strategy", f"Cost ({summary['currency']})", *(f"{_ENERGIES[key]} (kWh)" for key in shown))
    rows = [
        (name, cost_in_words(entry), *(quantity(entry.get("energy_kwh", {}).get(key)) for key in shown))
        for name, entry in (solved | entries).items()
    ]
    yield Table("Side by side", headers, rows)
    meanings = [(name, _STRATEGIES[name]) for name in solved | entries if name in _STRATEGIES]
    yield Table("What the names mean", ("Strategy", "How it decides"), meanings, labels=2)
