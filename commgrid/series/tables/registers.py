"""Which of a meter's columns or labels count what it feeds, and which are tariff registers of one series."""

import re
from collections.abc import Collection
from fnmatch import fnmatchcase
from itertools import takewhile

from commgrid.series.notation.units import adds_up
from commgrid.series.source import Quantity

_FEEDS = re.compile(
    r"export|inje[ck]|feed.?in|einspeis|surplus|received|returned|teruglever|immess|vertid|generat|produc|2\.8\.\d"
    r"|^b\d \(",
    re.IGNORECASE,
)
_TARIFF = re.compile(
    r"(?<![a-z\d])(?:(?:off|on|mid)?[ _-]?peak|shoulder|day|night|dag|nacht|tag|jour|nuit|low|high|normal|laag|hoog|dal"
    r"|piek|(?:hoch|nieder)tarif|pleines|creuses|[hn]t|h[pc]|(?:t|tariff?|tarief|rate|register)[ _]?\d)(?![a-z\d])"
    r"|(?<=[12]\.8\.)[1-9]|(?<=^[eb])\d(?= \(kwh\)$)",
    re.IGNORECASE,
)


def feeds(name: str) -> bool:
    return bool(_FEEDS.search(name))


def unlikeliness(name: str, quantity: Quantity) -> int:
    """A sort key that puts first what flows the way that the field does."""
    if quantity is Quantity.NET_LOAD:
        return "net" not in name.lower()
    return feeds(name) == (quantity is Quantity.LOAD) and adds_up(quantity)


def matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name.casefold(), pattern.strip().casefold().replace("[", "[[]"))


def all_registers(name: str, names: Collection[str]) -> str | None:
    """The wildcard for this register and its fellows, such as `Import*`; None if it has none."""
    stem = _TARIFF.sub("", name)
    fellows = {other for other in names if _TARIFF.sub("", other) == stem} if stem != name else set()
    if len(fellows) < 2:
        return None
    start = _common_start(fellows)
    end = _common_start([fellow[len(start) :][::-1] for fellow in fellows])[::-1]
    words = re.sub(r"[ _-]+[^ _-]*$", "", start)
    patterns = (f"{words or '?'}*", f"{start}*", f"{start}*{end}")
    return next((p for p in patterns if {other for other in names if matches(other, p)} == fellows), None)


def _common_start(names: Collection[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in shared)
