"""Money as people write it."""

import math
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

from commgrid.report.pennies import rounded

_ROUND_FROM = 1_000
# As Babel has them. Loading its locale takes longer than solving a small case.
COMMON_SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$", "AUD": "A$", "CAD": "CA$", "NZD": "NZ$"}


@dataclass(frozen=True)
class Currency:
    unit: str  # for a header or an axis: £, CHF, or whatever the case calls its money
    digits: int  # of its smallest coin
    pattern: tuple[str, str]  # what stands before and after a figure

    def rounded(self, amounts: Any) -> Any:
        return rounded(amounts, self.digits)

    def shows(self, amount: float) -> bool:
        """Whether it comes to a coin."""
        return bool(self.rounded(amount))

    def figure(self, amount: float | None, digits: int | None = None) -> str:
        """`7,846.50`, for a table whose title has the unit."""
        if amount is None or math.isnan(amount):
            return "-"
        digits = self.digits if digits is None else digits
        return f"{rounded(amount, digits):,.{digits}f}"

    def exact(self, amount: float, digits: int | None = None) -> str:
        """`£7,846.50`."""
        figure = self.figure(amount, digits)
        return "-" * figure.startswith("-") + figure.removeprefix("-").join(self.pattern)

    def said(self, amount: float) -> str:
        """`£7,847`, but `£14.45`."""
        return self.exact(amount, 0 if abs(amount) >= _ROUND_FROM else None)

    def span(self, low: float, high: float) -> str:
        return " to ".join(dict.fromkeys(map(self.said, (low, high))))

    def some(self, amount: float) -> str:
        """For an amount above zero, however small."""
        return self.said(amount) if self.shows(amount) else f"under {self.exact(10.0**-self.digits)}"

    def at_most(self, amount: float) -> str:
        """Rounded up, so that a bound stays one."""
        scale = 1 if amount >= _ROUND_FROM else 10**self.digits
        return self.said(max(math.ceil(amount * scale - 1e-6), 1) / scale)


@cache
def currency_named(name: str) -> Currency:
    """An ISO 4217 code gives its English symbol. Any other name follows its figure, unless it is a sign."""
    if symbol := COMMON_SYMBOLS.get(name):
        return Currency(symbol, 2, (symbol, ""))
    from babel import numbers

    if not numbers.is_currency(name):
        is_sign = unicodedata.category(name[-1]) == "Sc"
        return Currency(name, 2, (name, "") if is_sign else ("", f" {name}"))
    symbol = numbers.get_currency_symbol(name, "en")
    return Currency(
        symbol, numbers.get_currency_precision(name), (symbol + "\N{NO-BREAK SPACE}" * symbol[-1].isalpha(), "")
    )


def currency_of(summary: Any) -> Currency:
    return currency_named(summary["currency"])
