"""A Sankey diagram through one hub, drawn as plain shapes. Plotly's own fades in, and so prints half drawn."""

from collections.abc import Sequence
from typing import Any

from commgrid.report.html.palette import INK, tint
from commgrid.report.html.parts import Figure
from commgrid.report.html.plots import Bar, literal

_HUB_PX = 130  # the thickness of all the ribbons together
_LABEL_PX = 42
_HUB_X = 0.47


def through_hub(sources: Sequence[Bar], sinks: Sequence[Bar]) -> Figure:
    """All that comes in on the left goes out on the right. The y axis counts pixels from the top."""
    height_px = _HUB_PX + _LABEL_PX * max(len(sources), len(sinks))
    hub_top = (height_px - _HUB_PX + _LABEL_PX) / 2
    shapes, labels = [], []
    for ends, x, side in ((sources, 0, "left"), (sinks, 1, "right")):
        total = sum(end.value for end in ends)
        inner, outer = hub_top, hub_top - _LABEL_PX * (len(ends) - 1) / 2
        for end in ends:
            thick = _HUB_PX * end.value / total
            shapes += _ribbon(x, outer, inner, max(thick, 1), end.colour)
            text = f"{literal(end.label, 24)}<br><b>{literal(end.text, 32)}</b>"
            place = {"x": x, "y": outer, "xanchor": side, "yanchor": "bottom", "align": side}
            labels.append({**place, "text": text, "showarrow": False})
            inner, outer = inner + thick, outer + thick + _LABEL_PX
    shapes.append(_block(_HUB_X - 0.004, _HUB_X + 0.004, hub_top, _HUB_PX, INK))
    layout = {
        "xaxis": {"visible": False, "range": [0, 1]},
        "yaxis": {"visible": False, "range": [height_px + 2, 0]},
        "margin": {"t": 6, "b": 6, "l": 0, "r": 0},
        "height": height_px + 14,
    }
    return Figure({"data": [], "layout": layout | {"shapes": shapes, "annotations": labels}})


def _ribbon(x: float, outer: float, inner: float, thick: float, colour: str) -> list[dict[str, Any]]:
    """It runs level under its label, then bends to the hub."""
    bend, middle, tip = (x + (_HUB_X - x) * share for share in (0.5, 0.75, 0.02))
    low_outer, low_inner = outer + thick, inner + thick
    path = (
        f"M{x},{outer} L{bend},{outer} C{middle},{outer} {middle},{inner} {_HUB_X},{inner} L{_HUB_X},{low_inner} "
        f"C{middle},{low_inner} {middle},{low_outer} {bend},{low_outer} L{x},{low_outer} Z"
    )
    line = {"width": 1, "color": tint(colour, 0.55)}
    return [
        {"type": "path", "path": path, "fillcolor": line["color"], "line": line},
        _block(x, tip, outer, thick, colour),
    ]


def _block(x0: float, x1: float, top: float, thick: float, colour: str) -> dict[str, Any]:
    return {"type": "rect", "x0": x0, "x1": x1, "y0": top, "y1": top + thick, "fillcolor": colour, "line": {"width": 0}}
