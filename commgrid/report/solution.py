"""A solution's answer in words and small tables, for the terminal and the page alike."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from commgrid.arrays import Bools, Columns, Ints
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, is_island, percent, quantity, self_sufficiency
from commgrid.report.fleets import KINDS
from commgrid.report.listing import Listing
from commgrid.report.pennies import to_pennies
from commgrid.wording import counted

_MOST_SHARED_NAMED = 8


class Savings(NamedTuple):
    """The two steps from the grid alone to the bills, rounded as the bills are."""

    own_plant: float | None  # from the grid alone to each house alone with its own plant
    joining: float | None  # from there to the bills


def savings_of(summary: Summary) -> Savings:
    bills, currency = summary.get("bills", {}).values(), currency_of(summary)
    could_part = bills and not is_island(summary) and all(bill["alone"] is not None for bill in bills)
    if not could_part or summary["houses"] == 1 or summary.get("strategy") == "grid-only":
        return Savings(None, None)
    alone, billed = (currency.rounded(sum(bill[key] for bill in bills)) for key in ("alone", "cost"))
    reference = summary["grid_only_cost"]
    return Savings(None if reference is None else currency.rounded(reference) - alone, alone - billed)


def whole_saving(summary: Summary) -> float | None:
    """Over the grid alone, as the difference of the two figures that are printed."""
    currency, reference = currency_of(summary), summary["grid_only_cost"]
    return None if reference is None else currency.rounded(reference) - currency.rounded(summary["cost"])


def headline(summary: Summary) -> str:
    currency, cost, saving = currency_of(summary), summary["cost"], whole_saving(summary)
    earns = currency.rounded(cost) < 0
    pays = f"The community {'earns' if earns else 'pays'} {currency.said(abs(cost))}"
    own_plant, joining = savings_of(summary)
    if joining is not None:
        verb = "saves" if joining >= 0 else "costs"
        joined = f"Joining {verb} the houses {currency.said(abs(joining)) if currency.shows(joining) else 'nothing'}"
        plant = f"; their own plant saves {currency.said(own_plant)}" if own_plant and own_plant > 0 else ""
        return f"{pays}. {joined}{plant}."
    if saving is None:
        return f"{pays}."
    if not currency.shows(saving):
        return f"{pays}, the same as with the grid alone."
    sides = ("better", "worse") if earns else ("less", "more")
    return f"{pays}, which is {currency.said(abs(saving))} {sides[int(saving < 0)]} than with the grid alone."


def met_itself(summary: Summary) -> str:
    energy_kwh = summary["energy_kwh"]
    if (share := self_sufficiency(energy_kwh)) is None:
        return ""
    used_kwh = quantity(energy_kwh["load"] + energy_kwh["flexible"])
    how_much = "none" if share < 5e-4 else "all" if share > 1 - 1e-9 else percent(share)
    return f"The community met {how_much} of its use of {used_kwh} kWh itself."


def unserved(summary: Summary) -> str:
    if not (houses := len(summary["unserved_kwh_by_house"])):
        return ""
    return f"{quantity(summary['energy_kwh']['unserved'], 2)} kWh of load was not met, at {counted(houses, 'house')}."


def foresight(summary: Summary) -> str:
    if not (found := summary.get("foresight")) or found["cost"] is None:
        return ""
    kept = found["saving_kept_share"]
    left = "" if kept is None else f"; planning on forecasts keeps {percent(kept)} of its saving"
    return f"With perfect foresight the cost would be {currency_of(summary).said(found['cost'])}{left}."


def carbon_sources(summary: Summary) -> str:
    """What the figure for CO2 counts. Imports with no factor are not said to be clean."""
    carbon_kg = summary["carbon_kg"]
    if carbon_kg["grid"] and carbon_kg["engines"]:
        return f"in all, {quantity(carbon_kg['engines'])} kg of it from engines"
    if carbon_kg["grid"]:
        return "from the grid"
    return "from engines" + "; imports are not counted" * (summary["energy_kwh"]["grid_import"] > 1e-6)


def keys_in_words(summary: Summary) -> list[str]:
    """What allocation keys shared and stranded, and what that cost. Nothing where there are none."""
    if not (found := summary.get("allocation")):
        return []
    currency, above = currency_of(summary), found["cost_above_free_trade"]
    shared, stranded = (quantity(found[key]) for key in ("shared_kwh", "stranded_kwh"))
    sentences = [f"The keys shared {shared} kWh, and stranded {stranded} kWh that was sold while a member bought."]
    if above is not None:
        amount = f"{currency.said(abs(above))} {'more' if above > 0 else 'less'} than"
        sentences.append(
            f"The cost is {amount if currency.shows(above) else 'the same as'} with free trade at its best."
        )
    return sentences


def plant_listing(assets: Columns) -> Listing:
    """Shared plant by name, if there is little; the houses' own by kind. An older result has no ratings."""
    kinds, is_own = np.asarray(assets["kind"], object), np.not_equal(np.asarray(assets["house"], object), "")
    sizes = {"kW": assets.get("rated_kw", np.zeros(len(kinds))), "kWh": assets["capacity_kwh"]}
    flows = {"Gave (kWh)": assets["delivered_kwh"], "Took (kWh)": assets["taken_kwh"]}
    energies = {header: np.asarray(kwh) for header, kwh in flows.items() if np.max(kwh, initial=0) > 1e-6}

    def row(what: str, whose: str, chosen: Ints) -> tuple[str, ...]:
        known = {unit: np.asarray(size)[chosen] for unit, size in sizes.items()}
        size = ", ".join(f"{round(own.sum(), 1):,.10g} {unit}" for unit, own in known.items() if own.all())
        return (what, whose, size or "-", *(quantity(kwh[chosen].sum()) for kwh in energies.values()))

    def by_kind(among: Bools, whose: str) -> Iterator[tuple[str, ...]]:
        for kind in dict.fromkeys(kinds[among]):
            chosen = np.flatnonzero(among & (kinds == kind))
            yield row(f"{_label(kind)}, {len(chosen):,} in all" if len(chosen) > 1 else _label(kind), whose, chosen)

    rows = list(by_kind(~is_own, "Shared"))
    if len(shared := np.flatnonzero(~is_own)) <= _MOST_SHARED_NAMED:
        rows = [
            row(f"{assets['asset'][at]} ({kinds[at]})", assets["owner"][at] or "The community", np.array([at]))
            for at in shared.tolist()
        ]
    rows += by_kind(is_own, "The houses")
    sentence = "Costs and savings are those of running it: what it cost to buy is not counted."
    return Listing("The plant assumed", ("Plant", "Owner", "Size", *energies), rows, sentence, labels=2)


