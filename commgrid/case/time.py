"""The horizon of a case, and windows of time within it."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, ValidationInfo, WithJsonSchema, model_validator

from commgrid import limits
from commgrid.case.holidays import day_number, holidays_of
from commgrid.errors import suggest
from commgrid.fields import Duration, Frozen, Whole, Zone, described, duration_s
from commgrid.series import TimeAxis

DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_GROUPS = ("all", "weekdays", "weekends", "holidays")
_YEAR_S = 365 * 86_400
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")


def clock_s(text: str) -> int | None:
    """Seconds after midnight, or None if the text is no clock time."""
    match = _CLOCK.fullmatch(text)
    seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) if match else None
    return seconds if seconds is not None and seconds <= 86_400 else None


def _moment(text: str) -> datetime:
    midnight, ends_day = re.subn(r"(?<=[T ])24:00", "00:00", text)
    try:
        moment = datetime.fromisoformat(re.sub(r" (\d):", r" 0\1:", midnight)) + timedelta(days=ends_day)
    except (ValueError, OverflowError):
        raise ValueError(f"{text!r} is not a date; write it as 2024-06-21 or 2024-06-21 18:00") from None
    if not 1900 <= moment.year <= 2200:
        raise ValueError(f"the year {moment.year} is out of range; give one from 1900 to 2200")
    return moment


def instant_s(text: str, zone: str) -> int:
    """Seconds since 1970 of a date and time, on the zone's clock unless it has an offset."""
    moment = _moment(text)
    return int((moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))).timestamp())


