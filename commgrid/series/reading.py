"""What reading a series gives back."""

from dataclasses import dataclass

from commgrid.arrays import Floats

UNSTATED = "the field"  # where a unit comes from when neither the file nor the case gives one


@dataclass(frozen=True)
class Understood:
    """How a file was read, for the user to check."""

    file: str
    column: str
    unit: str  # as found
    unit_from: str  # "the header", "the case", ...
    step: str  # "30min", "1h" or "irregular"
    span: tuple[str, str] | None  # on the file's own clock; None if it has no stamps
    total: float  # over the horizon; a mean where a sum would mean nothing
    total_unit: str  # "kWh", "GBP/kWh on average", ...
    gaps_filled: int  # in steps of the file
    notes: tuple[str, ...]

    @property
    def unit_is_stated(self) -> bool:
        return self.unit_from != UNSTATED


@dataclass(frozen=True)
class Reading:
    """One value for each step of the axis, in the field's own unit."""

    values: Floats
    understood: Understood | None = None
    warnings: tuple[str, ...] = ()
