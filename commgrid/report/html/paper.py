"""The report's charts as Plotly figures that stand by themselves."""

from copy import deepcopy
from typing import Any

import plotly.graph_objects as go

from commgrid.report.figures import Summary
from commgrid.report.html.parts import Chart, Figure, Tables
from commgrid.report.html.plots import literal
from commgrid.report.html.render import sections_of

_LEGEND_PX = 60


def figures_for_paper(summary: Summary, tables: Tables) -> dict[str, go.Figure]:
    """By title, after its section's if it is taken. Sliders stand where the report starts them."""
    sections, figures = sections_of(summary, tables), {}
    charts = [(section, part) for section in sections for part in section.parts if isinstance(part, Chart)]
    for section, chart in charts:
        title = f"{section.title}: {chart.title}" if chart.title in figures else chart.title
        frames = chart.frames
        if frame := frames.get(()) or frames.get(tuple(slider.start for slider in section.sliders)):
            figures[title] = _standing_alone(frame)
    return figures


def _standing_alone(figure: Figure) -> go.Figure:
    """With what report.js and the page would add: a style, a legend and the labels of time."""
    plot: dict[str, Any] = deepcopy(figure.plot)
    data, layout = plot["data"], plot["layout"]
    if labels := plot.get("x"):
        layout["xaxis"] |= {"type": "category", "tickvals": [bar - 0.5 for bar in layout["xaxis"]["tickvals"]]}
        layout["xaxis"]["range"] = [-0.5, len(labels) - 0.5]
        for trace in data:
            trace["x"] = labels
            if trace["type"] == "scatter":
                trace["mode"], trace["line"]["shape"] = "lines", "hvh"
    named = {trace.get("name") for trace in data}
    for key in figure.legend:
        if literal(key.label) not in named:  # a heat map's colours
            marker = {"color": key.colour, "symbol": "square", "size": 10}
            data.append(
                {"type": "scatter", "mode": "markers", "x": [None], "name": literal(key.label), "marker": marker}
            )
    style = {
        "template": "simple_white",
        "barmode": "relative",
        "bargap": 0,
        "margin": {"t": 10, "r": 20, "b": 50, "l": 60},
        "showlegend": bool(figure.legend),
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "traceorder": "normal"},
    }
    height_px = layout["height"] + _LEGEND_PX * bool(figure.legend)
    return go.Figure(data, style | layout | {"height": height_px}).update_shapes(opacity=1)
