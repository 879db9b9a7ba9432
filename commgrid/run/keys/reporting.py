"""What the keys shared and stranded, and what that cost against free trade."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.audit.costs import price
from commgrid.errors import InfeasibleError, TimeLimitError
from commgrid.progress import Progress, silent
from commgrid.run.keys.settling import has_monthly_terms
from commgrid.run.outcome import Outcome, run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.scenario import Scenario

_MOST_CELLS_SOLVED = 20_000  # meter-steps: a comparison is not worth a long wait where nothing else needs a solver
_UNPROVEN = "The cost of free trade, which the keys are set against, is the least found and not proven."


@dataclass(frozen=True)
class KeyReport:
    """What keys add to a result."""

    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def report_keys(outcome: Outcome, whole: Scenario, progress: Progress = silent) -> KeyReport:
    """`whole` is the scenario before a reference strategy left the keys out."""
    if whole.scheme is None:
        return KeyReport()
    keys = _fixed_keys(outcome.scenario if outcome.scenario.scheme else whole)
    free_cost, notes = _free_trade(whole.without_keys(), progress)
    above = None if free_cost is None else outcome.costs.total - free_cost
    summary = {"allocation": {"keys": keys, **outcome.sharing_kwh, "cost_above_free_trade": above}}
    if not keys:
        return KeyReport(summary, {}, notes)
    return KeyReport(summary, {"keys": lambda: {"house": list(keys), "key": np.array(list(keys.values()))}}, notes)


def _fixed_keys(scenario: Scenario) -> dict[str, float] | None:
    houses = scenario.houses
    keys = scenario.meters.key[:houses]
    if not scenario.scheme or scenario.scheme.keys != "fixed" or (keys != keys[:, :1]).any():
        return None
    return dict(zip(scenario.meters.name[:houses], keys[:, 0].tolist(), strict=True))


def _free_trade(free: Scenario, progress: Progress) -> tuple[float | None, tuple[str, ...]]:
    from commgrid.run.keys.unscheduled import at_full_output

    # Trade step by step is the best there is, unless a meter's month bears on its bill. Then a solver can do better.
    is_rough = has_monthly_terms(free)
    if (not is_rough or free.meters.load_kw.size > _MOST_CELLS_SOLVED) and (found := at_full_output(free)):
        return price(free, found[1].schedule).total, (_UNPROVEN,) * is_rough
    try:
        outcome = run_strategy("optimal", Request(free, RandomStreams(), progress=progress))
    except (InfeasibleError, TimeLimitError):
        return None, ("No schedule was found for free trade, so there is none to set the keys against.",)
    return outcome.costs.total, (_UNPROVEN,) * (outcome.status != "optimal")
