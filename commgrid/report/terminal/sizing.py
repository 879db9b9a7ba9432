"""What `size` prints."""

from collections.abc import Mapping

from commgrid.arrays import Columns
from commgrid.report import sizing
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent, quantity
from commgrid.report.listing import ON_A_SCREEN, Listing
from commgrid.report.sizing import said, whole
from commgrid.report.terminal.screen import Screen
from commgrid.wording import counted

_MOST_ROWS = 24
_EITHER_SIDE = 3


def show_sizing(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    listings = [sizing.purchases(summary), sizing.annual_costs(summary), _returns(summary), _flatness(summary)]
    has_owners = any(entry["role"] != "community" for entry in summary["owners"])
    for listing in [*listings, *[sizing.owners(summary)] * has_owners, sizing.bills(summary, ON_A_SCREEN)]:
        if listing.rows:
            screen.table(listing._replace(rows=listing.rows[:_MOST_ROWS]))
            if len(listing.rows) > _MOST_ROWS:
                screen.say(
                    f"Not shown: {counted(len(listing.rows) - _MOST_ROWS, 'more row')}; --out and --json have all."
                )
    screen.say()
    for sentence in [*sizing.findings(summary), *sizing.method(summary), *summary["notes"]]:
        screen.say(sentence)
    screen.say()
    screen.say(sizing.headline(summary), "bold")


def _returns(summary: Summary) -> Listing:
    runs = {"With foresight": summary, "On forecasts": summary["backtest"]}
    rows = [
        (label, whole(summary, found["npv"]), percent(found["irr"]), quantity(found["payback_years"]))
        for label, found in runs.items()
        if found and found["npv"] is not None and sizing.bought(summary)
    ]
    return Listing(f"The return on {said(summary, summary['capital'])}", ("", "NPV", "IRR", "Payback (years)"), rows)


def _flatness(summary: Summary) -> Listing:
    """Two rows for each size, with the chosen one in the middle."""

    def change(cost: float | None) -> str:
        more = None if cost is None else cost - summary["annual_cost"]
        return "impossible" if more is None else f"{'+' * (more > 0)}{whole(summary, more)}"

    rows = []
    for curve in summary["flatness"]:
        at = curve["sizes"].index(curve["chosen"])
        lines = {
            f"{sizing.curve_title(curve)} ({sizing.FIELDS[curve['field']]})": [
                f"{size:,.6g}" for size in curve["sizes"]
            ],
            f"  adds, a year ({currency_of(summary).unit})": [change(cost) for cost in curve["annual_costs"]],
        }
        for label, cells in lines.items():
            rows.append((label, *([""] * _EITHER_SIDE + cells + [""] * _EITHER_SIDE)[at : at + 2 * _EITHER_SIDE + 1]))
    headers = ("", *[""] * (_EITHER_SIDE - 1), "Smaller", "Chosen", "Larger", *[""] * (_EITHER_SIDE - 1))
    return Listing("What other sizes would cost (estimated)", headers, rows)