def _as_text(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else str(value).strip()


def _date_time(text: str) -> str:
    _moment(text)
    return text


def _clock_or_date_time(text: str) -> str:
    if clock_s(text) is None and not re.match(r"\d{4}-", text):
        raise ValueError(f'{text!r} is not a time; write "18:00", or 2024-06-21 18:00 for one stretch')
    return text if clock_s(text) is not None else _date_time(text)


def _full_name(word: object, names: tuple[str, ...], others: tuple[str, ...] = ()) -> str:
    text = str(word).strip().lower()
    for name in names:
        if len(text) >= 3 and name.startswith(text):
            return name
    raise ValueError(f"{word!r} is not known; {suggest(text, others + names)}")


def _listed(value: object) -> list[object]:
    words = list(value) if isinstance(value, list | tuple) else list[object](str(value).split(","))
    if not words:
        raise ValueError("is empty; name at least one, or leave it out")
    return words


def _days(value: object, info: ValidationInfo) -> tuple[str, ...]:
    words = [str(word).strip().lower() for word in _listed(value)]
    if "holidays" in words and info.context and not info.context.has_holidays:
        raise ValueError("no day is a holiday yet; give time.holidays, as in GB-ENG or a list of dates")
    return tuple(word if word in _DAY_GROUPS else _full_name(word, DAY_NAMES, _DAY_GROUPS) for word in words)


def _region_or_dates(value: object) -> str | tuple[str, ...]:
    if isinstance(value, str) and not value.strip()[:1].isdigit():
        holidays_of(value.strip(), 2023, 2024)
        return value.strip()
    return tuple(_moment(_as_text(day)).date().isoformat() for day in _listed(value))


def _months(value: object) -> tuple[str, ...]:
    by_number = {str(number): name for number, name in enumerate(MONTH_NAMES, 1)}
    return tuple(
        by_number.get(str(word).strip().lstrip("0")) or _full_name(word, MONTH_NAMES) for word in _listed(value)
    )


_ONE_OR_MORE = WithJsonSchema({"type": ["string", "integer", "array"]})
DateTime = Annotated[str, BeforeValidator(_as_text), AfterValidator(_date_time)]
When = Annotated[str, BeforeValidator(_as_text), AfterValidator(_clock_or_date_time)]
Days = Annotated[tuple[str, ...], BeforeValidator(_days), _ONE_OR_MORE]
Holidays = Annotated[str | tuple[str, ...], BeforeValidator(_region_or_dates)]
Months = Annotated[tuple[str, ...], BeforeValidator(_months), _ONE_OR_MORE]


class Window(Frozen):
    """A stretch of time, start included, end excluded. Clock times repeat daily and may cross midnight."""

    start: When = described("time", "A clock time, or a date and time.", "00:00", alias="from")
    end: When = described("time", "A clock time up to `24:00`, or a date and time.", "24:00", alias="to")
    days: Days | None = described(
        "-", "The days on which it starts: `all`, `weekdays`, `weekends`, `holidays` or day names.", None
    )
    months: Months | None = described("-", "The months in which it starts, by name or number.", None)

    @property
    def repeats(self) -> bool:
        return clock_s(self.start) is not None

    @model_validator(mode="after")
    def _ends_agree(self) -> Self:
        if self.repeats != (clock_s(self.end) is not None):
            raise ValueError("`from` and `to` must both be clock times, or both dates and times")
        if not self.repeats:
            if self.days or self.months:
                raise ValueError("`days` and `months` go with clock times; remove them from a dated window")
            if instant_s(self.end, "UTC") <= instant_s(self.start, "UTC"):
                raise ValueError(f"ends at {self.end}, not after it starts; make `to` later than `from`")
        return self


class Time(Frozen):
    """The horizon. Give one of `steps` and `days`."""

    start: DateTime = described("date", "The first step's date, with a time unless midnight.", "2024-01-01")
    step: Duration = described("duration", "The length of a step, from `1min` to `2h`.", "1h")
    zone: Zone = described("-", "The wall clock's time zone, such as `Europe/London`.", "UTC")
    steps: Whole | None = described("-", "The number of steps.", None, ge=1, le=limits.STEPS)
    days: Whole | None = described("day", "Calendar days, of 23, 24 or 25 hours.", None, ge=1, le=36_600)
    holidays: Holidays | None = described(
        "-", "A country or region, such as `GB-ENG`, or a list of dates. They count as `weekends`.", None
    )

    @model_validator(mode="after")
    def _makes_an_axis(self) -> Self:
        if (self.steps is None) == (self.days is None):
            raise ValueError("give one of `steps` and `days`, as in {days: 1}")
        if not 60 <= duration_s(self.step) <= 7200:
            raise ValueError(f"a step of {self.step} is out of range; give one from 1min to 2h")
        if (steps := self.axis().steps) > limits.STEPS:
            raise ValueError(f"{steps:,} steps pass the limit of {limits.STEPS:,}; use a longer step")
        return self

    def axis(self) -> TimeAxis:
        start_s, step_s = instant_s(self.start, self.zone), duration_s(self.step)
        start = datetime.fromtimestamp(start_s, UTC).astimezone(ZoneInfo(self.zone))
        written = _moment(self.start)
        if not written.tzinfo and written.hour and start.replace(tzinfo=None) != written:
            raise ValueError(f"the clocks skip {self.start} in {self.zone}; start before or after it")
        steps = self.steps or self._steps_in_days(start, step_s)
        return TimeAxis(start_s, step_s, steps, self.zone, self._holidays(start.year, steps * step_s))

    def _steps_in_days(self, start: datetime, step_s: int) -> int:
        written = _moment(self.start)
        first = start if written.tzinfo else written.replace(tzinfo=start.tzinfo)
        length_s = int((first + timedelta(days=self.days or 0)).timestamp() - start.timestamp())
        if length_s % step_s:
            raise ValueError(
                f"a step of {self.step} does not divide the horizon's {length_s / 3600:g} hours; "
                "choose one that does, such as 30min"
            )
        return length_s // step_s

    def _holidays(self, first_year: int, length_s: int) -> tuple[int, ...]:
        """With a year to either side, for windows that pass the horizon's ends."""
        if isinstance(self.holidays, str):
            return holidays_of(self.holidays, first_year - 1, first_year + length_s // _YEAR_S + 2)
        return tuple(day_number(date.fromisoformat(day)) for day in self.holidays or ())
