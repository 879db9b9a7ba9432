"""A column of dates and times as numbers, with day or month first decided from all of it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from commgrid.arrays import Bools, Ints
from commgrid.series.axis import DAY_S, HOUR_S
from commgrid.series.faults import fault
from commgrid.series.notation.spellings import ZONE_OFFSETS_S, Spelling, shape_of, spellings
from commgrid.series.questions import DAY_FIRST

NO_OFFSET = 10**6
YEARS = range(1800, 2300)
_Fields = dict[str, Ints]


@dataclass(frozen=True, eq=False)
class Moments:
    """What each cell says. Without dates `days` is 0, and without times `clock_s` is."""

    days: Ints  # since 1970
    clock_s: Ints  # up to 24:00
    offset_s: Ints
    valid: Bools
    has_date: bool = True
    has_clock: bool = True
    dayfirst: bool | None = None  # None where the spelling leaves no doubt
    until: "Moments | None" = None  # the second half of "from - to"

    @property
    def wall_s(self) -> Ints:
        return self.days * DAY_S + self.clock_s

    def at(self, clock: "Moments") -> "Moments":
        """These dates at those times of day."""
        valid = self.valid & clock.valid
        return Moments(self.days, clock.clock_s, clock.offset_s, valid, True, True, self.dayfirst, clock.until)


def civil_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """Days since 1970, and whether each date exists."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + np.timedelta64(1, "M")))
    in_range = (year >= YEARS.start) & (year < YEARS.stop) & (month >= 1) & (month <= 12)
    return first + day - 1, in_range & (day >= 1) & (day <= following - first)


def civil_dates(days: Ints) -> tuple[Ints, Ints, Ints]:
    """The year, month and day of each day since 1970."""
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    count = months.astype(np.int64)
    return 1970 + count // 12, count % 12 + 1, days - months.astype("datetime64[D]").astype(np.int64) + 1


# One house a file mostly means the same stamps in every file.
@lru_cache(maxsize=4)
def parse_moments(text: str, dayfirst: bool | None) -> Moments:
    """Read a column, given as a cell a line."""
    cells = text.split("\n")
    rows_by_shape = _rows_by_shape(text, len(cells))
    start, end = _fields(cells, rows_by_shape, prefer_range=False)
    if len(np.unique(start["offset_s"][start["offset_s"] < 0])) > 2:
        # No zone has so many offsets: these are the ends of "2024-01-01 00:00-00:30".
        start, end = _fields(cells, rows_by_shape, prefer_range=True)
    order = _day_comes_first(start, cells, dayfirst) if start["first"].any() else None
    return _moments(start, order, _moments(end, order, None) if end["matched"].any() else None)


def _rows_by_shape(text: str, count: int) -> dict[str, list[int]]:
    shapes = shape_of(text).split("\n")
    if shapes.count(shapes[0]) == count:
        return {shapes[0]: list(range(count))}
    rows = defaultdict(list)
    for row, shape in enumerate(shapes):
        rows[shape].append(row)
    return rows


def _fields(cells: list[str], rows_by_shape: dict[str, list[int]], prefer_range: bool) -> list[_Fields]:
    """Every field of every cell, for the start and for the end of a range."""
    halves: list[_Fields] = [defaultdict(lambda: np.zeros(len(cells), dtype=np.int64)) for _ in range(2)]
    for shape, rows in rows_by_shape.items():
        if found := spellings(shape, prefer_range):
            letters = "".join([cells[row] for row in rows]).encode("ascii", "replace")
            digits = np.frombuffer(letters, dtype=np.uint8).reshape(len(rows), -1) - ord("0")
            places = np.array(rows)
            for fields, spelling in zip(halves, found, strict=False):
                for name, values in _read(digits, spelling).items():
                    fields[name][places] = values
    return halves


def _read(digits: NDArray[np.uint8], spelling: Spelling) -> dict[str, Ints | int]:
    words = spelling.words
    fields: dict[str, Ints | int] = defaultdict(int, month=spelling.named_month, matched=1)
    for name, (start, stop) in spelling.digits.items():
        fields[name] = digits[:, start:stop].astype(np.int64) @ 10 ** np.arange(stop - start - 1, -1, -1)
    if words.get("year") == "00":
        fields["year"] = fields["year"] + np.where(fields["year"] < 70, 2000, 1900)
    if "half" in words:
        fields["hours"] = fields["hours"] % 12 + 12 * (words["half"] == "p")
    offset_s: Ints | int = ZONE_OFFSETS_S.get(words.get("zone", ""), NO_OFFSET)
    if "sign" in words:
        offset_s = int(f"{words['sign']}1") * (fields["zone_hours"] * HOUR_S + fields["zone_minutes"] * 60)
    flags = {"dated": spelling.has_date, "timed": spelling.has_clock, "dotted": words.get("mark") == "."}
    return {**fields, **flags, "offset_s": offset_s}


def _dates(fields: _Fields, dayfirst: bool | None) -> tuple[Ints, Bools]:
    day, month = ("first", "second") if dayfirst else ("second", "first")
    return civil_days(fields["year"], fields["month"] + fields[month], fields["day"] + fields[day])


def _moments(fields: _Fields, dayfirst: bool | None, until: Moments | None) -> Moments:
    # Spreadsheets keep times as fractions of a day, so 01:00 may come out as 00:59:59.9.
    clock_s = fields["hours"] * HOUR_S + fields["minutes"] * 60 + fields["seconds"] + (fields["tenths"] == 9)
    valid = (fields["matched"] > 0) & (clock_s <= DAY_S) & (fields["minutes"] < 60)
    valid &= (fields["offset_s"] == NO_OFFSET) | (np.abs(fields["offset_s"]) <= 14 * HOUR_S)
    has_date = 2 * fields["dated"].sum() > fields["matched"].sum()
    days, exists = _dates(fields, dayfirst) if has_date else (np.zeros_like(clock_s), valid)
    has_clock = bool(fields["timed"].any())
    return Moments(days, clock_s, fields["offset_s"], valid & exists, has_date, has_clock, dayfirst, until)


def _day_comes_first(fields: _Fields, cells: list[str], stated: bool | None) -> bool:
    (days_if, fits_if), (days_else, fits_else) = _dates(fields, True), _dates(fields, False)
    proofs = {True: fits_if & ~fits_else, False: fits_else & ~fits_if}
    shown = {order: cells[int(proof.argmax())] for order, proof in proofs.items() if proof.any()}
    if stated is not None:
        if shown and stated not in shown:
            option = f"dayfirst: {str(stated).lower()}"
            raise fault(f"{shown[not stated]!r} contradicts {option}; remove that option")
        return stated
    if len(shown) == 2:
        raise fault(
            f"{shown[True]!r} has the day first but {shown[False]!r} the month; "
            "correct the dates, or set dayfirst to skip those that differ"
        )
    if shown:
        return next(iter(shown))
    doubtful = fits_if & (days_if != days_else)
    unbroken_if, unbroken_else = _unbroken(days_if[fits_if]), _unbroken(days_else[fits_else])
    if unbroken_if != unbroken_else:
        return unbroken_if
    if not doubtful.any() or fields["dotted"].any():
        return True
    raise fault(
        f"{cells[int(doubtful.argmax())]!r} may have the day or the month first, and no other date "
        "shows which; set dayfirst: true or dayfirst: false",
        question=DAY_FIRST,
    )


def _unbroken(days: Ints) -> bool:
    return bool((np.diff(np.unique(days)) == 1).all())
