"""Numbers and times as people read them."""

from collections.abc import Mapping
from typing import Any

from commgrid.characters import is_harmless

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


def money(amount: float | None) -> str:
    return "-" if amount is None else f"{round(amount, 2) + 0.0:,.2f}"


def quantity(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share * 100:.2g}%" if 0 < abs(share) < 0.01 else f"{share * 100:.1f}%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def wall_clock(stamp: str) -> str:
    """An ISO stamp as `2024-06-21 18:00`."""
    return stamp[:16].replace("T", " ")


def scope(summary: Mapping[str, Any]) -> str:
    time = summary["time"]
    steps = f"{counted(time['steps'], 'step')} of {time['step_h'] * 60:g} min"
    return f"{counted(summary['houses'], 'house')}, {steps} from {wall_clock(time['start'])} ({time['zone']})"


def is_island(summary: Mapping[str, Any]) -> bool:
    """Then there is no utility to compare with, and nowhere for a house to go. An older result does not say."""
    return bool(summary.get("island"))


def notes_on_bills(summary: Mapping[str, Any]) -> list[str]:
    """On an island, without those on the costs alone, which are not shown."""
    return [note for note in summary["sharing"]["notes"] if not (is_island(summary) and "costs alone" in note)]


def proof(summary: Mapping[str, Any]) -> str:
    gap = summary["gap"]
    if summary["status"] == "optimal":
        return f"proven optimal to within {percent(gap)}" if gap else "proven optimal"
    return "feasible, not proven optimal" + (f": at most {percent(gap)} above the best" if gap else "")


def keys_in_words(summary: Mapping[str, Any]) -> list[str]:
    """What allocation keys shared and stranded, and what that cost. Nothing where there are none."""
    if not (found := summary.get("allocation")):
        return []
    shared, stranded = (quantity(found[key]) for key in ("shared_kwh", "stranded_kwh"))
    sentences = [f"The keys shared {shared} kWh, and stranded {stranded} kWh that was sold while a member bought."]
    if (above := found["cost_above_free_trade"]) is not None:
        amount = f"{money(abs(above))} {summary['currency']} {'more' if above > 0 else 'less'} than"
        sentences.append(f"The cost is {amount if abs(above) >= 0.005 else 'the same as'} with free trade at its best.")
    return sentences
