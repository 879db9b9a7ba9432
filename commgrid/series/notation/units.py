"""Units as headers spell them, and what each is worth in its field's own unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from commgrid.series.source import Quantity

POWER, PRICE, MONEY, OTHER = "power", "price", "money", "other"
IRRADIANCE, SPEED, CARBON, TEMPERATURE, RATIO = "irradiance", "speed", "carbon", "temperature", "ratio"


@dataclass(frozen=True)
class Unit:
    """`factor` and `offset` give kW, currency/kWh, W/m2, m/s, kg/kWh or °C; times hours for an amount."""

    text: str
    measures: str
    factor: float = 1.0
    is_amount: bool = False  # kWh in an interval, as against kW throughout it
    currencies: tuple[str, ...] = ()  # that it may belong to; empty for any
    offset: float = 0.0
    is_per_kw: bool = False  # of the plant's rating

    def fits(self, quantity: Quantity) -> bool:
        return self.measures in (measure_of(quantity), _ALSO_FITS.get(quantity))

    def agrees_with(self, other: "Unit") -> bool:
        """Whether both can be true of one column. A bare `EUR` does not say per what."""
        if {self.measures, other.measures} == {MONEY, PRICE}:
            return True
        return (self.measures, self.factor, self.offset, self.is_amount) == (
            other.measures,
            other.factor,
            other.offset,
            other.is_amount,
        )


_MEASURES = {
    Quantity.PRICE: PRICE,
    Quantity.IRRADIANCE: IRRADIANCE,
    Quantity.WIND_SPEED: SPEED,
    Quantity.CARBON: CARBON,
    Quantity.TEMPERATURE: TEMPERATURE,
    Quantity.RATIO: RATIO,
}
_ALSO_FITS = {Quantity.PRICE: MONEY, Quantity.OUTPUT_PER_KW: RATIO}
_OWN = {POWER: "kW", IRRADIANCE: "W/m2", SPEED: "m/s", CARBON: "kg/kWh", TEMPERATURE: "°C", RATIO: "p.u."}
EXAMPLES = {
    POWER: "W, kW, MW, Wh, kWh or MWh",
    PRICE: "p/kWh, ct/kWh, EUR/kWh or EUR/MWh",
    IRRADIANCE: "W/m2, kW/m2, Wh/m2 or J/cm2",
    SPEED: "m/s, km/h, mph or knots",
    CARBON: "kg/kWh, g/kWh or kg/MWh",
    TEMPERATURE: "°C, °F or K",
    RATIO: "% or p.u.",
}

_KILO = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_DEGREES = {"c": (1.0, 0.0), "f": (5 / 9, -32 * 5 / 9), "k": (1.0, -273.15)}
_JOULES = {"": 1.0, "k": 1e3, "m": 1e6}
_SPEEDS_M_S = {"m/s": 1.0, "m_s": 1.0, "km/h": 1 / 3.6, "km_h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6}
_SPEEDS_M_S |= {"mph": 0.44704, "mp/h": 0.44704, "m s-1": 1.0} | dict.fromkeys(("kn", "kt", "knots"), 1852 / 3600)
_CODES = "EUR GBP USD AUD CAD NZD SGD CHF SEK NOK DKK ISK PLN CZK HUF RON BGN JPY CNY KRW INR IDR ZAR BRL MXN"
_DOLLARS, _CROWNS = (
    ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP", "TWD"),
    ("SEK", "NOK", "DKK", "ISK"),
)
# Each way to write money: its worth in whole units, and the currencies that it may be.
_MONEY: dict[str, tuple[float, tuple[str, ...]]] = {
    **{code.lower(): (1, (code,)) for code in _CODES.split()},
    **dict.fromkeys(("€", "euro", "euros"), (1, ("EUR",))),
    **dict.fromkeys(("£", "pounds"), (1, ("GBP",))),
    **dict.fromkeys(("$", "dollars"), (1, _DOLLARS)),
    **dict.fromkeys(("¥", "yen", "円"), (1, ("JPY", "CNY"))),
    **dict.fromkeys(("p", "pence", "gbx"), (0.01, ("GBP",))),
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢", "snt"), (0.01, ("EUR", "CHF", "ZAR", *_DOLLARS))),
    **dict.fromkeys(("c€", "€ct", "€c", "eurocent", "eurct", "eur cent"), (0.01, ("EUR",))),
    **dict.fromkeys(("öre", "øre", "ore"), (0.01, _CROWNS)),
    "kr": (1, _CROWNS),
    "rp": (0.01, ("CHF", "IDR")),
    "zł": (1, ("PLN",)),
    "kč": (1, ("CZK",)),
}


def _any_of(words: list[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_START, _END = r"(?<![^\W\d_])", r"(?![^\W_])"
_PER = r"\.?(?: ?/ ?|[ _]?(?:per|pro|par)[ _]?|_)\(?"
_AREA = r"(?:(?: ?/ ?|_per_|_)?(?P<centi>c?)m(?:\^|\*\*)?[2²]|[ .]m\^?-2|/sqm)"
_CASH = _any_of(list(_MONEY))
_FORMS = (
    rf"(?P<mass>{_any_of(list(_KG))})[ _]?(?:co[2₂][ _-]?(?:eq?)?)?{_PER}(?P<per>[kmg]?)wh",
    rf"(?P<money>{_CASH})(?: (?:inc|ex)\w*\.? vat)?{_PER}(?P<per>[km]?)wh",
    r"(?P<money>[a-z]{0})(?:/ ?|per[ _])\(?(?P<per>[km])wh(?![ _]?/)",
    rf"(?P<prefix>[km]?)(?:(?P<sun>w)(?P<hours>[ -]?hr?)?|(?P<joules>j)){_AREA}",
    rf"(?P<speed>{_any_of(list(_SPEEDS_M_S))})",
    rf"(?P<prefix>[km]?)(?P<watts>w)(?P<hours>h)?{_PER}(?P<rating>[km])wp?",
    r"(?P<prefix>[kmg]?)(?P<watts>w)(?P<hours>[ ·]?h)?(?P<hourly>/h(?![a-z]))?",
    r"(?<=[(\[])(?P<prefix>[km]?)(?P<joules>j)(?=[)\]])",
    r"(?:° ?|deg(?:rees?)?[ _.]?|(?=celsius|fahrenheit|kelvin))(?P<degrees>[cfk])(?:elsius|ahrenheit|elvin)?",
    rf"(?P<money>{_CASH})",
    r"(?P<ratio>%|p\.u\.)",
    r"(?P<other>[km]?varh?|k?vah?|°|m3|m³|hpa|mbar|lx|degrees?|v|a)",
)
_PATTERNS = [f"(?:{_START}|(?=[^\\w]))(?:{form}){_END}" for form in _FORMS]  # compiled when first needed
_WORDS = {"kilowatt": "kw", "megawatt": "mw", "watt": "w", "квт": "kw"}
_PER_SQUARE_METRE = r"[ _-]?(?:per|/)[ _-]?(?:sq\w*\.?[ _-]?m(?:et[er]{2})?|m(?:et[er]{2})?[ _-]?(?:sq(?:uared?)?|2))"
_SPELLED = re.compile(rf"({'|'.join(_WORDS)})s?(?:[ _*·-]?(hours?|stunden?|ч))?({_PER_SQUARE_METRE})?")
_PARTED = re.compile(r"(?<![^\W_])([kKM])[ _](Wh?|wh)(?![a-z])")
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[kKM]Wh?$|Wh$|(?:EUR|DKK|GBP|USD)$)")
# A bare C, F or K is a unit only where a temperature is spoken of.
_BARE_DEGREES = re.compile(r"((?:temp|bulb|dew|outdoor).*[ _(\[])[oº]?([CFK])(?=[)\]]?$)", re.IGNORECASE)
_MAY_HOLD_A_UNIT = re.compile(
    r"[^a-z\d -]|w|temp|deg|celsius|fahrenheit|kelvin|\b(?:in|mph|kph|kmh|knots|k?varh?|pence|cents?|eur|gbp|usd)\b"
)


def measure_of(quantity: Quantity) -> str:
    return _MEASURES.get(quantity, POWER)


def adds_up(quantity: Quantity) -> bool:
    """Whether it is a rate, whose sum over time is an energy."""
    return measure_of(quantity) in (POWER, IRRADIANCE)


@cache
def own_unit(quantity: Quantity, currency: str, cumulative: bool = False) -> Unit:
    measures = measure_of(quantity)
    if cumulative:
        return Unit("kWh" if measures == POWER else "Wh/m2", measures, is_amount=True)
    return Unit(_OWN.get(measures, f"{currency}/kWh"), measures)


def in_currency(unit: Unit, currency: str) -> Unit:
    """Rp is a hundredth of a Swiss franc, but a whole rupiah."""
    is_rupiah = currency.upper() == "IDR" and "CHF" in unit.currencies and "IDR" in unit.currencies
    return replace(unit, factor=100 * unit.factor) if is_rupiah else unit


def is_unit(text: str) -> bool:
    """Whether the text is a unit and little else."""
    unit = find_unit(f"({text.strip('[]()')})")
    return unit is not None and len(text) <= len(unit.text) + 5


@lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    """The unit that a header or a note mentions."""
    if not _MAY_HOLD_A_UNIT.search(text.lower()) and not _CAMEL.search(text):
        return None
    # Undo what retyping does to a unit: full-width letters, a garbled m², and "K Wh" from title case.
    text = unicodedata.normalize("NFKC", text).replace("Â", "")
    text = _CAMEL.sub(" ", _PARTED.sub(r"\1\2", _BARE_DEGREES.sub(r"\1°\2", text)))
    lower = _SPELLED.sub(lambda word: f"({_WORDS[word[1]]}{'h' * bool(word[2])}{'/m2' * bool(word[3])})", text.lower())
    spelled = text if len(lower) == len(text) else lower
    for pattern in _PATTERNS:
        found = [match for match in re.finditer(pattern, lower) if _is_meant(match, lower)]
        if found:
            # In "kWh meter (W)" the brackets have the last word.
            match = max(found, key=lambda match: lower[: match.start()].endswith(("(", "[")))
            return _unit(spelled[match.start() : match.end()], match.groupdict())
    return None


def _is_meant(match: re.Match[str], text: str) -> bool:
    """Tell a unit from a name: "Flat W", "Block C" and "4 kW roof" have none."""
    before, after = text[: match.start()], text[match.end() :]
    if re.search(r"(?:^|[ (\[_])\d+(?:[.,]\d+)? ?$", before) and match.lastgroup in ("watts", "hours"):
        return bool(re.search(r"\w \d+ $", before)) and not after and match.lastgroup == "hours"
    if len(match[0]) > 2 or match[0] in ("kw", "wh", "mw") or not match[0].isalpha():
        return True
    if match[0] == "w" and before.endswith(("_", " in ", " en ", "/ ", ", ")) and not after.strip(")]"):
        return True
    bracketed = before.endswith(("(", "[")) and after.startswith((")", "]", "/"))
    return bracketed and match[0] not in ("a", "c")


def _unit(text: str, parts: dict[str, str | None]) -> Unit:
    part = {name: value for name, value in parts.items() if value is not None}
    per_kwh = 1 / _KILO[part.get("per", "k")]
    if "mass" in part:
        return Unit(text, CARBON, _KG[part["mass"]] * per_kwh)
    if "money" in part:
        worth, currencies = _MONEY.get(part["money"], (1, ()))
        return Unit(text, PRICE if "per" in part else MONEY, worth * per_kwh, currencies=currencies)
    if "centi" in part:
        size = _JOULES[part["prefix"]] * (1e4 if part["centi"] else 1) / (3600 if "joules" in part else 1)
        return Unit(text, IRRADIANCE, size, "joules" in part or "hours" in part)
    if "joules" in part:
        return Unit(text, POWER, _JOULES[part["prefix"]] / 3.6e6, is_amount=True)
    if "speed" in part:
        return Unit(text, SPEED, _SPEEDS_M_S[part["speed"]])
    if "watts" in part:
        size = _KILO[part["prefix"]] / _KILO[part.get("rating", "k")]
        return Unit(text, POWER, size, "hours" in part and "hourly" not in part, is_per_kw="rating" in part)
    if "degrees" in part:
        size, offset = _DEGREES[part["degrees"]]
        return Unit(text, TEMPERATURE, size, offset=offset)
    return Unit(text, RATIO, 0.01 if text == "%" else 1.0) if "ratio" in part else Unit(text, OTHER)


def examples(quantity: Quantity) -> str:
    return EXAMPLES[measure_of(quantity)]
