"""Numbers and times as people read them."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from commgrid import wording
from commgrid.characters import is_harmless

Summary = Mapping[str, Any]

_MOST_NAMED = 5
RULES_IN_WORDS = {
    "marginal": "Local energy is priced at what one more kWh would have cost the community.",
    "mid-market": "Local energy is priced halfway between the grid's prices to buy and to sell.",
    "supply-demand": "Local energy is priced by supply and demand: the more is offered, the cheaper it is.",
    "pro-rata": "The grid's bill is split by the kWh that each house drew, and its payments by the kWh fed in.",
    "shapley": "Each house pays what it adds to the cost, on average over the orders of joining (the Shapley value).",
    "nucleolus": "The bills leave the least favoured group of houses as well off as it can be (the nucleolus).",
    "keys": "Allocation keys share out what is fed in each step, and each house pays for what it got.",
    "pool": "Each house pays the pool and its supplier for what it took, and is paid for what it put in.",
}


def printable(text: str) -> str:
    """With control characters spelt out, so that a name cannot steer the terminal."""
    return "".join(c if is_harmless(c) or c == "\n" else ascii(c)[1:-1] for c in text)


def wrapped(text: str, width: int, indent: str | None = None) -> str:
    """Broken only between words. What is carried over takes `indent`, or else that of its line."""
    lines = []
    for line in text.split("\n"):
        later = line[: len(line) - len(line.lstrip())] if indent is None else indent
        lines.append(
            textwrap.fill(line, width, subsequent_indent=later, break_long_words=False, break_on_hyphens=False)
        )
    return "\n".join(lines)


def quantity(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share * 100:.2g}%" if 0 < abs(share) < 0.01 else f"{share * 100:.1f}%"


def listed(words: Sequence[str]) -> str:
    return wording.listed(words, quoted=False, most=_MOST_NAMED)


def wall_clock(stamp: str) -> str:
    """An ISO stamp as `2024-06-21 18:00`."""
    return stamp[:16].replace("T", " ")


def scope(summary: Summary) -> str:
    time = summary["time"]
    steps = f"{wording.counted(time['steps'], 'step')} of {time['step_h'] * 60:g} min"
    return f"{wording.counted(summary['houses'], 'house')}, {steps} from {wall_clock(time['start'])} ({time['zone']})"


def is_island(summary: Summary) -> bool:
    """Then there is no utility to compare with, and nowhere for a house to go. An older result does not say."""
    return bool(summary.get("island"))


def self_sufficiency(energy_kwh: Mapping[str, float]) -> float | None:
    """The share of use that was neither bought from the grid nor left unmet. Losses count against it."""
    if (used_kwh := energy_kwh["load"] + energy_kwh["flexible"]) < 1e-6:
        return None
    return min(max(round(1 - (energy_kwh["grid_import"] + energy_kwh["unserved"]) / used_kwh, 9), 0.0), 1.0)
