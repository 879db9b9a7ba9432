"""Numbers as people write them: either decimal mark, thousands marks, and a unit stuck on."""

import re
from collections.abc import Iterable
from math import isfinite, nan

import numpy as np

from commgrid.arrays import Floats
from commgrid.series.faults import fault
from commgrid.series.questions import DECIMAL_MARK

_WRITTEN = re.compile(
    r"(?P<sign>[-+\u2212\u2013]?) ?(?P<before>[$£€¥]?)\s?(?P<late_sign>-?)"
    r"(?P<digits>\d(?:[\d.,]|['\u2019\s]\d{3})*|[.,]\d+)(?P<exponent>e[-+]?\d+)?(?P<last_sign>-?)"
    r"\s?(?P<after>[$£€¥%p]|[km]?wh?|w/m[2²]|m/s|km/h|(?:[$£€pc]|ct|eur|gbp|usd)(?:/[km]wh)?)?",
    re.IGNORECASE,
)
_SPACING = re.compile(r"['\u2019\s]")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}
# Cells that make sense with one decimal mark only. They are compiled when first needed.
_UNAMBIGUOUS = (
    r"(?m)^[^\w\n.,]{{0,3}}(?:\d[\d'\xa0\u202f ]*{0}(?:\d{{1,2}}|\d{{4,}})|(?:0?|\d{{4,}}){0}\d+"
    r"|\d{{1,3}}(?:{1}\d{{3}})+(?:{0}\d+|{1}\d{{3}}))(?:[eE][-+]?\d+)?(?: ?[^\d\s.,:][^\d\n]{{0,7}})?$"
)
_SHOWS = {".": _UNAMBIGUOUS.format(r"\.", ","), ",": _UNAMBIGUOUS.format(",", r"\.")}


def is_number(cell: str) -> bool:
    return _WRITTEN.fullmatch(_unbracketed(cell)) is not None


def attached_unit(cell: str) -> str:
    """The `kWh` of `0.5 kWh`, or the `$` of `$0.30`."""
    written = _WRITTEN.fullmatch(cell)
    return written["before"] + (written["after"] or "") if written else ""


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these columns, each a cell a line, show beyond doubt."""
    found: set[str] = set()
    for text in texts:
        if "." in text or "," in text:
            found.update(mark for mark in _SHOWS.keys() - found if _may_show(text, mark))
    return found


def _may_show(text: str, mark: str) -> bool:
    # A column without the mark can show it only by two thousands marks, so a sample is enough.
    return re.search(_SHOWS[mark], text if mark in text else text[:200].rpartition("\n")[0]) is not None


def parse_number(cell: str, decimal: str | None) -> float:
    """The cell's value, or NaN. With no `decimal` known, a cell such as 1,234 is a fault."""
    written = _WRITTEN.fullmatch(_unbracketed(cell))
    if not written:
        return nan
    digits = _SPACING.sub("", written["digits"])
    if not _AMBIGUOUS.fullmatch(digits):
        decimal = next((mark for mark, plain in _PLAIN.items() if plain.fullmatch(digits)), None)
        if decimal is None:
            return nan
    elif decimal is None:
        raise fault(
            f"{cell!r} may be about {digits[:-4]} or a thousand times that, and no other number "
            'shows which; set decimal: "." or decimal: ","',
            question=DECIMAL_MARK,
        )
    digits = digits.replace("," if decimal == "." else ".", "").replace(",", ".")
    value = float(digits + (written["exponent"] or ""))
    negative = written["sign"] not in ("", "+") or written["late_sign"] or written["last_sign"]
    return nan if not isfinite(value) else -value if negative else value


def parse_numbers(text: str, decimal: str | None) -> Floats:
    """A column's values, from a cell a line. Whatever is not a finite number becomes NaN."""
    if decimal and "_" not in text and (decimal == "." or "." not in text):
        plain = text.replace(",", ".") if decimal == "," else text
        try:
            values = np.array(plain.split("\n"), dtype=np.float64)
        except ValueError:
            pass
        else:
            values[np.isinf(values)] = nan
            return values
    cells = text.split("\n")
    known = {cell: parse_number(cell, decimal) for cell in dict.fromkeys(cells)}
    return np.array([known[cell] for cell in cells], dtype=np.float64)


def _unbracketed(cell: str) -> str:
    """Accountants write a negative number in brackets."""
    return f"-{cell[1:-1]}" if cell[:1] == "(" and cell[-1] == ")" else cell
