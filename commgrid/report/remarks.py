"""Which of a result's remarks bear on its answer, and how far that answer is proven.

A stored result holds its notes and warnings only as text, so they are told apart by their words.
"""

import re
from typing import NamedTuple

from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent

_LARGE_GAPS_PERCENT = 10
_LARGE_DOUBT = 0.01  # of the cost
# A warning that is not known to be routine stays beside the answer.
_ROUTINE_WARNING = re.compile(
    r"missing or faulty values? filled|left out, the first|line \d+ is left out|taken as zero|spread evenly over"
    r"|of the running total, the first|the step changes|so \S+ \S+ is assumed|has no effect|and there are none"
    r"|it starts at \S+ (below|above)|only what cannot wait|as the clocks change|no house was made of"
)
_WEIGHTY_NOTE = re.compile(
    r"before capital and upkeep|no saving to set against|out of pocket|fails to meet the load|is paid nothing"
    r"|your own objective|settle trade and bills in place of"
)


class Remarks(NamedTuple):
    cautions: list[str]  # these may change the answer
    method: list[str]
    data: list[str]


def remarks_on(summary: Summary) -> Remarks:
    found = Remarks([], [], [])
    for warning in summary["warnings"]:
        share = re.search(r"([\d.]+)% of the horizon", warning)
        is_routine = _ROUTINE_WARNING.search(warning) and not (share and float(share[1]) >= _LARGE_GAPS_PERCENT)
        (found.data if is_routine else found.cautions).append(warning)
    for note in summary["notes"]:
        (found.cautions if _WEIGHTY_NOTE.search(note) else found.method).append(note)
    return found


def proof(summary: Summary) -> str:
    """Follows "is". An older result gives its doubt only as a share."""
    currency, amount, gap = currency_of(summary), summary.get("unproven_cost"), summary["gap"]
    doubt = percent(gap) if amount is None else currency.at_most(amount)
    if summary["status"] == "optimal":
        is_close = not gap or (amount is not None and not currency.shows(amount))
        return "proven optimal" + f" to within {doubt}" * (not is_close)
    return f"at most {doubt} above the best possible" if gap or amount else "not proven optimal"


def and_proof(summary: Summary) -> str:
    """Nothing where it would only repeat a note."""
    is_said = summary["gap"] is None and any("not proven" in note for note in summary["notes"])
    return "" if is_said else f", and is {proof(summary)}"


def is_doubt_large(summary: Summary) -> bool:
    return summary["status"] != "optimal" and (summary["gap"] or 0) > _LARGE_DOUBT
