"""How dates and times are spelled.

A cell's *shape* is its text in lower case with every digit made 0. A column has few shapes
however long it is, so each is matched once, and gives the place of every field in its cells.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_TO_SHAPE = str.maketrans(
    "123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ\xa0\u202f\u2013\u2212", "000000000abcdefghijklmnopqrstuvwxyz  --"
)
# How the months begin in English, German, French, Spanish, Italian, Portuguese, Dutch and Scandinavian.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maa|mrt|maer",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|des",
)
_ZONES_BY_OFFSET_H = {
    0: "z utc gmt wet",
    1: "bst cet mez west",
    2: "cest mesz eet",
    3: "eest",
    -4: "edt",
    -5: "est cdt",
    -6: "mdt",
    -7: "mst pdt",
    -8: "pst",
    8: "awst",
    9: "jst",
    9.5: "acst",
    10: "aest",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
ZONE_OFFSETS_S = {name: round(hours * 3600) for hours, names in _ZONES_BY_OFFSET_H.items() for name in names.split()}

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)[-/.年] ?(?P<month>00?)[-/.月] ?(?P<day>00?)[.日]?",
    rf"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)[-/.] ?{_YEAR}\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]*(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"
_SECONDS = r"(?P<seconds>00)(?:[.,](?P<tenths>0)0*)?"
# A mark on one pass of the repeated hour is read past, since the rows' order tells the two apart.
_PASS = r"(?: ?\(?(?:dst|std|[abx*])\)?)?"
_HALF = rf"(?: ?(?P<half>[ap])\.? ?m\.?| ?h| uhr)?{_PASS}"
# IST and CST each name several zones, so they are read past, and the `zone` option decides.
_ZONE = (
    rf" ?\(?(?P<zone>{'|'.join(ZONE_OFFSETS_S)}|ist|cst)?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>00?)(?::?(?P<zone_minutes>00))?)?\)?(?: utc|\[[\w/]+\])?"
)
_CLOCK = rf"(?P<hours>00?)[ab]?[:h](?P<minutes>00)(?::{_SECONDS})?{_HALF}"
_LOOSE_CLOCK = rf"(?P<hours>00?)(?:[ab]?[:h.]?(?P<minutes>00)(?:[:.]?{_SECONDS})?)?{_HALF}"
_FORMS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[t_]|(?<=0000):|,? +(?:at |- |kl\.? )?){_LOOSE_CLOCK}{_ZONE}|z)?" for date in _DATES),
    _CLOCK + _ZONE,
    r"(?P<hours>00?) ?(?P<half>[ap])\.?m\.?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?P<hours>00)(?:(?P<minutes>00)(?P<seconds>00)?)?",
    *(rf"{_CLOCK},? {date}" for date in _DATES[:2]),
)
_BETWEEN = re.compile(r" ?(?:-|/|~| to | bis ) ?")
_LONGEST = 90


@dataclass(frozen=True)
class Spelling:
    """Where each field of digits lies in a cell, and what its words say."""

    digits: dict[str, tuple[int, int]]
    words: dict[str, str]
    named_month: int

    @property
    def has_date(self) -> bool:
        return "year" in self.digits

    @property
    def has_clock(self) -> bool:
        return "hours" in self.digits


def count_in(cell: str) -> int:
    """The number of an hour or a period, as in 7, H07, 07-08 or 2B, and H2Q1 for the fifth quarter; else -1."""
    found = re.fullmatch(rf"\D{{0,7}}(\d{{1,4}})(?:q([1-4])|\.0+|\s?h|\s*-\s*\d+h?)?{_PASS}", cell, re.IGNORECASE)
    if not found:
        return -1
    return 4 * int(found[1]) + int(found[2]) - 4 if found[2] else int(found[1])


def shape_of(text: str) -> str:
    return text.translate(_TO_SHAPE)


@lru_cache(maxsize=4096)
def spellings(shape: str, prefer_range: bool = False) -> tuple[Spelling, ...]:
    """One spelling for a moment, two for "from - to", and none for anything else."""
    if len(shape) > _LONGEST or "0" not in shape or not shape.replace(".", "", 1).strip("-0,"):
        return _compact(shape)
    if shape[0].isalpha() and shape.count("0") < 3:
        return ()  # a name such as house-12: too few digits for a day and a year
    whole = _spelling(shape, 0, len(shape))
    # In 00:00-01:00 the second time is an end. After a full date it may be an offset.
    if whole and not (whole.words.get("sign") == "-" and (prefer_range or not whole.has_date)):
        return (whole,)
    for between in _BETWEEN.finditer(shape):
        start, end = _spelling(shape, 0, between.start()), _spelling(shape, between.end(), len(shape))
        if start and end and start.has_clock:
            return start, end
    return (whole,) if whole else ()


def _compact(shape: str) -> tuple[Spelling, ...]:
    """Of shapes with no letter or colon, only 2024-01-31 and 20240131 and their like are dates."""
    could_be = 6 <= len(shape) <= 14 and "," not in shape and "." not in shape
    whole = _spelling(shape, 0, len(shape)) if could_be else None
    return (whole,) if whole else ()


def _spelling(shape: str, start: int, stop: int) -> Spelling | None:
    for form in _FORMS:
        # Compiled on first use, by the module's own cache: most files need only the first form.
        if match := re.compile(form).fullmatch(shape, start, stop):
            fields = {name: text for name, text in match.groupdict().items() if text}
            month = _month_number(fields["name"]) if "name" in fields else 0
            if month or "name" not in fields:
                digits = {name: match.span(name) for name, text in fields.items() if text[0] == "0"}
                return Spelling(digits, fields, month)
    return None


def _month_number(name: str) -> int:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return next((number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, plain)), 0)
