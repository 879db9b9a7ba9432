"""The houses' bills for one outcome."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from commgrid.arrays import Columns
from commgrid.progress import Progress
from commgrid.run.outcome import Outcome
from commgrid.scenario.draws import Luck
from commgrid.settlement.ledger import Party


@dataclass(frozen=True)
class Billing:
    """What bills add to a result."""

    amounts: Mapping[Party, float] | None = None  # for the ledger; they add up to the cost
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def bill(outcome: Outcome, luck: Luck, progress: Progress) -> Billing:
    return Billing()
