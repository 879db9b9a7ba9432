"""Sizes that are left open, what plant costs, and how money is reckoned over the years."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator
from typing_extensions import TypeAliasType

from commgrid.case.values import Amount, Name, Positive, Share
from commgrid.fields import Frozen, Number, Whole, described

MOST_TURBINES = 10_000
_MOST_OPTIONS = 200


class OpenSize(Frozen):
    """A size for `commgrid size` to choose: from a range, or from `options`. Each house chooses its own."""

    min: Amount = described("the field's", "Above 0, the asset must be built.", 0.0)
    max: Amount | None = described("the field's", "Absent: no limit.", None)
    step: Positive | None = described("the field's", "It is `min` plus a whole number of these.", None)
    options: tuple[Amount, ...] | None = described(
        "the field's", "A catalogue. Put 0 in it to allow none.", None, min_length=1, max_length=_MOST_OPTIONS
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.options is not None and (others := sorted(self.model_fields_set - {"options"})):
            raise ValueError(f"options lists every size; remove it, or remove {', '.join(others)}")
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); lower it")
        return self

    @property
    def most(self) -> float | None:
        return max(self.options) if self.options else self.max


class SizeByHouse(Frozen):
    """A size for each of the houses that one entry makes, as `commgrid size` writes them."""

    by_house: dict[Name, Amount] = described("the field's", "By the house's full name.")


def stated_values(size: object) -> list[float]:
    """Of a range, only its upper end."""
    if isinstance(size, SizeByHouse):
        return list(size.by_house.values())
    if isinstance(size, OpenSize):
        return list(size.options or ([] if size.max is None else [size.max]))
    return [size]  # type: ignore[list-item]


def _form(value: object) -> str:
    if isinstance(value, dict):
        return "SizeByHouse" if "by_house" in value else "OpenSize"
    return type(value).__name__ if isinstance(value, OpenSize | SizeByHouse) else "Stated"


if TYPE_CHECKING:
    # `Plant.with_sizes` has put numbers in before any later stage reads them.
    Size = float
    Count = int
else:
    _Unsettled = Annotated[OpenSize, Tag("OpenSize")] | Annotated[SizeByHouse, Tag("SizeByHouse")]
    _Turbines = Annotated[Whole, Field(ge=0, le=MOST_TURBINES), Tag("Stated")]
    Size = TypeAliasType("Size", Annotated[Annotated[Amount, Tag("Stated")] | _Unsettled, Discriminator(_form)])
    Count = Annotated[_Turbines | _Unsettled, Discriminator(_form)]


class Capital(Frozen):
    """What an asset costs to buy and to keep. With it, the asset is a purchase; without, it is already there."""

    per_kw: Amount = described("currency/kW", "Of its rating: all turbines', or a battery's greater.", 0.0)
    per_kwh: Amount = described("currency/kWh", "Of a battery's capacity.", 0.0)
    fixed: Amount = described("currency", "Paid if any is built.", 0.0)
    grant: Share = described("share", "Of the first purchase.", 0.0)
    life_years: Number | None = described(
        "year", "It is then bought again. Default: the project's `years`.", None, ge=0.5, le=200
    )
    upkeep_per_kw_year: Amount = described("currency/kW", "Paid each year.", 0.0)
    upkeep_per_kwh_year: Amount = described("currency/kWh", "Paid each year, on a battery's capacity.", 0.0)
    upkeep_per_year: Amount = described("currency", "Paid each year if any is built.", 0.0)


class Finance(Frozen):
    """How purchases are weighed against savings. Money is real, and falls at each year's end."""

    discount_rate: Share = described("share/year", "After inflation.", 0.05)
    years: Whole = described("year", "The project's length.", 25, ge=1, le=100)
    budget: Amount | None = described("currency", "The most for the first purchases, after grants.", None)
    price_growth: Number = described("share/year", "Compounds the operating cost from year 2.", 0.0)

    @model_validator(mode="after")
    def _growth_is_a_share(self) -> Self:
        if abs(self.price_growth) > 0.5:
            raise ValueError(f"price_growth of {self.price_growth:g} is a share; for 2% a year, write 0.02")
        return self
