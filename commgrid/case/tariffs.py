"""Prices per kWh: fixed, feed-in, time of use and dynamic."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationInfo
from typing_extensions import TypeAliasType

from commgrid.case.time import Window
from commgrid.case.values import Amount, Constant, File, List, Repeated, Series, Signed, Stamped, series_form
from commgrid.fields import Frozen, described


class BaseTariff(Frozen):
    standing_charge: Amount = described(
        "currency/day", "Paid by a meter that buys on this tariff, pro rata for part days.", 0.0
    )


class FixedPrice(BaseTariff):
    """One price at all times."""

    kind: Literal["fp"] = described("-", "The kind of tariff.")
    price: Signed = described("currency/kWh", "The price.")


class FeedIn(BaseTariff):
    """A price paid for generation or exports."""

    kind: Literal["fit"] = described("-", "The kind of tariff.")
    price: Series = described("currency/kWh", "The price.")


class Band(Window):
    """A window with its own price. One that covers part of a step is weighted by time."""

    price: Signed = described("currency/kWh", "The price within the window.")


class TimeOfUse(BaseTariff):
    """A price that depends on the time of day, the day and the month."""

    kind: Literal["tou"] = described("-", "The kind of tariff.")
    price: Signed = described("currency/kWh", "The price outside every band.")
    bands: tuple[Band, ...] = described("-", "Where bands overlap, the later one wins.")


class Dynamic(BaseTariff):
    """A price for each step."""

    kind: Literal["dynamic"] = described("-", "The kind of tariff.")
    price: Series = described("currency/kWh", "The prices.")


Tariff = Annotated[FixedPrice | FeedIn | TimeOfUse | Dynamic, Field(discriminator="kind")]


def _form(value: object) -> str | None:
    if isinstance(value, str):
        return "Name"
    if isinstance(value, BaseTariff) or (isinstance(value, dict) and value.keys() & {"kind", "price"}):
        return "Tariff"
    return series_form(value)


def _defined(name: str, info: ValidationInfo) -> str:
    if info.context:
        info.context.check_tariff_name(name)
    return name


Price = TypeAliasType(
    "Price",
    Annotated[
        Annotated[str, AfterValidator(_defined), Tag("Name")]
        | Annotated[Tariff, Tag("Tariff")]
        | Constant
        | List
        | Repeated
        | File
        | Stamped,
        Discriminator(
            _form,
            custom_error_type="price",
            custom_error_message="is empty; give a price, a series, a tariff or a tariff's name",
        ),
    ],
)
