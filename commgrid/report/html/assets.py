"""What the assets did: their states, the engines' hours and the energy that was discarded."""

from collections.abc import Iterator

import numpy as np

from commgrid.arrays import Columns, Ints
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent, quantity
from commgrid.report.fleets import fleet_tables
from commgrid.report.html import palette
from commgrid.report.html.dispatch import kinds_in, periods_of
from commgrid.report.html.parts import Chart, Key, Section, Table, Tables
from commgrid.report.html.periods import Periods
from commgrid.report.html.plots import over_time, stacked_rows, timeline
from commgrid.wording import counted

_MOST_ROWS_DRAWN = 24
_STATES = {
    "delivering": Key("Delivering", palette.BLUE),
    "taking": Key("Charging or using", palette.SKY),
    "discarding": Key("Discarding", palette.ORANGE),
    "idle": Key("Idle", palette.MIST),
    "full": Key("Full", palette.SLATE),
    "depleted": Key("Empty", palette.YELLOW),
    "away": Key("Away", palette.GREY),
    "shut down": Key("Shut down", palette.INK),
    "failed": Key("Failed", palette.VERMILION),
}


def assets_section(summary: Summary, tables: Tables) -> Section:
    if not len(tables["assets"]["asset"]):
        return Section("Assets", [])
    periods = periods_of(summary, tables["community"])
    parts: list[Chart | Table] = [
        _states(periods, tables),
        *_engines(summary, periods, tables["community"]),
        *(Table(*table, search="Find an asset") for table in fleet_tables(summary)),
        *_discarded(summary, periods, tables),
    ]
    return Section("Assets", [*parts, _asset_table(summary, tables["assets"])])


def _states(periods: Periods, tables: Tables) -> Chart:
    assets = tables["assets"]
    shared_first = np.argsort(np.not_equal(assets["house"], ""), kind="stable")
    names = [assets["asset"][row] for row in _some_of_each_kind(assets, shared_first)]
    codes, keys = np.array([_state_codes(tables["schedule"], name) for name in names]), list(_STATES.values())
    count = len(shared_first)
    some = f" These are {len(names)} of the {count:,} assets; schedule.csv has them all." if count > len(names) else ""
    if periods.size == "step":
        figure = timeline(periods, names, codes, keys)
        return Chart("Asset states", f"What each asset was doing at each time.{some}", figure)
    shares = {keys[code]: 100 * (codes == code).mean(axis=1) for code in np.unique(codes)}
    return Chart("Asset states", f"How each asset spent its time.{some}", stacked_rows(names, shares, "% of the time"))


def _some_of_each_kind(assets: Columns, rows: Ints) -> Ints:
    kinds = np.asarray(assets["kind"])[rows]
    place_in_kind = np.zeros(len(rows), int)
    for kind in set(kinds):
        place_in_kind[kinds == kind] = np.arange(np.sum(kinds == kind))
    return rows[np.sort(np.argsort(place_in_kind, kind="stable")[:_MOST_ROWS_DRAWN])]


def _state_codes(schedule: Columns, name: str) -> Ints:
    """The kinds' own words for being at work are brought down to two, so that few colours are needed."""
    states, power_kw = np.asarray(schedule[f"{name}:state"]), np.asarray(schedule[f"{name}:power_kw"])
    by_power = np.select([power_kw > 1e-6, power_kw < -1e-6], ["delivering", "taking"], "idle")
    states = np.where(np.isin(states, list(_STATES)), states, by_power)
    return np.argmax([states == state for state in _STATES], axis=0)


def _engines(summary: Summary, periods: Periods, totals: Columns) -> Iterator[Chart]:
    if not (engines := summary["engines"]):
        return
    running_h, litres = (sum(engine[key] for engine in engines.values()) for key in ("running_h", "fuel_litres"))
    who = "The engine" if len(engines) == 1 else f"Between them, the {counted(len(engines), 'engine')}"
    sentence = f"{who} ran for {quantity(running_h)} hours and burnt {quantity(litres)} litres of fuel."
    if idle_cost := sum(engine["idle_cost"] for engine in engines.values()):
        sentence += f" Fuel in the idle hours cost {currency_of(summary).said(idle_cost)}."
    if running_h:
        values, unit = periods.mean(totals["diesel_kw"]), "kW"
        if not periods.is_fine:
            values, unit = periods.daily(totals["diesel_running"]), "Hours run a day"
        yield Chart("Engine hours", sentence, over_time(periods, {palette.kind_key("diesel"): values}, unit, 200))


def _discarded(summary: Summary, periods: Periods, tables: Tables) -> Iterator[Chart]:
    if (discarded_kwh := summary["energy_kwh"]["discarded"]) < 1e-6:
        return
    totals = tables["community"]
    flows = {
        palette.kind_key(kind): periods.flow(totals[f"{kind}_discarded_kw"])
        for kind in kinds_in(totals, tables)
        if f"{kind}_discarded_kw" in totals
    }
    sentence = (
        f"{quantity(discarded_kwh)} kWh was not used, stored or sold: "
        f"{percent(summary['discarded']['share'])} of what could have been generated."
    )
    yield Chart("Discarded energy", sentence, over_time(periods, flows, periods.flow_unit, 220))


def _asset_table(summary: Summary, assets: Columns) -> Table:
    currency = currency_of(summary)
    figures = {
        "Delivered (kWh)": ("delivered_kwh", 1),
        "Taken (kWh)": ("taken_kwh", 1),
        "Discarded (kWh)": ("discarded_kwh", 1),
        "Out of service (h)": ("down_h", 1),
        f"Running cost ({currency.unit})": ("running_cost", currency.digits),
    }
    columns = {
        header: [quantity(value, decimals) for value in np.asarray(assets[name]).tolist()]
        for header, (name, decimals) in figures.items()
        if np.abs(assets[name]).max() > 1e-6
    }
    rows = list(zip(assets["asset"], *columns.values(), strict=True))
    none_lost = summary["energy_kwh"]["discarded"] < 1e-6 < summary["energy_kwh"]["available"]
    return Table("Each asset", ("Asset", *columns), rows, "No energy was discarded." if none_lost else "")
