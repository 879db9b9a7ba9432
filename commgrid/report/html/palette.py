"""Colours, and the words that go with them.

The hues are Okabe and Ito's, with sand, wine and indigo from Paul Tol's muted scheme. Both sets are made to stay apart
under the common kinds of colour blindness.
"""

from commgrid.report.html.parts import Key

ORANGE, SKY, GREEN, YELLOW = "#E69F00", "#56B4E9", "#009E73", "#F0E442"
BLUE, VERMILION, PINK, INK = "#0072B2", "#D55E00", "#CC79A7", "#1B2733"
SAND, WINE, INDIGO = "#DDCC77", "#882255", "#332288"
GREY, SLATE, MIST = "#B4BDC7", "#66727F", "#E9EDF1"

_KINDS = {
    "pv": ("Solar", ORANGE),
    "wind": ("Wind", SKY),
    "supply": ("Other generation", SAND),
    "diesel": ("Engines", VERMILION),
    "battery": ("Batteries", GREEN),
    "ev": ("Cars", INDIGO),
    "appliance": ("Appliances", WINE),
}
_TAKING = {"battery": ("Charging batteries", 0.55), "ev": ("Charging cars", 0.4)}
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
KINDS = tuple(_KINDS)


def kind_key(kind: str, shape: str = "bar") -> Key:
    return Key(*_KINDS.get(kind, (kind, SLATE)), shape)


def taking_key(kind: str) -> Key:
    """For the power that a kind takes, which is drawn below zero."""
    label, white_share = _TAKING.get(kind, (kind_key(kind).label, 0))
    return Key(label, tint(kind_key(kind).colour, white_share))


def strategy_key(strategy: str, as_line: bool = False) -> Key:
    line = "dash" if strategy in _DASHED else "line"
    return Key(strategy, _STRATEGIES.get(strategy, VERMILION), line if as_line else "bar")


def tint(colour: str, white_share: float = 0.5) -> str:
    return "#" + "".join(f"{round(part + (255 - part) * white_share):02X}" for part in bytes.fromhex(colour[1:]))
