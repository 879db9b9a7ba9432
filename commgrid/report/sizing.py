"""A sizing in words and small tables, for the terminal and the page alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from commgrid.report.figures import counted, money, percent, proof, quantity

Entry = Mapping[str, Any]

FIELDS = {"rated_kw": "kW", "count": "turbines", "capacity_kwh": "kWh", "power_kw": "kW"}
_MOST_NAMED = 4
_FLAT = 0.01


class Listing(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    sentence: str = ""
    labels: int = 1


def whole(amount: float | None) -> str:
    """Money over years, where pence would claim too much."""
    return money(amount) if amount is None or 0 < abs(amount) < 100 else quantity(amount, 0)


def amount_of(size: float, field: str) -> str:
    return counted(round(size), "turbine") if field == "count" else f"{size:,.6g} {FIELDS[field]}"


def size_in_words(sizes: Mapping[str, float]) -> str:
    if "count" in sizes and "rated_kw" in sizes:
        return f"{amount_of(sizes['count'], 'count')} of {amount_of(sizes['rated_kw'], 'rated_kw')}"
    return " and ".join(amount_of(size, field) for field, size in sizes.items()) or "as stated"


def bought(summary: Entry) -> dict[str, Entry]:
    return {name: asset for name, asset in summary["assets"].items() if asset["is_built"]}


def headline(summary: Entry) -> str:
    currency, assets, npv = summary["currency"], bought(summary), summary["npv"]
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
    outlay, years = f"{whole(summary['capital'])} {currency}", counted(summary["finance"]["years"], "year")
    if npv is None:
        return f"Buy {what} for {outlay}. In all, energy then costs {whole(summary['annual_cost'])} {currency} a year."
    if npv <= 0:
        loss = f"{whole(-npv)} {currency} worse off over {years}"
        return f"This does not pay: spending {outlay} on {what} leaves you {loss}."
    payback = "" if summary["payback_years"] is None else f"pays back in {summary['payback_years']:.1f} years, and "
    return f"Buy {what} for {outlay}. That {payback}leaves you {whole(npv)} {currency} better off over {years}."


def findings(summary: Entry) -> list[str]:
    finance, gap = summary["finance"], proof(summary)
    basis = f"Money is in today's terms, discounted at {percent(finance['discount_rate'])} a year."
    sentences = [*_backtest(summary), *_limits(summary), f"The annual cost is {gap}.", basis]
    return [*sentences, *summary["notes"]]


def _backtest(summary: Entry) -> list[str]:
    if not (found := summary["backtest"]) or not bought(summary):
        return []
    opening, currency = "Run on forecasts, with no foresight,", summary["currency"]
    if found["saving_kept_share"] is None:
        return [f"{opening} the annual cost is {whole(found['annual_cost'])} {currency}."]
    kept = f"{percent(found['saving_kept_share'])} of the saving on energy survives"
    return [f"{opening} {kept}, and the net present value is {whole(found['npv'])} {currency}."]


def _limits(summary: Entry) -> list[str]:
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
            sentences.append(f"The budget of {whole(limit['value'])} {summary['currency']} holds the plant back.")
        elif "hours_a_year" in limit:
            sentences.append(
                f"The grid's {limit['limit']} is reached for {quantity(limit['hours_a_year'], 0)} h a year."
            )
    return sentences or ["No limit on a size, the budget or the connection binds."] * bool(summary["flatness"])


def curve_title(curve: Entry) -> str:
    what = {"capacity_kwh": "capacity", "power_kw": "power", "rated_kw": "rating", "count": "number"}[curve["field"]]
    return f"{curve['asset']}: {what}"


def flat_range(curve: Entry, annual_cost: float) -> str:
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


def purchases(summary: Entry) -> Listing:
    rows = [
        (name, asset["kind"], size_in_words(asset["sizes"]) if asset["is_built"] else "none", *_costs(asset))
        for name, asset in summary["assets"].items()
    ]
    headers = ("Asset", "Kind", "Size", "Outlay", "Cost a year", "kWh a year", "Break-even tariff")
    sentence = (
        "The cost a year is capital, replacements and upkeep. The break-even tariff covers that and running costs."
    )
    return Listing(f"What to buy ({summary['currency']})", headers, rows, sentence, labels=3)


def _costs(entry: Entry) -> tuple[str, ...]:
    kwh, tariff = quantity(entry["delivered_kwh"], 0), quantity(entry["break_even_tariff"], 3)
    return whole(entry["outlay"]), whole(entry["yearly_cost"]), kwh, tariff


def annual_costs(summary: Entry) -> Listing:
    before = summary["baseline_cost"]
    nothing = None if before is None else 0.0
    rows = [
        ("Energy and running costs", whole(before), whole(summary["operating_cost"])),
        ("Capital, spread over the years", whole(nothing), whole(summary["yearly_capital"])),
        ("Upkeep", whole(nothing), whole(summary["upkeep"])),
        ("In all", whole(before), whole(summary["annual_cost"])),
        ("For each kWh of load", quantity(summary["baseline_lcoe"], 3), quantity(summary["lcoe"], 3)),
    ]
    return Listing(f"The cost of a year ({summary['currency']})", ("", "Buying nothing", "With the purchases"), rows)


def owners(summary: Entry) -> Listing:
    rows = [
        (
            entry["owner"],
            *(whole(entry[key]) for key in ("outlay", "income", "npv")),
            percent(entry["irr"]),
            quantity(entry["payback_years"]),
            quantity(entry["break_even_tariff"], 3),
        )
        for entry in summary["owners"]
    ]
    headers = ("Owner", "Outlay", "Income a year", "NPV", "IRR", "Payback (years)", "Break-even tariff")
    sentence = "An owner earns its tariff less running costs, a house the fall in its bill, the community the rest."
    return Listing(f"Who pays, and their return ({summary['currency']})", headers, rows, sentence)


def bills(summary: Entry) -> Listing:
    rows = [
        (house, *(whole(entry[key]) for key in ("before", "cost", "plant", "saving")))
        for house, entry in summary.get("bills", {}).items()
    ]
    headers = ("House", "Bill before", "Bill after", "Plant", "Saving")
    sentence = "Plant is the yearly cost of a house's own purchases, and of the community's in proportion to its load."
    return Listing(f"Members' bills for a year ({summary['currency']})", headers, rows, sentence)
