"""What the terminal and the page both say of a comparison or a study."""

from collections.abc import Sequence

from commgrid.report.currency import Currency, currency_of
from commgrid.report.figures import Summary


def half_width(interval: Sequence[float] | None) -> float:
    return (interval[1] - interval[0]) / 2 if interval else 0.0


def margin(interval: Sequence[float] | None, currency: Currency) -> str:
    """Blank where the runs hardly differ."""
    return f"± {currency.figure(half_width(interval))}" if currency.shows(half_width(interval)) else ""


def counts_capital(summary: Summary) -> bool:
    return any("annual_cost" in entry for v in summary["variants"] for entry in v["strategies"].values())


def savings_by_variant(summary: Summary, strategy: str) -> list[float | None]:
    """Against the first variant in which the strategy has a schedule; with capital, if the study counts it."""
    measure = "annual_cost" if counts_capital(summary) else "cost"
    costs = [variant["strategies"][strategy].get(measure) for variant in summary["variants"]]
    first = next((cost for cost in costs if cost is not None), 0.0)
    rounded = currency_of(summary).rounded
    return [None if cost is None else rounded(first) - rounded(cost) for cost in costs]
