"""The legal key by which a network operator shares out what separate meters feed."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from commgrid.case.tariffs import Price
from commgrid.case.values import Positive, Series, Share
from commgrid.fields import Frozen, Text, Whole, described
from commgrid.series.source import FilePath

MOST_ROUNDS = 1000


class KeyTable(Frozen):
    """Fixed keys from a table with the columns `house` and `key`, such as a result's `keys.csv`."""

    file: FilePath = described("-", "Path, relative to the case file.")
    sheet: Text | None = described("-", "In a workbook. Default: the first.", None)


def _form(keys: object) -> str | None:
    if isinstance(keys, KeyTable) or (isinstance(keys, dict) and isinstance(keys.get("file"), str)):
        return "KeyTable"
    return "ByHouse" if isinstance(keys, dict) else "Rule" if isinstance(keys, str) else None


def _rounds(value: Any) -> Any:
    if value != "all" and not (type(value) in (int, float) and value in range(1, MOST_ROUNDS + 1)):
        raise ValueError(f"{value!r} is not a number of rounds; give a whole number from 1 to {MOST_ROUNDS}, or all")
    return value


Keys = Annotated[
    Annotated[Literal["need", "equal", "best"], Tag("Rule")]
    | Annotated[dict[Text, Series], Tag("ByHouse")]
    | Annotated[KeyTable, Tag("KeyTable")],
    Discriminator(
        _form,
        custom_error_type="keys",
        custom_error_message="give need, equal, best, {house: share, ...} or {file: keys.csv}",
    ),
]


class Allocation(Frozen):
    """In each round, a meter that draws is offered its key times what is left of all that is fed."""

    keys: Keys = described(
        "share",
        "By what each draws; alike for the houses with any load; the fixed keys that cost least; "
        "or each house's own, which is 0 if it is not named. They sum to at most 1.",
    )
    rounds: Annotated[Whole | Literal["all"], BeforeValidator(_rounds)] = described(
        "-", "`all` is the limit of endless rounds. Keys are not rescaled between rounds.", 1
    )
    unit_kwh: Annotated[Positive, Field(ge=1e-6)] | None = described(
        "kWh", "Each offer is rounded down to a multiple of this.", None
    )
    price: Price = described("currency/kWh", "What a drawer pays the feeders. It pays the market's `fee` too.", 0.0)
    leftover: Literal["feeders", "holders"] = described(
        "-", "Who sells what is not used. `holders` buy their key's whole part at `price`.", "feeders"
    )
    virtual: bool = described("-", "Suppliers bill every kWh drawn and fed, as if nothing were shared.", False)
    premium: Price = described("currency/kWh", "Paid from outside for each shared kWh.", 0.0)
    premium_to_drawers: Share = described("share", "Their part of the premium. The feeders have the rest.", 0.5)

    @model_validator(mode="after")
    def _holders_fit(self) -> Self:
        if self.leftover == "holders" and self.rounds != 1:
            raise ValueError("`leftover: holders` leaves nothing for a second round; remove `rounds` or `leftover`")
        if self.leftover == "holders" and self.virtual:
            raise ValueError("under `virtual` the feeders sell everything, so holders cannot; remove `leftover`")
        return self
