"""The base of every model in a case file, and the field types that several of them share."""

import re
from datetime import timedelta
from functools import cache
from math import copysign
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from commgrid.errors import suggest


class Frozen(BaseModel):
    """Immutable, and strict about unknown keys.

    A model builds its schema, with those of all its parts, when it first validates. That is slow, so defaults and
    constants are made with `model_construct`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)


def described(unit: str, description: str, default: Any = ..., **constraints: Any) -> Any:
    """A field with its unit ("-" for none) and a sentence, from which the reference is generated."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **constraints)


def _number_as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; give a number")
    return value


def _number(value: object) -> object:
    """Anything nearer to zero than this acts the same, but would overflow as a divisor."""
    return copysign(_LEAST, value) if isinstance(value, float) and 0 < abs(value) < _LEAST else _not_a_switch(value)


_LEAST = 1e-60
_DURATION = re.compile(r"(\d+(?:\.\d+)?)\s*(s|sec|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def duration_s(text: str) -> int:
    """The seconds in a duration such as `30min` or `1h`."""
    match = _DURATION.fullmatch(text.strip().lower())
    seconds = float(match[1]) * _SECONDS[match[2][0]] if match else 0
    if not 1 <= seconds < 1e9 or abs(seconds - round(seconds)) > 1e-6:
        raise ValueError(f"{text!r} is not a duration; write it with its unit, as in 15min or 1h")
    return round(seconds)


def _checked_duration(value: object) -> str:
    text = f"{value.total_seconds():g}s" if isinstance(value, timedelta) else str(value)
    duration_s(text)
    return text


@cache
def _known_zone(name: str) -> str:
    try:
        # "localtime" would be the host's zone, which must never matter.
        if name != "localtime":
            ZoneInfo(name)
            return name
    except (KeyError, ValueError, OSError):
        pass
    zones = sorted(available_timezones() - {"localtime"})
    same_city = [zone for zone in zones if zone.lower().endswith(f"/{name.lower()}")]
    cure = (
        f"did you mean {same_city[0]!r}?"
        if same_city
        else suggest(name, [zone for zone in zones if "/" in zone], most_listed=0)
    )
    cure = cure if cure.startswith("did") else "give a name such as Europe/London or UTC"
    raise ValueError(f"{name!r} is not a time zone; {cure}")


Text = Annotated[str, BeforeValidator(_number_as_text)]
Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]
Duration = Annotated[str, BeforeValidator(_checked_duration)]
Zone = Annotated[str, AfterValidator(_known_zone)]
