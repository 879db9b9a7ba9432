"""Tariffs as suppliers write them: prices per kWh, and what else stands on the bill."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationInfo
from typing_extensions import TypeAliasType

from commgrid.case.time import Window
from commgrid.case.values import (
    Amount,
    Constant,
    File,
    List,
    Name,
    Positive,
    Repeated,
    Series,
    Share,
    Signed,
    Stamped,
    series_form,
)
from commgrid.fields import Duration, Frozen, described
from commgrid.series.source import FilePath


def _form(value: object) -> str | None:
    if isinstance(value, str):
        return "Name"
    if isinstance(value, BaseTariff) or (isinstance(value, dict) and value.keys() & {"kind", "price", "tiers"}):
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
        | Annotated["Tariff", Tag("Tariff")]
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


class DemandCharge(Window):
    """A charge on each calendar month's highest purchase in a window, in full for part of a month."""

    price: Amount = described("currency/kW", "For each kW of that highest draw.")
    name: Name | None = described("-", "What the bill calls it. Default: its window.", None)
    interval: Duration | None = described("duration", "Draws are averaged over so long. Default: a step.", None)
    min_kw: Amount = described("kW", "The least that is billed.", 0.0)


class BaseTariff(Frozen):
    """What every kind of tariff takes. Its money is before VAT."""

    adders: tuple[Price, ...] = described("currency/kWh", "Levies, network bands and margins, added to its price.", ())
    vat: Share = described("-", "A share, on everything that the tariff charges.", 0.0)
    standing_charge: Amount = described(
        "currency/day", "Paid by a meter that buys on this tariff, pro rata for part days.", 0.0
    )
    monthly_charge: Amount = described("currency/month", "Pro rata for part of a calendar month.", 0.0)
    minimum_bill: Amount | None = described(
        "currency/month", "The least bill, after export income and before VAT; pro rata for part of a month.", None
    )
    demand_charges: tuple[DemandCharge, ...] = described("-", "Charges on the month's highest draws.", ())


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


class Tier(Frozen):
    """Part of a month's purchases."""

    up_to_kwh: Positive | None = described("kWh", "Where it ends, counted from zero. The last has no end.", None)
    price: Series = described("currency/kWh", "The price within it.")


def _in_order(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    *limits_kwh, last_kwh = (tier.up_to_kwh or 0 for tier in tiers)
    if not all(limits_kwh):
        raise ValueError(f"tier {limits_kwh.index(0) + 1} has no up_to_kwh; only the last may go without")
    for number, (below, limit) in enumerate(pairwise([*limits_kwh, *[last_kwh] * bool(last_kwh)]), 2):
        if limit <= below:
            order = f"tier {number} ends at {limit:g} kWh, not above {below:g}"
            raise ValueError(f"are out of order: {order}; list them by rising up_to_kwh, counted from zero")
    if last_kwh:
        raise ValueError(f"nothing has a price past {last_kwh:g} kWh; end with a tier that has no up_to_kwh")
    return tiers


class Tiered(BaseTariff):
    """A price that depends on how much has been bought in the calendar month."""

    kind: Literal["tiered"] = described("-", "The kind of tariff.")
    tiers: Annotated[tuple[Tier, ...], AfterValidator(_in_order)] = described(
        "-", "Their prices may rise or fall. Their ends are not scaled for part of a month.", min_length=1
    )


def _file_exists(file: str, info: ValidationInfo) -> str:
    if info.context:
        info.context.check_file(file)
    return file


class UtilityRate(BaseTariff):
    """A record of the US Utility Rate Database."""

    kind: Literal["urdb"] = described("-", "The kind of tariff.")
    file: Annotated[FilePath, AfterValidator(_file_exists)] = described("-", "The record, as JSON.")


Tariff = Annotated[FixedPrice | FeedIn | TimeOfUse | Dynamic | Tiered | UtilityRate, Field(discriminator="kind")]
