"""The forms that numbers, names and series take in a case."""

import sys
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidationInfo,
)
from pydantic.json_schema import SkipJsonSchema
from typing_extensions import TypeAliasType

from commgrid.characters import JOINERS, is_harmless
from commgrid.fields import Frozen, Number, Text, described
from commgrid.series import FileSeries

# Beyond this, the solver's tolerances swallow ordinary household figures.
LARGEST = 1e12


def _share(value: float) -> float:
    if 1 < value <= 100:
        raise ValueError(f"{value:g} looks like a percentage; write {value / 100:g}")
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a share; give a number from 0 to 1")
    return value


def _name(text: str) -> str:
    text = text.replace("\u00a0", " ")
    if "\ufffd" in text:
        raise ValueError(f"{text!r} has a broken character; retype it, and save the file as UTF-8")
    if not text.strip().strip(JOINERS) or not all(map(is_harmless, text)):
        raise ValueError(f"{text!r} cannot be a name; use one line of visible text")
    return text.strip()


Signed = Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST)]
Share = Annotated[Number, AfterValidator(_share), Field(json_schema_extra={"minimum": 0, "maximum": 1})]
Efficiency = Annotated[Number, Field(gt=0), AfterValidator(_share)]
Name = Annotated[Text, AfterValidator(_name)]


class Daily(Frozen):
    """A day's profile, repeated by the wall clock."""

    daily: tuple[Signed, ...] = described("the field's", "One day in equal parts.", min_length=1)


def _is_stamped(value: object) -> bool:
    # A pandas object can only exist once pandas is imported, and importing it here would be slow.
    pandas = sys.modules.get("pandas")
    # Only a numbered index means "a value a step"; any other must prove to hold times.
    return bool(pandas and isinstance(value, pandas.Series) and value.index.dtype.kind not in "iu")


def series_form(value: object) -> str | None:
    if isinstance(value, Daily | FileSeries):
        return type(value).__name__
    if isinstance(value, dict):
        is_daily = "daily" in value or any(isinstance(item, list) for item in value.values())
        return "Daily" if is_daily and "file" not in value else "FileSeries"
    if _is_stamped(value):
        return "Stamped"
    if isinstance(value, list | tuple) or int(getattr(value, "ndim", 0)) > 0:
        return "List"
    return None if value is None else "Constant"


def _as_list(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _one_a_step(values: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
    if info.context:
        info.context.check_length(len(values))
    return values


def _file_exists(source: FileSeries, info: ValidationInfo) -> FileSeries:
    if info.context and not source.is_many:
        info.context.check_file(source.file)
    return source


Constant = Annotated[Signed, Tag("Constant")]
List = Annotated[tuple[Signed, ...], BeforeValidator(_as_list), AfterValidator(_one_a_step), Tag("List")]
Repeated = Annotated[Daily, Tag("Daily")]
File = Annotated[FileSeries, AfterValidator(_file_exists), Tag("FileSeries")]
Stamped = Annotated[SkipJsonSchema[Any], PlainValidator(lambda series: series.copy()), Tag("Stamped")]

# Named, so that Pydantic builds its schema once rather than for every field, which shortens start-up.
Series = TypeAliasType(
    "Series",
    Annotated[
        Constant | List | Repeated | File | Stamped,
        Discriminator(
            series_form,
            custom_error_type="series",
            custom_error_message="is empty; give a number, a list, {daily: [...]} or {file: ...}",
        ),
    ],
)
