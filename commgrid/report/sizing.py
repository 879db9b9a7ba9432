"""A sizing in words and small tables, for the terminal and the page alike."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Floats
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent, quantity
from commgrid.report.listing import Listing, Room, by_house, figures_of
from commgrid.report.pennies import rounded
from commgrid.report.remarks import proof
from commgrid.wording import counted

FIELDS = {"rated_kw": "kW", "count": "turbines", "capacity_kwh": "kWh", "power_kw": "kW"}
_MOST_NAMED = 4
_FLAT = 0.01


def digits_of(summary: Summary) -> int:
    """Over years, pence would claim too much, unless the whole project is a toy."""
    return 0 if max(abs(summary["annual_cost"]), summary["capital"]) >= 100 else currency_of(summary).digits


def whole(summary: Summary, amount: float | None) -> str:
    """For a table."""
    return currency_of(summary).figure(amount, digits_of(summary))


def said(summary: Summary, amount: float) -> str:
    return currency_of(summary).exact(amount, digits_of(summary))


def amount_of(size: float, field: str) -> str:
    return counted(round(size), "turbine") if field == "count" else f"{size:,.6g} {FIELDS[field]}"


def size_in_words(sizes: Mapping[str, float]) -> str:
    if "count" in sizes and "rated_kw" in sizes:
        return f"{amount_of(sizes['count'], 'count')} of {amount_of(sizes['rated_kw'], 'rated_kw')}"
    return " and ".join(amount_of(size, field) for field, size in sizes.items()) or "as stated"


def bought(summary: Summary) -> dict[str, Summary]:
    return {name: asset for name, asset in summary["assets"].items() if asset["is_built"]}


def headline(summary: Summary) -> str:
    assets, npv = bought(summary), summary["npv"]
    if not assets:
        if any(limit["limit"] == "budget" for limit in summary["binding"]):
            return "Nothing that pays fits the budget, so buy nothing."
        return "Nothing pays: at these prices it is cheapest to buy nothing."
    named = [f"{name} ({size_in_words(asset['sizes'])})" for name, asset in assets.items()]
    what = (
        f"{len(named):,} assets"
        if len(named) > _MOST_NAMED
        else " and ".join(filter(None, (", ".join(named[:-1]), named[-1])))
    )
    outlay, years = f"{said(summary, summary['capital'])}", counted(summary["finance"]["years"], "year")
    if npv is None:
        return f"Buy {what} for {outlay}. In all, energy then costs {said(summary, summary['annual_cost'])} a year."
    if npv <= 0:
        loss = f"{said(summary, -npv)} worse off over {years}"
        return f"This does not pay: spending {outlay} on {what} leaves you {loss}."
    payback = "" if summary["payback_years"] is None else f"pays back in {summary['payback_years']:.1f} years, and "
    return f"Buy {what} for {outlay}. That {payback}leaves you {said(summary, npv)} better off over {years}."


def findings(summary: Summary) -> list[str]:
    return [*_backtest(summary), *_limits(summary)]


def method(summary: Summary) -> list[str]:
    basis = f"Money is in today's terms, discounted at {percent(summary['finance']['discount_rate'])} a year."
    return [f"The annual cost is {proof(summary)}.", basis]


def _backtest(summary: Summary) -> list[str]:
    if not (found := summary["backtest"]) or not bought(summary):
        return []
    opening = "Run on forecasts, with no foresight,"
    if found["saving_kept_share"] is None:
        return [f"{opening} the annual cost is {said(summary, found['annual_cost'])}."]
    kept = f"{percent(found['saving_kept_share'])} of the saving on energy survives"
    return [f"{opening} {kept}, and the net present value is {said(summary, found['npv'])}."]


def _limits(summary: Summary) -> list[str]:
    limits, sentences = summary["binding"], []
    for end, words in (
        ("max", "As large as allowed, so more might pay"),
        ("min", "As small as allowed, so less might do"),
    ):
        names = [
            f"{limit['asset']} ({amount_of(limit['value'], limit['field'])})"
            for limit in limits
            if limit["limit"] == end
        ]
        more = f", and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        sentences += [f"{words}: {', '.join(names[:_MOST_NAMED])}{more}."] * bool(names)
    for limit in limits:
        if limit["limit"] == "budget":
            sentences.append(f"The budget of {said(summary, limit['value'])} holds the plant back.")
        elif "hours_a_year" in limit:
            what, hours = limit["limit"].removesuffix("_kw").replace("_", " "), quantity(limit["hours_a_year"], 0)
            sentences.append(f"The grid's {what} is reached for {hours} h a year.")
    return sentences or ["No limit on a size, the budget or the connection binds."] * bool(summary["flatness"])


def curve_title(curve: Summary) -> str:
    what = {"capacity_kwh": "capacity", "power_kw": "power", "rated_kw": "rating", "count": "number"}[curve["field"]]
    return f"{curve['asset']}: {what}"


def flat_range(curve: Summary, annual_cost: float) -> str:
    """The sizes tried, round the chosen one, that cost at most 1% more."""
    near = [cost is not None and cost <= annual_cost + _FLAT * abs(annual_cost) for cost in curve["annual_costs"]]
    low = high = curve["sizes"].index(curve["chosen"])
    while low and near[low - 1]:
        low -= 1
    while high + 1 < len(near) and near[high + 1]:
        high += 1
    if low == high:
        return "Every other size tried costs over 1% more."
    least, most = curve["sizes"][low], amount_of(curve["sizes"][high], curve["field"])
    return f"From {least:,.6g} to {most}, it costs at most 1% more."


def purchases(summary: Summary) -> Listing:
    rows = [
        (name, asset["kind"], size_in_words(asset["sizes"]) if asset["is_built"] else "none", *_costs(summary, asset))
        for name, asset in summary["assets"].items()
    ]
    headers = ("Asset", "Kind", "Size", "Outlay", "Cost a year", "kWh a year", "Break-even tariff")
    sentence = (
        "The cost a year is capital, replacements and upkeep. The break-even tariff covers that and running costs."
    )
    return Listing(f"What to buy ({currency_of(summary).unit})", headers, rows, sentence, labels=2)


def _costs(summary: Summary, entry: Summary) -> tuple[str, ...]:
    kwh, tariff = quantity(entry["delivered_kwh"], 0), quantity(entry["break_even_tariff"], 3)
    return whole(summary, entry["outlay"]), whole(summary, entry["yearly_cost"]), kwh, tariff


def annual_costs(summary: Summary) -> Listing:
    before = summary["baseline_cost"]
    nothing = None if before is None else 0.0
    rows = [
        ("Energy and running costs", whole(summary, before), whole(summary, summary["operating_cost"])),
        ("Capital, spread over the years", whole(summary, nothing), whole(summary, summary["yearly_capital"])),
        ("Upkeep", whole(summary, nothing), whole(summary, summary["upkeep"])),
        ("In all", whole(summary, before), whole(summary, summary["annual_cost"])),
        ("For each kWh of load", quantity(summary["baseline_lcoe"], 3), quantity(summary["lcoe"], 3)),
    ]
    return Listing(
        f"The cost of a year ({currency_of(summary).unit})", ("", "Buying nothing", "With the purchases"), rows
    )


def owners(summary: Summary) -> Listing:
    rows = [
        (
            entry["owner"],
            *(whole(summary, entry[key]) for key in ("outlay", "income", "npv")),
            percent(entry["irr"]),
            quantity(entry["payback_years"]),
            quantity(entry["break_even_tariff"], 3),
        )
        for entry in summary["owners"]
    ]
    headers = ("Owner", "Outlay", "Income a year", "NPV", "IRR", "Payback (years)", "Break-even tariff")
    sentence = "An owner earns its tariff less running costs, a house the fall in its bill, the community the rest."
    return Listing(f"Who pays, and their return ({currency_of(summary).unit})", headers, rows, sentence)


def bills(summary: Summary, room: Room) -> Listing:
    if not (entries := summary.get("bills")):
        return Listing("", (), ())

    def rounding(row: Floats) -> Floats:
        before, after, plant = rounded(row, digits_of(summary))
        return np.array([before, after, plant, before - after - plant])

    plant = "Plant is the yearly cost of a house's own purchases, and of the community's by its load."
    figures = figures_of(list(entries.values()), ("before", "cost", "plant"))
    listing = by_house(list(entries), figures, room, rounding, lambda amount: whole(summary, amount))
    return listing._replace(
        title=f"Members' bills for a year ({currency_of(summary).unit})",
        headers=(*listing.headers, "Bill before", "Bill after", "Plant", "Saving"),
        sentence=f"{listing.sentence} {plant}".strip(),
    )
