"""Charts of the community's totals over time: supply against load, prices and levels."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, is_island, percent, quantity
from commgrid.report.fleets import KINDS, levels_in
from commgrid.report.html import palette
from commgrid.report.html.parts import Chart, Figure, Key, Section, Slider, Tables
from commgrid.report.html.periods import Periods, day_name
from commgrid.report.html.plots import over_time
from commgrid.report.solution import met_itself
from commgrid.scenario.kinds import Level

SUPPLY_GUIDE = (
    "Above zero is where the power came from. Below zero is what was stored, sold or used at a chosen time. "
    "The line is the houses' load."
)
_MOST_STEPS_KEPT = 40_000  # a longer run's days are shown by the hour
_MOST_HOURS_AT_A_GLANCE = 73  # three days, even if the clocks go back
_PRICES = {
    "buy": Key("Grid price to buy", palette.GREY, "wide"),  # shows from under a local price that equals it
    "sell": Key("Grid price to sell", palette.VERMILION, "dash"),
    "local_price": Key("Local price", palette.BLUE, "line"),
}

Draw = Callable[[Periods, Columns], Figure]


def periods_of(summary: Summary, totals: Columns) -> Periods:
    return Periods.fitting(list(totals["time"]), summary["time"]["step_h"], summary["time"]["zone"])


def kinds_in(totals: Columns, tables: Tables) -> list[str]:
    """The kinds of asset, in the order in which they stack."""
    kinds = dict.fromkeys([*palette.KINDS, *tables.get("assets", {}).get("kind", ())])
    return [kind for kind in kinds if f"{kind}_kw" in totals]


def supply_figure(periods: Periods, totals: Columns, kinds: list[str]) -> Figure:
    flows_kw: dict[Key, Any] = {}
    for kind in kinds:
        flows_kw[palette.kind_key(kind)] = np.maximum(totals[f"{kind}_kw"], 0)
    flows_kw[Key("From the grid", palette.GREY)] = totals["grid_import_kw"]
    flows_kw[Key("Unserved", palette.INK)] = totals["unserved_kw"]
    for kind in kinds:
        key = palette.taking_key(kind)  # only a store has one of its own
        flows_kw[key] = flows_kw.get(key, 0) + np.minimum(totals[f"{kind}_kw"], 0)
    flows_kw[Key("To the grid", palette.SLATE)] = np.negative(totals["grid_export_kw"])
    flows_kw[Key("Lost in trade", palette.tint(palette.VERMILION, 0.25))] = np.negative(
        totals.get("local_losses_kw", np.zeros(len(periods.stamps)))
    )
    flows_kw[Key("Load", palette.INK, "line")] = totals["load_kw"]
    return over_time(periods, {key: periods.flow(kw) for key, kw in flows_kw.items()}, periods.flow_unit, 340)


def level_figure(periods: Periods, totals: Columns, level: Level, kinds: list[str]) -> Figure:
    """Amounts are stacked. A level that has guides is drawn as a line between them."""
    shape = "line" if level.guides else "bar"
    values = {palette.kind_key(kind, shape): periods.mean(totals[f"{kind}_{level.name}"]) for kind in kinds}
    for kind in kinds:
        for (name, label), colour in zip(level.guides, cycle((palette.BLUE, palette.VERMILION))):
            values[Key(label, colour, "dash")] = periods.mean(totals[f"{kind}_{name}"])
    return over_time(periods, values, level.unit, 220, from_zero=not level.guides)


def dispatch_sections(summary: Summary, tables: Tables) -> Iterator[Section]:
    totals = {**tables["community"], **_price_of_bills(tables)}
    periods, kinds = periods_of(summary, totals), kinds_in(totals, tables)
    drawn: dict[str, tuple[str, Draw]] = {
        "Supply against load": (
            f"{_self_supply(summary)} {SUPPLY_GUIDE}{_averaged(periods) * (periods.size == 'week')}",
            lambda periods, totals: supply_figure(periods, totals, kinds),
        )
    }
    if prices := {name: key for name, key in _PRICES.items() if np.isfinite(totals.get(name, np.nan)).any()}:
        unit = f"{currency_of(summary).unit} per kWh"
        drawn["Prices"] = (
            _price_sentence(summary, totals, prices) + _averaged(periods),
            lambda periods, totals: over_time(periods, {k: periods.mean(totals[n]) for n, k in prices.items()}, unit),
        )
    for level, theirs in levels_in(totals):
        sentence = " ".join([level.sentence, *_fullness(tables, level, theirs)]) + _averaged(periods)
        drawn[level.title] = (sentence, partial(level_figure, level=level, kinds=theirs))
    charts = [Chart(title, sentence, draw(periods, totals)) for title, (sentence, draw) in drawn.items()]
    yield Section("Energy", charts)
    if periods.size != "step" or len(periods.stamps) * periods.step_h > _MOST_HOURS_AT_A_GLANCE:
        yield _day_by_day(periods, totals, {title: draw for title, (_, draw) in drawn.items()})


def _price_of_bills(tables: Tables) -> Columns:
    """The price that the houses really trade at, which need not be the optimiser's marginal price."""
    if "pool" in tables:
        return {"local_price": tables["pool"]["price"]}
    return {"local_price": tables["local_prices"]["local_price"]} if "local_prices" in tables else {}


