"""Colours, and the words that go with them.

The hues are Okabe and Ito's, with sand, wine and indigo from Paul Tol's muted scheme. Both sets are made to stay apart
under the common kinds of colour blindness.
"""

from itertools import cycle

from commgrid.report import fleets
from commgrid.report.html.parts import Key

ORANGE, SKY, GREEN, YELLOW = "#E69F00", "#56B4E9", "#009E73", "#F0E442"
BLUE, VERMILION, PINK, INK = "#0072B2", "#D55E00", "#CC79A7", "#1B2733"
SAND, WINE, INDIGO = "#DDCC77", "#882255", "#332288"
GREY, SLATE, MIST = "#B4BDC7", "#66727F", "#E9EDF1"

# In the order in which they stack. Any other kind takes the next spare colour.
_COLOURS = {
    "pv": ORANGE,
    "wind": SKY,
    "supply": SAND,
    "diesel": VERMILION,
    "battery": GREEN,
    "ev": INDIGO,
    "appliance": WINE,
}
_COLOURS |= dict(zip([kind for kind in fleets.KINDS if kind not in _COLOURS], cycle((PINK, BLUE, YELLOW))))
_STRATEGIES = {
    "optimal": BLUE,
    "pool": ORANGE,
    "renewables-first": GREEN,
    "genetic": PINK,
    "backtest": SKY,
    "alone": SLATE,
    "grid-only": GREY,
}
_DASHED = ("renewables-first", "backtest", "alone")  # the colours that lie nearest the optimal one
KINDS = tuple(_COLOURS)


def kind_key(kind: str, shape: str = "bar") -> Key:
    return Key(fleets.KINDS[kind].label if kind in KINDS else kind, _COLOURS.get(kind, SLATE), shape)


def taking_key(kind: str) -> Key:
    """For the power that a kind takes, which is drawn below zero."""
    key, label = kind_key(kind), kind in KINDS and fleets.KINDS[kind].taking
    return Key(label, tint(key.colour)) if label else key


def strategy_key(strategy: str, as_line: bool = False) -> Key:
    line = "dash" if strategy in _DASHED else "line"
    return Key(strategy, _STRATEGIES.get(strategy, VERMILION), line if as_line else "bar")


def tint(colour: str, white_share: float = 0.5) -> str:
    return "#" + "".join(f"{round(part + (255 - part) * white_share):02X}" for part in bytes.fromhex(colour[1:]))
