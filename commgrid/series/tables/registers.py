"""Which of a meter's columns or labels count what it feeds, and which are tariff registers of one series."""

import re
from collections.abc import Collection
from fnmatch import fnmatchcase
from itertools import takewhile, zip_longest

from commgrid.series.notation.units import adds_up
from commgrid.series.source import Quantity

# These two are compiled when first needed, as most files need neither.
_FEEDS = (
    r"(?i)export|inje[ck]|feed.?in|einspeis|surplus|received|returned|teruglever|immess|vertid|generat|produc|2\.8\.\d"
    r"|^b\d \("
)
_USUAL = r"(?i)consum|usage|verbr[au]|import|bezug|afname|offtake|deliver|^ac |inc.?vat"
_TARIFF = re.compile(
    r"(?<![a-z\d])(?:(?:off|on|mid)?[ _-]?peak|shoulder|day|night|dag|nacht|tag|jour|nuit|low|high|normal|laag|hoog|dal"
    r"|piek|(?:hoch|nieder)tarif|pleines|creuses|[hn]t|h[pc]|(?:t|tariff?|tarief|rate|register)[ _]?\d)(?![a-z\d])"
    r"|(?<=[12]\.8\.)[1-9]|(?<=^[eb])\d(?= \(kwh\)$)",
    re.IGNORECASE,
)


def feeds(name: str) -> bool:
    return bool(re.search(_FEEDS, name))


def unlikeliness(name: str, quantity: Quantity) -> tuple[bool, bool]:
    """A sort key that puts first what flows the way that the field does, and is named as such series are."""
    if quantity is Quantity.NET_LOAD:
        return "net" not in name.lower(), False
    return adds_up(quantity) and feeds(name) == (quantity is Quantity.LOAD), not re.search(_USUAL, name)


def matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name.casefold(), pattern.strip().casefold().replace("[", "[[]"))


def all_registers(name: str, names: Collection[str]) -> str | None:
    """The wildcard for this register and its fellows, such as `Import*`; None if it has none."""
    if not _TARIFF.search(name):
        return None
    fellows = {other for other in names if _TARIFF.search(other) and _stem(other) == _stem(name)}
    if len(fellows) < 2:
        return None
    by_word = [set(words) for words in zip_longest(*(re.split(r"([ _-])", f) for f in fellows), fillvalue="")]
    parts = [min(words) if len(words) == 1 else "?" if set(map(len, words)) == {1} else "*" for words in by_word]
    start = "".join(takewhile(lambda part: part not in ("?", "*"), parts)).rstrip(" _-")
    patterns = (f"{start or '?'}*", re.sub(r"\*+", "*", "".join(parts) + "*" * ("*" not in parts)), f"{name[0]}*")
    return next((p for p in patterns if p != "*" and {n for n in names if matches(n, p)} == fellows), None)


def _stem(name: str) -> str:
    """A register may be both numbered and named, as in "Electricity 1 (low)"."""
    unnamed = re.sub(r" [12] (?=.*(?:low|normal) tariff)", " ", name, flags=re.IGNORECASE)
    return _TARIFF.sub("", unnamed)
