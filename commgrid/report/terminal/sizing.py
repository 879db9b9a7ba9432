"""What `size` prints."""

from collections.abc import Mapping

from commgrid.arrays import Columns
from commgrid.report import sizing
from commgrid.report.figures import counted, percent, quantity
from commgrid.report.sizing import Entry, Listing, whole
from commgrid.report.terminal.screen import Screen

_MOST_ROWS = 24
_EITHER_SIDE = 3


def show_sizing(screen: Screen, summary: Entry, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    screen.say()
    screen.say(sizing.headline(summary), "bold")
    listings = [sizing.purchases(summary), sizing.annual_costs(summary), _returns(summary), _flatness(summary)]
    has_owners = any(entry["role"] != "community" for entry in summary["owners"])
    for listing in [*listings, *[sizing.owners(summary)] * has_owners, sizing.bills(summary)]:
        if listing.rows:
            screen.table(listing.title, listing.headers, listing.rows[:_MOST_ROWS], listing.labels)
            if len(listing.rows) > _MOST_ROWS:
                screen.say(
                    f"Not shown: {counted(len(listing.rows) - _MOST_ROWS, 'more row')}; --out and --json have all."
                )
    screen.say()
    for sentence in sizing.findings(summary):
        screen.say(sentence)


def _returns(summary: Entry) -> Listing:
    runs = {"With foresight": summary, "On forecasts": summary["backtest"]}
    rows = [
        (label, whole(found["npv"]), percent(found["irr"]), quantity(found["payback_years"]))
        for label, found in runs.items()
        if found and found["npv"] is not None and sizing.bought(summary)
    ]
    return Listing(
        f"The return on {whole(summary['capital'])} {summary['currency']}", ("", "NPV", "IRR", "Payback (years)"), rows
    )


def _flatness(summary: Entry) -> Listing:
    """Two rows for each size, with the chosen one in the middle."""

    def change(cost: float | None) -> str:
        more = None if cost is None else cost - summary["annual_cost"]
        return "impossible" if more is None else f"{'+' * (more > 0)}{whole(more)}"

    rows = []
    for curve in summary["flatness"]:
        at = curve["sizes"].index(curve["chosen"])
        lines = {
            f"{sizing.curve_title(curve)} ({sizing.FIELDS[curve['field']]})": [
                f"{size:,.6g}" for size in curve["sizes"]
            ],
            f"  adds, a year ({summary['currency']})": [change(cost) for cost in curve["annual_costs"]],
        }
        for label, cells in lines.items():
            rows.append((label, *([""] * _EITHER_SIDE + cells + [""] * _EITHER_SIDE)[at : at + 2 * _EITHER_SIDE + 1]))
    headers = ("", *[""] * (_EITHER_SIDE - 1), "Smaller", "Chosen", "Larger", *[""] * (_EITHER_SIDE - 1))
    return Listing("What other sizes would cost (estimated)", headers, rows)
