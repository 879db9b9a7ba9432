"""The page of `solve`."""

from collections.abc import Iterator

from commgrid.report import solution
from commgrid.report.bills import who_gains
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, is_island, percent, quantity, self_sufficiency
from commgrid.report.html.assets import assets_section
from commgrid.report.html.bills import bills_section
from commgrid.report.html.dispatch import dispatch_sections
from commgrid.report.html.money import money_section
from commgrid.report.html.parts import Answer, Section, Table, Tables, Tile
from commgrid.report.html.published import published_section
from commgrid.report.remarks import and_proof, is_doubt_large, proof
from commgrid.report.strategies import REFERENCES, STRATEGIES

_OWN_CONNECTIONS = (
    "Alone, each house would pay the fixed charges of a connection of its own. "
    "They count as saved by joining, and are taken off what its own plant saves."
)
_FIXED_ITEMS = ("standing_charges", "monthly_charges", "minimum_charges", "demand_charges", "peak_charges")


def solution_sections(summary: Summary, tables: Tables) -> list[Section]:
    plant, months = solution.plant_listing(tables["assets"]), solution.months_listing(summary, tables)
    return [
        Section(plant.title, [Table(*plant._replace(title=""))] if plant.rows else []),
        bills_section(summary),
        Section(months.title, [Table(*months._replace(title=""))] if len(months.rows) > 1 else []),
        *dispatch_sections(summary, tables),
        money_section(summary, tables),
        assets_section(summary, tables),
        published_section(summary, tables),
    ]


def solution_answer(summary: Summary, tables: Tables) -> Answer:
    findings = (solution.unserved, _against_grid, who_gains, _owners, _strategy, _pool, solution.foresight)
    sentences = [say(summary) for say in findings]
    method = [f"The schedule passed a separate check of every limit and balance{and_proof(summary)}."]
    method += [_OWN_CONNECTIONS] * _shares_fixed_charges(summary)
    sentences += [f"The schedule is {proof(summary)}."] * is_doubt_large(summary)
    return Answer(
        solution.headline(summary),
        [*filter(None, sentences)],
        list(_tiles(summary, "" in list(tables["assets"]["house"]))),
        method,
    )


def _shares_fixed_charges(summary: Summary) -> bool:
    has_fixed = any(summary["cost_items"].get(item) for item in _FIXED_ITEMS)
    return has_fixed and summary["metering"] == "shared" and solution.savings_of(summary).joining is not None


def _against_grid(summary: Summary) -> str:
    """Where the headline speaks of joining instead."""
    currency, saving = currency_of(summary), solution.whole_saving(summary)
    if saving is None or solution.savings_of(summary).joining is None or not currency.shows(saving):
        return ""
    cost, side = currency.said(summary["grid_only_cost"]), "more" if saving > 0 else "less"
    return f"With the grid alone, the same use would cost {cost}, or {currency.said(abs(saving))} {side}."


def _owners(summary: Summary) -> str:
    currency = currency_of(summary)
    rounded, accounts = currency.rounded, summary["owners"].items()
    profits = {name: rounded(own["revenue"]) - rounded(own["running_cost"]) for name, own in accounts}
    profits = {name: profit for name, profit in profits.items() if profit > 0}
    if len(profits) > 3:
        profits = {f"{len(profits):,} owners together": sum(profits.values())}
    parts = [f"{currency.said(profit)} for {name}" for name, profit in profits.items()]
    return f"After running costs, the shared plant earns {' and '.join(parts)}." if parts else ""


def _strategy(summary: Summary) -> str:
    if (name := summary["strategy"]) == "optimal":
        return ""
    limits = " It ignores any limit on the connection." * (name in REFERENCES)
    return f"This is the {name} strategy. {STRATEGIES.get(name, '')}{limits}"


def _pool(summary: Summary) -> str:
    if not (pool := summary.get("pool")):
        return ""
    return f"The pool wasted {quantity(pool['wasted_percent'])}% of the energy that was put into it."


def _tiles(summary: Summary, has_shared_plant: bool) -> Iterator[Tile]:
    currency, energy_kwh, saving = currency_of(summary), summary["energy_kwh"], solution.whole_saving(summary)
    each = f"{currency.said(summary['cost'] / summary['houses'])} a house" if summary["houses"] > 1 else ""
    yield Tile("Cost", currency.said(summary["cost"]), remark=each)
    own_plant, joining = solution.savings_of(summary)
    if joining is not None:
        how = "with the shared plant" if has_shared_plant else "over going alone"
        yield Tile("Saved by joining", currency.said(joining), remark=how)
    elif saving is not None:
        yield Tile("Saving", currency.said(saving), remark="against the grid alone")
    if own_plant and own_plant > 0:
        yield Tile("Saved by own plant", currency.said(own_plant), remark="joined or not")
    if (share := self_sufficiency(energy_kwh)) is not None:
        used = f"of {quantity(energy_kwh['load'] + energy_kwh['flexible'], 0)} kWh used"
        yield Tile("Use met" if is_island(summary) else "Met by the community", percent(share), remark=used)
    if saving is None and energy_kwh["available"]:
        yield Tile("Discarded", quantity(energy_kwh["discarded"]), "kWh", percent(summary["discarded"]["share"]))
    if carbon_kg := summary["carbon_kg"]["total"]:
        yield Tile("CO₂", quantity(carbon_kg), "kg", solution.carbon_sources(summary))
