"""How a case points at a file, and what kind of quantity it expects there."""

from enum import Enum
from math import inf
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator

from commgrid.fields import Duration, Frozen, Number, Text, Whole, Zone, described

FilePath = Annotated[Text, BeforeValidator(lambda path: str(path) if isinstance(path, Path) else path)]


class Quantity(Enum):
    """What a series measures. It decides the units that fit and the values that are plausible."""

    LOAD = "load"
    NET_LOAD = "net load"  # negative while the house feeds
    EXPORT = "export"
    POWER = "power"  # any other, such as a limit
    GENERATION = "generation"
    PV_POWER = "PV power"
    OUTPUT_PER_KW = "output per kW"
    PRICE = "price"
    IRRADIANCE = "irradiance"
    WIND_SPEED = "wind speed"
    CARBON = "carbon intensity"
    TEMPERATURE = "temperature"
    RATIO = "ratio"  # such as a share, or a heat pump's COP

    @property
    def lowest(self) -> float:
        """The least that it can be. Weather files write a missing temperature as -999 or the like."""
        return {Quantity.PRICE: -inf, Quantity.NET_LOAD: -inf, Quantity.TEMPERATURE: -100.0}.get(self, 0.0)

    @property
    def is_metered(self) -> bool:
        """Whether it is read from a house's meter, so that a wildcard makes houses."""
        return self in (Quantity.LOAD, Quantity.NET_LOAD, Quantity.EXPORT)


class FileSeries(Frozen):
    """A series read from a table or a weather file."""

    file: FilePath = described("-", "Path, relative to the case file. For a load, `*` makes a house of each file.")
    column: Text | None = described(
        "-",
        "The exact header, a unique beginning of one, or a place, as in `column 6`. `Import*` is the sum of "
        "those that match; for a load, `*` alone makes a house of each column. "
        "Default: the only numeric column, or the only one whose unit fits.",
        None,
    )
    time_column: Text | tuple[Text, ...] | None = described(
        "-", "The header, or list of headers, that holds the stamps. Default: found from the cells.", None
    )
    scale: Number = described("-", "Multiplies every value.", 1.0)
    unit: Text | None = described("-", "The values' unit. Default: what the file says, else the field's.", None)
    zone: Zone | None = described("-", "Zone of stamps that have no offset. Default: the case's.", None)
    stamps: Literal["start", "end"] | None = described(
        "-", "Which end of its interval a stamp marks. Default: what the file says, else `start`.", None
    )
    dayfirst: bool | None = described("-", "Whether 01/02 is 1 February, where the dates do not show it.", None)
    cumulative: bool = described("-", "The values are a meter's running total.", False)
    sheet: Text | None = described("-", "The sheet of a workbook, or the file in a zip archive.", None)
    where: dict[Text, Text] | None = described(
        "-",
        "Keep only rows with these values in these columns. `Import*` keeps all that begin so; "
        "for a load, `*` alone makes a house of each value.",
        None,
    )
    step: Duration | None = described("-", "The step of a file with no stamps. Default: the case's.", None)
    as_year: Whole | None = described("year", "Move the data to this year.", None, ge=1900, le=2200)
    gaps: Literal["error", "interpolate", "zero"] = described("-", "What to do about missing values.", "error")
    decimal: Literal[".", ","] | None = described(
        "-", "The decimal mark, where the numbers do not show it (as in 1,234).", None
    )
    encoding: Text | None = described("-", "The code page of a file that is not Unicode, such as cp1250.", None)

    @property
    def is_many(self) -> bool:
        """Whether this stands for several series: one for each file, column or value of a column."""
        return "*" in self.file or "?" in self.file or self.column == "*" or "*" in (self.where or {}).values()
