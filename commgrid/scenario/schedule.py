"""What a strategy decides."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.table import Table, per_step


@dataclass(frozen=True, eq=False, kw_only=True)
class Trades(Table):
    """Where each meter's energy comes from and goes to. No value is negative."""

    bought_kw: Floats = per_step()  # from the grid
    sold_kw: Floats = per_step()
    local_in_kw: Floats = per_step()  # received from other meters, after losses
    local_out_kw: Floats = per_step()
    lost_kw: Floats = per_step()  # on the way to this meter

    @property
    def drawn_kw(self) -> Floats:
        return self.bought_kw + self.local_in_kw

    @property
    def fed_kw(self) -> Floats:
        return self.sold_kw + self.local_out_kw

    @property
    def net_import_kw(self) -> Floats:
        """The whole community's, in each step."""
        return self.bought_kw.sum(axis=0) - self.sold_kw.sum(axis=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    dispatch: Mapping[str, Dispatch]  # keyed like `Scenario.fleets`
    unserved_kw: Floats  # for each meter and step
    trades: Trades
    by_meter: bool  # each meter deals with the grid itself: under separate metering, and in the pool

    def during(self, first: int, stop: int) -> "Schedule":
        return Schedule(
            dispatch={key: dispatch.during(first, stop) for key, dispatch in self.dispatch.items()},
            unserved_kw=self.unserved_kw[:, first:stop],
            trades=self.trades.during(first, stop),
            by_meter=self.by_meter,
        )

    @classmethod
    def join_steps(cls, parts: Sequence[Self]) -> Self:
        return cls(
            dispatch={key: Dispatch.join_steps([p.dispatch[key] for p in parts]) for key in parts[0].dispatch},
            unserved_kw=np.hstack([part.unserved_kw for part in parts]),
            trades=Trades.join_steps([part.trades for part in parts]),
            by_meter=parts[0].by_meter,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """A schedule, with what its strategy knows about it."""

    schedule: Schedule
    objective: float | None = None  # cost plus priced carbon, as the optimiser reckoned it
    bound: float | None = None  # no schedule's objective is lower
    local_price: Floats | None = None  # per kWh fed, in each step
    notes: tuple[str, ...] = ()
    measures: Mapping[str, Any] = field(default_factory=dict)  # the strategy's own entries in the JSON
    tables: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)  # and its own tables
    # Where the strategy has its own way to bill: by item, what each house pays in each month.
    # The pool account has the rest.
    bills: Mapping[str, Floats] | None = None


def gap_between(objective: float, bound: float | None, negligible: float) -> float | None:
    """How far the objective could be above the best, as a share of it. None where nothing is proven."""
    if bound is None:
        return None
    if objective - bound <= negligible + 1e-9 * abs(objective):
        return 0.0
    return (objective - bound) / abs(objective) if objective else None
