"""The page of `size`."""

import numpy as np

from commgrid.arrays import Columns
from commgrid.report import sizing
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent, quantity
from commgrid.report.html import palette
from commgrid.report.html.parts import Answer, Chart, Figure, Key, Section, Table, Tables, Tile
from commgrid.report.html.plots import axis, numbers, trace
from commgrid.report.listing import ON_A_PAGE, Listing
from commgrid.report.remarks import is_doubt_large
from commgrid.report.sizing import said, whole

_FLOWS = {
    "purchases": Key("Purchases", palette.VERMILION),
    "grants": Key("Grants", palette.SKY),
    "saving": Key("Saving on energy", palette.GREEN),
    "upkeep": Key("Upkeep", palette.GREY),
    "replacements": Key("Replacements", palette.ORANGE),
    "salvage": Key("Worth left at the end", palette.SAND),
}


def sizing_answer(summary: Summary, tables: Tables) -> Answer:
    before, method = summary["baseline_cost"], sizing.method(summary)
    without = "" if before is None else f"{said(summary, before)} if you buy nothing"
    tiles = [Tile("Cost a year, with capital", said(summary, summary["annual_cost"]), remark=without)]
    if sizing.bought(summary):
        grants = f"after {said(summary, summary['grants'])} of grants" if summary["grants"] else ""
        tiles.insert(0, Tile("Outlay", said(summary, summary["capital"]), remark=grants))
    if sizing.bought(summary) and before is not None:
        payback, irr = summary["payback_years"], summary["irr"]
        tiles.append(Tile("Pays back in", *(("never", "") if payback is None else (quantity(payback), "years"))))
        earns = "" if irr is None else f"a return of {percent(irr)} a year (IRR)"
        tiles.append(Tile("Net present value", said(summary, summary["npv"]), remark=earns))
    return Answer(
        sizing.headline(summary), [*sizing.findings(summary), *method[:1] * is_doubt_large(summary)], tiles, method
    )


def sizing_sections(summary: Summary, tables: Tables) -> list[Section]:
    flows, has_flows = tables["cash_flows"], sizing.bought(summary) and summary["baseline_cost"] is not None
    guide = "Each chart moves one size and holds the others. The costs away from the chosen size are estimates."
    return [
        Section("What to buy", _tables(sizing.purchases(summary), sizing.annual_costs(summary))),
        Section("Owners and members", _tables(sizing.bills(summary, ON_A_PAGE), sizing.owners(summary))),
        Section("When it pays back", [_payback(summary, flows), _years(summary, flows)] if has_flows else []),
        Section("How much the size matters", [_curve(summary, curve) for curve in summary["flatness"]], guide),
    ]


def _tables(*listings: Listing) -> list[Table]:
    return [Table(*listing) for listing in listings if listing.rows]


def _payback(summary: Summary, flows: Columns) -> Chart:
    series = {key: np.asarray(flows[name], float) for name, key in _FLOWS.items() if np.any(flows[name])}
    series[Key("Running total", palette.INK, "line")] = np.asarray(flows["cumulative"], float)
    layout = {
        "xaxis": axis("Year"),
        "yaxis": axis(currency_of(summary).unit),
        "height": 320,
        "hovermode": "x unified",
        "bargap": 0.15,
    }
    data = [trace(key, values, x=numbers(flows["year"])) for key, values in series.items()]
    sentence = "Money in and out each year, against buying nothing. It has paid back where the line passes zero."
    return Chart("Cash flow", sentence, Figure({"data": data, "layout": layout}, list(series)))


def _years(summary: Summary, flows: Columns) -> Table:
    labels = {name: key.label for name, key in _FLOWS.items() if np.any(flows[name])}
    labels |= {"net": "Net", "cumulative": "Running total", "discounted": "Net, discounted"}
    rows = [
        (f"{year:g}", *(whole(summary, flows[name][row]) for name in labels)) for row, year in enumerate(flows["year"])
    ]
    sentence = "The last column adds up to the net present value."
    return Table(f"Year by year ({currency_of(summary).unit})", ("Year", *labels.values()), rows, sentence)


def _curve(summary: Summary, curve: Summary) -> Chart:
    line, chosen = Key("Annual cost", palette.BLUE, "line"), Key("Chosen", palette.VERMILION, "wide")
    costs = np.array(curve["annual_costs"], float)
    hover = {"cliponaxis": False, "hovertemplate": "%{x}: %{y:,.0f}<extra></extra>"}
    data = [
        trace(line, costs, x=curve["sizes"], mode="lines+markers", **hover),
        trace(chosen, [summary["annual_cost"]], x=[curve["chosen"]], mode="markers", **hover),
    ]
    data[1]["marker"]["size"] = 14
    layout = {
        "xaxis": axis(sizing.FIELDS[curve["field"]]),
        "yaxis": axis(f"{currency_of(summary).unit} a year", rangemode="tozero"),
        "height": 220,
    }
    sentence = sizing.flat_range(curve, summary["annual_cost"]) + " Sizes with no point cannot meet the load." * bool(
        np.isnan(costs).any()
    )
    return Chart(
        sizing.curve_title(curve), sentence, Figure({"data": data, "layout": layout}, [line, chosen]), is_small=True
    )
