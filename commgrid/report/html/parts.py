"""What a page is made of. All text here is plain; whatever shows it escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from commgrid.arrays import Columns

Tables = Mapping[str, Columns]


class Tile(NamedTuple):
    label: str
    value: str
    unit: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Answer:
    """What a reader who stops at the first screen should know."""

    headline: str
    sentences: Sequence[str]
    tiles: Sequence[Tile] = ()
    method: Sequence[str] = ()  # for the end of the page


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    colour: str
    shape: str = "bar"  # or line, wide or dash


@dataclass(frozen=True)
class Figure:
    plot: dict[str, Any]  # Plotly's `data` and `layout`, and an `x` that the traces share
    legend: Sequence[Key] = ()
    span: tuple[float, float] | None = None  # of the y axis


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"

    title: str
    sentence: str
    # One figure, or one for each setting of the section's sliders, such as (0, 2).
    figures: Figure | Mapping[tuple[int, ...], Figure]
    is_small: bool = False  # two fit side by side

    @property
    def frames(self) -> Mapping[tuple[int, ...], Figure]:
        return {(): self.figures} if isinstance(self.figures, Figure) else self.figures

    @property
    def legend(self) -> list[Key]:
        fullest_first = sorted((figure.legend for figure in self.frames.values()), key=len, reverse=True)
        keys = dict.fromkeys(key for legend in fullest_first for key in legend)
        return sorted(keys, key=lambda key: key.shape != "bar")

    @property
    def height_px(self) -> int:
        return max(figure.plot["layout"]["height"] for figure in self.frames.values())

    def for_script(self) -> dict[str, Any]:
        """Frames by setting. They share a scale, so that a slider moves the bars and not the axis."""
        ends = [end for figure in self.frames.values() for end in figure.span or ()]
        whole = (min(ends, default=0), max(ends, default=0))
        return {
            ",".join(map(str, setting)): figure.plot | {"range": _y_range(figure.span or whole, whole)}
            for setting, figure in self.frames.items()
        }


def _y_range(own: tuple[float, float], whole: tuple[float, float]) -> list[float] | None:
    """A frame that the shared scale would flatten keeps its own."""
    low, high = own if 0 < own[1] - own[0] < (whole[1] - whole[0]) / 10 else whole
    margin = 0.06 * (high - low)
    return [round(low - margin * (low != 0), 6), round(high + margin, 6)] if margin > 1e-6 else None


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    sentence: str = ""
    labels: int = 1  # how many columns are text; the rest are figures
    totals: Sequence[Sequence[str]] = ()
    search: str = ""  # what the search box asks for; a long table has one, and is paged and sortable


class Slider(NamedTuple):
    label: str
    values: Sequence[str]
    start: int = 0


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Chart | Table]
    sentence: str = ""
    sliders: Sequence[Slider] = ()