def _label(kind: str) -> str:
    return KINDS[kind].label if kind in KINDS else kind


def owners_listing(summary: Summary) -> Listing:
    currency, rows = currency_of(summary), []
    for name, account in summary["owners"].items():
        revenue, cost = currency.rounded(np.array([account["revenue"], account["running_cost"]]))
        rows.append((name, *map(currency.figure, (revenue, cost, revenue - cost))))
    headers, sentence = ("Owner", "Revenue", "Running cost", "Profit"), "Profit is before the cost of buying the plant."
    return Listing(f"Owners of shared plant ({currency.unit})", headers, rows, sentence)


def months_listing(summary: Summary, tables: Mapping[str, Columns]) -> Listing:
    currency, months, saving = currency_of(summary), summary["months"], whole_saving(summary)
    amounts = {"Cost": (np.array([month["cost"] for month in months.values()]), summary["cost"])}
    sentences = []
    if saving is not None and "saving" in next(iter(months.values())):  # an older result lacks it
        amounts["Saving"] = np.array([month["saving"] for month in months.values()]), saving
        sentences.append("“Saving” is against the grid alone.")
    own_plant, joining = savings_of(summary)
    if joining is not None and own_plant != 0 and "monthly_bills" in tables:
        by_house = np.asarray(tables["monthly_bills"]["saving"], float).reshape(-1, len(months))
        amounts["Saved by\njoining"] = by_house.sum(axis=0), joining
        sentences.append("“Saved by joining” is against each house alone, with its own plant.")
    columns = {
        f"{header}\n({currency.unit})": [*map(currency.figure, [*to_pennies(parts, total, currency.digits), total])]
        for header, (parts, total) in amounts.items()
    }
    energies = [{key: month[f"{key}_kwh"] for key in summary["energy_kwh"]} for month in months.values()]
    energies.append(summary["energy_kwh"])
    columns["Used\n(kWh)"] = [quantity(kwh["load"] + kwh["flexible"], 0) for kwh in energies]
    columns["Met\nitself"] = [percent(self_sufficiency(kwh)) for kwh in energies]
    for key, header in (("grid_import", "Bought"), ("grid_export", "Sold"), ("discarded", "Discarded")):
        if summary["energy_kwh"][key] >= 0.5:
            columns[f"{header}\n(kWh)"] = [quantity(kwh[key], 0) for kwh in energies]
    *rows, total = zip([*months, "Total"], *columns.values(), strict=True)
    return Listing("Month by month", ("Month", *columns), rows, " ".join(sentences), totals=[total] * (len(rows) > 1))
