"""The page of `solve`."""

from collections.abc import Iterator

from commgrid.report.figures import counted, money, percent, proof, quantity
from commgrid.report.html.assets import assets_section
from commgrid.report.html.bills import bills_section, who_gains
from commgrid.report.html.comparison import REFERENCES
from commgrid.report.html.dispatch import dispatch_sections
from commgrid.report.html.money import money_section
from commgrid.report.html.parts import Answer, Section, Summary, Tables, Tile
from commgrid.report.html.published import published_section


def solution_sections(summary: Summary, tables: Tables) -> list[Section]:
    return [
        *dispatch_sections(summary, tables),
        money_section(summary, tables),
        bills_section(summary),
        assets_section(summary, tables),
        published_section(summary, tables),
    ]


def solution_answer(summary: Summary, tables: Tables) -> Answer:
    sentences = [say(summary) for say in (who_gains, _owners, _unserved, _pool, _foresight, _proof)]
    return Answer(_headline(summary), [*filter(None, sentences), *summary["notes"]], list(_tiles(summary)))


def _headline(summary: Summary) -> str:
    cost, saving, currency = summary["cost"], summary["saving"], summary["currency"]
    pays = f"The community {'pays' if cost > -0.005 else 'earns'} {money(abs(cost))} {currency}"
    if saving is None:
        return f"{pays}."
    if abs(saving) < 0.005:
        return f"{pays}, the same as with the grid alone."
    sides = ("less", "more") if cost > -0.005 else ("better", "worse")
    return f"{pays}, which is {money(abs(saving))} {currency} {sides[saving < 0]} than with the grid alone."


def _owners(summary: Summary) -> str:
    profits = {name: account["profit"] for name, account in summary["owners"].items() if account["profit"] >= 0.005}
    if len(profits) > 3:
        profits = {f"{len(profits):,} owners together": sum(profits.values())}
    parts = [f"{money(profit)} {summary['currency']} for {name}" for name, profit in profits.items()]
    return f"After running costs, the shared assets earn {' and '.join(parts)}." if parts else ""


def _unserved(summary: Summary) -> str:
    if not (houses := len(summary["unserved_kwh_by_house"])):
        return ""
    return f"{quantity(summary['energy_kwh']['unserved'], 2)} kWh of load was not met, at {counted(houses, 'house')}."


def _foresight(summary: Summary) -> str:
    foresight = summary.get("foresight")
    if not foresight or foresight["cost"] is None:
        return ""
    kept = foresight["saving_kept_share"]
    left = "" if kept is None else f"; planning on forecasts keeps {percent(kept)} of that saving"
    return f"With perfect foresight the cost would be {money(foresight['cost'])} {summary['currency']}{left}."


def _pool(summary: Summary) -> str:
    if not (pool := summary.get("pool")):
        return ""
    return f"The pool wasted {quantity(pool['wasted_percent'])}% of the energy that was put into it."


def _proof(summary: Summary) -> str:
    if summary["strategy"] in REFERENCES:
        return f"This is the {summary['strategy']} reference: it ignores grid limits and is not proven optimal."
    whose = "The schedule" if summary["strategy"] == "optimal" else f"The schedule, by strategy {summary['strategy']},"
    return f"{whose} is {proof(summary)}. It passed a separate check of every limit and balance."


def _tiles(summary: Summary) -> Iterator[Tile]:
    currency, energy_kwh, reference = summary["currency"], summary["energy_kwh"], summary["grid_only_cost"]
    yield Tile("Cost", money(summary["cost"]), currency, f"{money(summary['cost'] / summary['houses'])} a house")
    if reference is not None:
        share = f"{percent(summary['saving'] / reference)} of {money(reference)}" if reference > 0 else ""
        yield Tile("Saving", money(summary["saving"]), currency, share)
    sold = f"{quantity(energy_kwh['grid_export'])} kWh sold to it" if energy_kwh["grid_export"] > 1e-6 else ""
    if reference is not None or energy_kwh["grid_import"] > 1e-6:
        yield Tile("From the grid", quantity(energy_kwh["grid_import"]), "kWh", sold)
    yield Tile("Traded locally", quantity(energy_kwh["local"]), "kWh")
    if reference is None and energy_kwh["available"]:
        yield Tile("Discarded", quantity(energy_kwh["discarded"]), "kWh", percent(summary["discarded"]["share"]))
    if carbon_kg := summary["carbon_kg"]["total"]:
        only_engines = energy_kwh["grid_import"] > 1e-6 and not summary["carbon_kg"]["grid"]
        yield Tile("CO₂", quantity(carbon_kg), "kg", "from engines only" if only_engines else "")
