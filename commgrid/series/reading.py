"""What reading a series gives back."""

from dataclasses import dataclass, replace

from commgrid.arrays import Floats
from commgrid.errors import Question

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
class Filled:
    """The gaps that were filled in one column."""

    count: int  # in steps of the file
    share: float  # of the horizon
    how: str
    longest_h: float
    longest_from: str
    place: str = ""  # the file, with the column or meter if it has several


@dataclass(frozen=True)
class Reading:
    """One value for each step of the axis, in the field's own unit."""

    values: Floats
    understood: Understood | None = None
    warnings: tuple[str, ...] = ()  # each after its file's name and a colon
    filled: tuple[Filled, ...] = ()
    questions: tuple[Question, ...] = ()  # whose answers would settle warnings

    def drawing_on(self, *others: "Reading") -> "Reading":
        """With the warnings and the gaps of the readings that went into this one."""
        every = (*others, self)
        warnings = dict.fromkeys(text for reading in every for text in reading.warnings)
        filled = dict.fromkeys(gaps for reading in every for gaps in reading.filled)
        questions = dict.fromkeys(question for reading in every for question in reading.questions)
        return replace(self, warnings=tuple(warnings), filled=tuple(filled), questions=tuple(questions))