def _day_by_day(whole: Periods, totals: Columns, drawn: Mapping[str, Draw]) -> Section:
    size = "step" if len(whole.stamps) <= _MOST_STEPS_KEPT else "hour"
    days = [
        (Periods(size, whole.stamps[steps], whole.step_h, whole.zone), {n: v[steps] for n, v in totals.items()})
        for steps in Periods("day", whole.stamps, whole.step_h, whole.zone).slices()
    ]
    charts = [Chart(title, "", {(at,): draw(*day) for at, day in enumerate(days)}) for title, draw in drawn.items()]
    dearest = int(np.argmax([np.sum(day["cost"]) for _, day in days]))
    slider = Slider("Day", [day_name(periods.stamps[0]) for periods, _ in days], dearest)
    return Section("Day by day", charts, "Move the slider to see any day. It starts on the dearest.", [slider])


def _self_supply(summary: Summary) -> str:
    energy_kwh = summary["energy_kwh"]
    if is_island(summary):
        return f"The houses needed {quantity(energy_kwh['load'] + energy_kwh['flexible'])} kWh."
    if energy_kwh["grid_import"] < 1e-6:
        return f"{met_itself(summary)} Nothing came from the grid."
    peak = f", at up to {quantity(summary['peak_import_kw'])} kW" if summary["metering"] == "shared" else ""
    sold = f", and sold {quantity(energy_kwh['grid_export'])} kWh" * (energy_kwh["grid_export"] > 1e-6)
    return f"{met_itself(summary)} It bought {quantity(energy_kwh['grid_import'])} kWh from the grid{peak}{sold}."


def _price_sentence(summary: Summary, totals: Columns, prices: Mapping[str, Key]) -> str:
    currency, sentences = currency_of(summary), []
    if "buy" in prices:
        low, high = (currency.exact(pick(totals["buy"]), currency.digits + 1) for pick in (np.min, np.max))
        sentences.append(f"The grid charged {low if low == high else f'from {low} to {high}'} a kWh.")
    if "local_price" in prices:
        sentences.append("The local price is that of energy passed between neighbours.")
    return " ".join(sentences)


def _fullness(tables: Tables, level: Level, kinds: list[str]) -> Iterator[str]:
    """For the kinds that have a capacity, and that never leave."""
    assets = tables["assets"]
    for kind in kinds:
        held, rows = tables["community"][f"{kind}_{level.name}"], np.equal(assets["kind"], kind)
        if not KINDS[kind].comes_and_goes and (capacity_kwh := np.sum(assets["capacity_kwh"], where=rows)):
            low, high = (percent(pick(held) / capacity_kwh) for pick in (np.min, np.max))
            hold = f"The {KINDS[kind].label.lower()} can hold {quantity(capacity_kwh)} kWh"
            yield f"{hold}, and were from {low} to {high} full."


def _averaged(periods: Periods) -> str:
    return "" if periods.size == "step" else f" The chart shows each {periods.size}'s average."
