"""The houses' bills in words and tables, for the terminal and the page alike."""

from collections.abc import Iterator

import numpy as np

from commgrid.arrays import Floats
from commgrid.report.currency import Currency, currency_of
from commgrid.report.figures import RULES_IN_WORDS, Summary, is_island, listed
from commgrid.report.listing import Listing, Room, by_house, figures_of
from commgrid.report.pennies import to_pennies
from commgrid.wording import counted

_ITEMS = {
    "Grid": (
        "grid_purchases",
        "grid_sales",
        "standing_charges",
        "monthly_charges",
        "demand_charges",
        "minimum_charges",
        "vat",
        "peak_charges",
    ),
    "Local trade": ("local_purchases", "local_sales", "local_fees"),
    "Premium": ("premium",),
    "Plant": ("running_costs", "shared_assets"),
    "Lost load": ("lost_load",),
    "Adjustment": ("adjustment",),
}


def gains(summary: Summary) -> dict[str, float]:
    """What each house saves over going alone, where it could go alone: the difference of its printed figures."""
    bills = {} if is_island(summary) else summary.get("bills") or {}
    bills = {name: bill for name, bill in bills.items() if bill["alone"] is not None}
    figures = currency_of(summary).rounded(figures_of(list(bills.values()), ("alone", "cost")).reshape(-1, 2))
    return dict(zip(bills, (figures[:, 0] - figures[:, 1]).tolist(), strict=True))


def bills_listing(summary: Summary, room: Room) -> Listing:
    currency, bills = currency_of(summary), list(summary["bills"].values())
    beside = ("Alone", "Saving") if gains(summary) else ()
    items = _items(bills, currency)

    def rounding(row: Floats) -> Floats:
        cost, alone = currency.rounded(row[:2])
        parts = to_pennies(row[2:], cost, currency.digits) if items else row[2:]
        return np.array([cost, *(alone, alone - cost)[: len(beside)], *parts])

    figures = np.column_stack([figures_of(bills, ("cost", "alone")), *items.values()])
    listing = by_house(list(summary["bills"]), figures, room, rounding, currency.figure)
    sentences = {
        listing.sentence: listing.sentence,
        "“Alone” is the least a house would pay with only its own plant and the grid.": beside,
        f"The last {len(items)} columns make up the bill.": items,
        "A bill below zero is a credit.": currency.rounded(figures[:, 0].min()) < 0,
    }
    return listing._replace(
        title=f"Each house's bill ({currency.unit})",
        headers=(*listing.headers, "Bill", *beside, *items),
        sentence=" ".join(sentence for sentence, applies in sentences.items() if applies),
    )


def _items(bills: list[Summary], currency: Currency) -> dict[str, Floats]:
    """Nothing where one item would only repeat the bill."""
    items = {
        header: np.array([sum(bill["items"].get(key, 0) for key in keys) for bill in bills])
        for header, keys in _ITEMS.items()
    }
    used = {header: amounts for header, amounts in items.items() if currency.shows(np.abs(amounts).sum())}
    return used if len(used) > 1 else {}


def rules_listing(summary: Summary, room: Room) -> Listing:
    """The bills by each rule, side by side."""
    currency, rules = currency_of(summary), summary["rules"]
    first = next(iter(rules.values()))["bills"]
    columns = {} if is_island(summary) else {"Alone": figures_of(list(first.values()), ["alone"])}
    columns |= {name: figures_of(list(rule["bills"].values()), ["cost"]) for name, rule in rules.items()}
    listing = by_house(list(first), np.hstack(list(columns.values())), room, currency.rounded, currency.figure)
    return listing._replace(title=f"Each house's bill, by rule ({currency.unit})", headers=(*listing.headers, *columns))


def who_gains(summary: Summary) -> str:
    if not (by_name := gains(summary)):
        return ""
    currency = currency_of(summary)
    gain = currency.rounded(np.array(list(by_name.values())))
    better, worse = gain[gain > 0], -gain[gain < 0]
    if not (len(better) or len(worse)):
        return "No house gains or loses by joining: each pays what it would alone."
    sentences = [
        f"{_some(len(amounts), summary['houses'])} {side} than if {'it' if len(amounts) == 1 else 'they'} went alone, "
        f"by {currency.span(amounts.min(), amounts.max())}{' each' * (len(amounts) > 1)}."
        for amounts, side in ((better, "less"), (worse, "more"))
        if len(amounts)
    ]
    return " ".join([*sentences, *(["None pays more."] if not len(worse) and len(better) < len(gain) else [])])


def _some(count: int, houses: int) -> str:
    if count == houses:
        return "The house pays" if houses == 1 else "Both houses pay" if houses == 2 else f"All {houses:,} houses pay"
    return f"{count:,} of the {counted(houses, 'house')} {'pays' if count == 1 else 'pay'}"


def rule_in_words(summary: Summary) -> str:
    """Nothing where a note says that local energy was priced otherwise."""
    sharing = summary["sharing"]
    is_overruled = any(note.startswith("Local energy is priced") for note in sharing["notes"])
    return "" if is_overruled and sharing["rule"] == "marginal" else RULES_IN_WORDS.get(sharing["rule"], "")


def fairness(summary: Summary, billed: Summary) -> Iterator[str]:
    """Who loses and who would leave. `billed` has the `bills` and the `sharing` of one rule."""
    currency, bills, sharing = currency_of(summary), billed["bills"], billed["sharing"]
    if is_island(summary):  # nobody has anywhere else to go
        yield from (note for note in sharing["notes"] if "costs alone" not in note)
        return
    yield from sharing["notes"]
    if stranded := [name for name, bill in bills.items() if bill["alone"] is None]:
        yield f"Cannot manage alone: {listed(stranded)}."
    if worse_off := sharing["worse_off"]:
        printed = gains({**summary, **billed})
        losses = [f"{name} by {currency.some(-printed[name])}" for name in worse_off]
        yield f"Paying more than alone: {listed(losses)}."
        if summary.get("strategy", "optimal") != "optimal":
            yield "The cost alone is the least possible, with perfect foresight, which this strategy does not have."
    elif len(stranded) < len(bills):
        yield "No house pays more than alone."
    if sharing["stability"] and len(bills) > 1:
        yield _stability(sharing["stability"], currency)


def _stability(found: Summary, currency: Currency) -> str:
    if found["stable"]:
        return "No group of houses would gain by leaving."
    most = found["gain_at_most"]
    limit = "" if most is None else f"; none can gain over {currency.at_most(most)}"
    if not found["group"]:
        return f"Of the groups tried, none would gain by leaving{limit or ', but not all were tried'}."
    gain = f"{listed(found['group'])} would gain {currency.some(found['gain'])} by leaving"
    empty = " No bills could keep every group in." if found["core_empty"] else ""
    if most == found["gain"]:
        return f"{gain}; no group gains more.{empty}"
    return f"{gain}, the most of the groups tried{limit}.{empty}"


def pool_account(summary: Summary) -> str:
    """Under the pool, the bills need not add up to the cost."""
    currency, account = currency_of(summary), summary.get("pool_account", 0.0)
    side = "bears" if account > 0 else "keeps"
    return f"Beside the bills, the pool's own account {side} {currency.said(abs(account))}." * currency.shows(account)
