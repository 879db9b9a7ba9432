"""A rule stands behind the optimiser, so that a search cut short neither leaves no schedule nor a worse one."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from commgrid.errors import TimeLimitError
from commgrid.run.references import unless_it_fails
from commgrid.scenario.money import negligible_money

if TYPE_CHECKING:
    from commgrid.run.outcome import Outcome

_RULE = "renewables-first"
_LONGER = "A longer solver.time_limit_s should find a cheaper one."


def optimal_or_rule(run: Callable[[str], "Outcome"]) -> "Outcome":
    """`run` gives a strategy's audited outcome."""
    try:
        searched = run("optimal")
    except TimeLimitError:
        if (ruled := _by_rule(run)) is None:
            raise
        return _adopted(
            ruled, None, f"The search found no schedule in time, so this one is the {_RULE} rule's. {_LONGER}"
        )
    # Where keys only settle the meters, the rule has nothing to run, and would take longer than they do.
    only_settled = searched.scenario.scheme and not any(map(len, searched.scenario.scheduled_fleets.values()))
    if searched.status == "optimal" or only_settled or (ruled := _by_rule(run)) is None:
        return searched
    if ruled.objective >= searched.objective - negligible_money(searched.scenario) or not _keeps_floors(ruled):
        return searched
    note = f"The {_RULE} rule did better than the search, so this schedule is the rule's."
    return _adopted(ruled, searched.plan.bound, note)


def _by_rule(run: Callable[[str], "Outcome"]) -> "Outcome | None":
    return unless_it_fails(lambda: run(_RULE), f"The {_RULE} rule is not set against the search")


def _keeps_floors(outcome: "Outcome") -> bool:
    """A rule may save money by letting a floor give way that the optimiser holds."""
    for key, fleet in outcome.scenario.fleets.items():
        if fleet.may_give_way():
            lowered = fleet.settling_for(outcome.plan.schedule.dispatch[key]).columns()
            changed = [
                (lowered[name], column) for name, column in fleet.columns().items() if lowered[name] is not column
            ]
            if not all(np.allclose(*both, atol=1e-5) for both in changed):
                return False
    return True


def _adopted(ruled: "Outcome", bound: float | None, note: str) -> "Outcome":
    return replace(ruled, strategy="optimal", plan=replace(ruled.plan, bound=bound, notes=(note,)))
