"""What the notes above and below a table say."""

import re
from collections.abc import Sequence
from itertools import pairwise

from commgrid.series.notation.kinds import TEXT, kind_of
from commgrid.series.notation.units import Unit, find_unit, is_unit

Notes = Sequence[Sequence[str]]
UNIT_LABEL = re.compile(
    r"(?:\w+[ _])?(?:units?|uom|unit[eéà]|unidad|einheit|maßeinheit|eenheid|enhe[dt]|yksikkö|jednostka)"
    r"(?:[ _](?:of|de|di)[ _]\w+)?",
    re.IGNORECASE,
)


def facts(notes: Notes) -> dict[str, str]:
    """Labels in lower case with their values, whether those stand beside them or beneath."""
    rows = [[cell for cell in row if cell] for row in notes]
    found: dict[str, str] = {}
    for labels, values in pairwise(notes):
        if sum(map(bool, labels)) > 2 and all(kind_of(label) == TEXT for label in labels if label):
            found |= {label.lower(): value for label, value in zip(labels, values, strict=False) if value}
    for row in rows:
        if pair := re.fullmatch(r"[#\s]*([^:=\t]+?)\s*[:=\t]\s*(\S.*)", "\t".join(row)):
            found.setdefault(pair[1].lower(), pair[2])
    return found


def legend_unit(notes: Notes, header: str) -> Unit | None:
    """The unit in a line such as "P: PV system power (W)" or "electricity in kW", or beneath "GHI Units"."""
    name = re.escape(header)
    for row in notes if header else ():
        text = ", ".join(filter(None, row))
        if header in text and (told := re.search(rf"^[#\s]*{name}:(.*)|\b{name} in ([^\s,]+)", text)):
            return find_unit(told[1] or f"({told[2]})")
        if f"{header} Units" in row or f"{header} units" in row:
            return find_unit(f"{header} ({facts(notes).get(f'{header.lower()} units')})")
    return None


def stated_unit(notes: Notes) -> Unit | None:
    """The unit in a line such as "Unit: kWh"."""
    stated = [find_unit(f"({value})") for label, value in facts(notes).items() if UNIT_LABEL.fullmatch(label)]
    units = list(filter(None, stated))
    # Several that differ each belong to a column of their own.
    return units[0] if units and all(map(units[0].agrees_with, units)) else None


def mentioned_units(notes: Notes) -> list[Unit]:
    """Units in titles such as "Consumption in Wh", or alone. One that goes with a figure belongs to that figure."""
    rows = (set(filter(None, row)) for row in notes)
    titles = [f"({cell})" if is_unit(cell) else cell for cells in rows if len(cells) == 1 for cell in cells]
    phrases = (
        phrase for title in titles for phrase in re.findall(r"(?:\b[ie]n |[(\[])[^\s)\]]+[)\]]?(?!.*: *\d)", title)
    )
    return [unit for phrase in phrases if (unit := find_unit(f" {phrase.rstrip('.,')}"))]
