"""Figures as Plotly's JSON, written directly: its validating objects take longer than most solves.

Every piece of text goes through `literal`. What all figures share, such as fonts and grids, is in report.js.
"""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.report.html.palette import INK
from commgrid.report.html.parts import Figure, Key
from commgrid.report.html.periods import Periods

_LONGEST_LABEL = 42
_DIGITS = 5
_LINES: dict[str, dict[str, Any]] = {"line": {"width": 2}, "wide": {"width": 5}, "dash": {"width": 2, "dash": "dot"}}


class Bar(NamedTuple):
    label: str
    value: float
    text: str
    colour: str
    interval: Sequence[float] | None = None


def literal(text: str, longest: int | None = None) -> str:
    """Plotly reads HTML tags, `%{...}` and `$...$` in its text. It shows entities as the characters they name."""
    if longest and len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return html.escape(text, quote=False).replace("{", "&#123;").replace("$", "&#36;")


def numbers(values: Any) -> list[float | None]:
    """To more digits than a chart can show, and no more, which keeps a year's page small."""
    array = np.asarray(values, float)
    largest = np.abs(array[np.isfinite(array)]).max(initial=1e-4)
    rounded = array.round(max(2, _DIGITS - int(np.ceil(np.log10(largest))))) + 0.0
    return [value if math.isfinite(value) else None for value in rounded.tolist()]


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": literal(title, 48)}, **settings}


def trace(key: Key, values: Any, **settings: Any) -> dict[str, Any]:
    named = {"name": literal(key.label, _LONGEST_LABEL), "y": numbers(values)}
    if key.shape == "bar":
        return {"type": "bar", "marker": {"color": key.colour}, **named, **settings}
    line = {"color": key.colour, **_LINES[key.shape]}
    return {"type": "scatter", "line": line, "marker": {"color": key.colour, "size": 8}, **named, **settings}


def over_time(
    periods: Periods, series: Mapping[Key, Floats], unit: str, height_px: int = 260, *, from_zero: bool = True
) -> Figure:
    """Bars stack away from zero, and lines step across them. Bars that are all zero are left out."""
    shown = {key: values for key, values in series.items() if key.shape != "bar" or np.abs(values).max() > 1e-6}
    bars = np.array([values for key, values in shown.items() if key.shape == "bar"] or [np.zeros(1)])
    lines = [values for key, values in shown.items() if key.shape != "bar"]
    reach = np.concatenate([bars.clip(max=0).sum(axis=0), bars.clip(min=0).sum(axis=0)] * from_zero + lines)
    layout = {"xaxis": periods.axis, "yaxis": axis(unit), "height": height_px, "hovermode": "x unified"}
    data = [trace(key, values) for key, values in shown.items()]
    span = (float(np.nanmin(reach)), float(np.nanmax(reach)))
    return Figure({"x": periods.labels, "data": data, "layout": layout}, list(shown), span)


def timeline(periods: Periods, names: Sequence[str], codes: Ints, keys: Sequence[Key]) -> Figure:
    """A row for each name, coloured by `keys[code]`."""
    rows = list(range(len(names)))
    data = {
        "type": "heatmap",
        "y": rows,
        "z": codes.tolist(),
        "text": [[literal(keys[code].label) for code in row] for row in codes],
        "hovertemplate": "%{x}: %{text}<extra></extra>",
        "colorscale": [[(at + edge) / len(keys), key.colour] for at, key in enumerate(keys) for edge in (0, 1)],
        "zmin": -0.5,
        "zmax": len(keys) - 0.5,
        "showscale": False,
        "ygap": 3,
    }
    layout = {"xaxis": periods.axis, "yaxis": _named_rows(names), "height": 62 + 22 * len(names)}
    return Figure({"x": periods.labels, "data": [data], "layout": layout}, [keys[code] for code in np.unique(codes)])


def stacked_rows(names: Sequence[str], series: Mapping[Key, Floats], unit: str) -> Figure:
    hover = {"orientation": "h", "hovertemplate": "%{fullData.name}: %{x:,.1f}<extra></extra>"}
    data = [trace(key, range(len(names)), x=numbers(values), **hover) for key, values in series.items()]
    layout = {"xaxis": axis(unit), "yaxis": _named_rows(names), "height": 62 + 22 * len(names), "bargap": 0.15}
    return Figure({"data": data, "layout": layout}, list(series))


