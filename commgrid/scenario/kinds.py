"""How a fleet describes itself to tables and reports."""

from typing import NamedTuple


class Kind(NamedTuple):
    """What one kind of asset is called."""

    label: str  # in a legend
    header: str  # over a narrow column
    taking: str | None = None  # in a legend, for the power that it takes, if it can also deliver
    comes_and_goes: bool = False  # a store that does is a load, as a car is


class Level(NamedTuple):
    """What a fleet's `Dispatch.level` is."""

    name: str  # in tables, after the asset or the kind
    title: str = ""  # of its chart, if it is worth one
    header: str = ""  # over a narrow column
    unit: str = ""  # on an axis
    sentence: str = ""  # under the title
    guides: tuple[tuple[str, str], ...] = ()  # others of the fleet's totals to draw beside it, each with its label


class Figure(NamedTuple):
    """One of the figures that a fleet gives for each asset."""

    header: str
    decimals: int = 1