def _named_rows(names: Sequence[str]) -> dict[str, Any]:
    return {
        "range": [len(names) - 0.5, -0.5],
        "tickvals": list(range(len(names))),
        "ticktext": [literal(name, 20) for name in names],
        "showgrid": False,
        "zeroline": False,
    }


def ranking(bars: Sequence[Bar], unit: str) -> Figure:
    """Each bar lies under its label and figure, which leaves it the whole width of a phone."""
    data: dict[str, Any] = {
        "type": "bar",
        "orientation": "h",
        "x": numbers([bar.value for bar in bars]),
        "y": list(range(len(bars))),
        "width": 0.36,
        "marker": {"color": [bar.colour for bar in bars]},
        "hoverinfo": "skip",
    }
    reach = np.array([np.subtract(bar.interval, bar.value) if bar.interval else (np.nan, np.nan) for bar in bars])
    data["error_x"] = _whiskers(reach[:, 1], INK)
    place = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False, "bgcolor": "white"}
    labels = [
        {**place, "y": row - 0.2, "text": f"{literal(bar.label, 32)}  <b>{literal(bar.text)}</b>"}
        for row, bar in enumerate(bars)
    ]
    layout = {
        "xaxis": axis(unit, showgrid=True, zeroline=True, rangemode="tozero"),
        "yaxis": {"visible": False, "range": [len(bars) - 0.6, -0.7]},
        "annotations": labels,
        "height": 62 + 44 * len(bars),
    }
    return Figure({"data": [data], "layout": layout})


def trends(places: Sequence[Any], lines: Mapping[Key, Floats], across: str, unit: str) -> Figure:
    """Each line has three rows: the mean, and the ends of its interval. Places that are words are not joined.

    The axis includes zero, so that a small change looks small.
    """
    is_scale = not isinstance(places[0], str)
    x = places if is_scale else list(range(len(places)))
    shown = {key: line for key, line in lines.items() if np.isfinite(line[0]).any()}
    mode = "markers" if not is_scale else "lines+markers" if len(x) <= 30 else "lines"
    aside = (np.arange(len(shown)) - (len(shown) - 1) / 2) * (0 if is_scale else 0.1)
    hover = {"text": [literal(str(place), 60) for place in places], "hovertemplate": "%{text}: %{y:,.2f}"}
    style = {"mode": mode, "cliponaxis": False, **hover}
    data = [
        trace(key, mean, x=np.add(x, shift).tolist(), error_y=_whiskers(high - mean, key.colour), **style)
        for (key, (mean, _, high)), shift in zip(shown.items(), aside, strict=True)
    ]
    ticks: dict[str, Any] = {"tickvals": x} if len(x) <= 6 and np.diff(x).min() > np.ptp(x) / 9 else {"nticks": 6}
    if not is_scale:
        words = [literal(place, 18) for place in places]
        ticks = {"tickvals": x, "ticktext": words, "range": [-0.5, len(x) - 0.5], "tickangle": "auto"}
    layout = {"xaxis": axis(across, **ticks), "yaxis": axis(unit, rangemode="tozero"), "height": 220}
    reach = np.concatenate([line[np.isfinite(line)] for line in shown.values()] or [np.zeros(0)])
    span = (float(reach.min(initial=0)), float(reach.max(initial=0))) if len(reach) else None
    return Figure({"data": data, "layout": layout}, list(shown), span)


def _whiskers(half_widths: Floats, colour: str) -> dict[str, Any]:
    return {
        "array": numbers(np.where(half_widths > 1e-6, half_widths, np.nan)),
        "color": colour,
        "thickness": 2,
        "width": 0,
    }


def histogram(key: Key, values: Floats, unit: str, counted: str) -> Figure:
    """Counted here, so that 10,000 values make 30 bars."""
    counts, edges = np.histogram(values, int(np.clip(2 * np.sqrt(len(values)), 6, 30)))
    data = trace(
        key,
        counts,
        x=((edges[1:] + edges[:-1]) / 2).tolist(),
        customdata=np.c_[edges[:-1], edges[1:]].tolist(),
        hovertemplate="%{customdata[0]:,.2f} to %{customdata[1]:,.2f}: %{y}<extra></extra>",
    )
    whole_numbers = {"dtick": 1} if counts.max() < 6 else {}
    layout = {"xaxis": axis(unit), "yaxis": axis(counted, **whole_numbers), "height": 240, "bargap": 0.08}
    return Figure({"data": [data], "layout": layout})
