"""One strategy on one run's draws: the unit of work, wherever it is done."""

import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from commgrid.case.community import Pool
from commgrid.errors import AuditError, InfeasibleError, TimeLimitError
from commgrid.run.outcome import Outcome, run_strategy
from commgrid.run.strategies import Request, strategy_named
from commgrid.scenario.draws import RandomStreams, draw, is_random
from commgrid.scenario.scenario import Scenario
from commgrid.series.axis import DAY_S
from commgrid.sizing.ownership import Ownership

INFEASIBLE, TIMED_OUT = "infeasible", "timed out"
_LONGEST_PROFILE_H = 73  # three days, even if the clocks go back
_PROFILED_TOTALS = ("local_losses", "load", "grid_import", "grid_export", "discarded", "unserved")
_PROFILE_DECIMALS = 6


@dataclass(frozen=True)
class Record:
    """What is kept of a run, in JSON's own types."""

    status: str  # optimal, feasible, infeasible or timed out
    gap: float | None = None
    measures: dict[str, Any] = field(default_factory=dict)  # empty where there is no schedule
    profile: dict[str, list[float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    message: str | None = None  # why there is no schedule


@dataclass(frozen=True, eq=False)
class Trial:
    """One strategy on one scenario, to be repeated over runs."""

    scenario: Scenario  # before any draw
    strategy: str
    seed: int
    keeps_profile: bool = False
    ownership: Ownership | None = None  # where capital is counted

    @cached_property
    def is_random(self) -> bool:
        scenario, strategy = self.scenario, strategy_named(self.strategy)
        if strategy.is_reference:  # it makes no local trade, so the draws of losses pass it by
            scenario = replace(scenario, market=scenario.market.model_copy(update={"pool": Pool()}))
        return strategy.is_random or is_random(scenario)

    def perform(self, run: int) -> Record:
        streams = RandomStreams(self.seed, run)
        try:
            outcome = run_strategy(self.strategy, Request(draw(self.scenario, streams), streams))
        except InfeasibleError as error:
            return Record(INFEASIBLE, message=str(error))
        except TimeLimitError as error:
            return Record(TIMED_OUT, message=str(error))
        except AuditError as error:
            if strategy_named(self.strategy).is_reference:
                return Record(INFEASIBLE, message=str(error))
            raise AuditError(f"{self.strategy}, run {run} of seed {self.seed}: {error}") from None
        profile = _profile(outcome) if self.keeps_profile else {}
        measures = outcome.measures() | (self.ownership.measures(outcome) if self.ownership else {})
        return Record(outcome.status, outcome.gap, measures, profile, list(outcome.plan.notes))


@dataclass(frozen=True, eq=False)
class Batch:
    """Enough runs to be worth sending to a worker."""

    trial: Trial
    runs: list[int]

    def perform(self) -> "Done":
        began_s = time.perf_counter()
        records = [self.trial.perform(run) for run in self.runs]
        return Done(records, time.perf_counter() - began_s)


@dataclass(frozen=True)
class Done:
    records: list[Record]
    took_s: float


def has_mean_day(scenario: Scenario) -> bool:
    """Whether the horizon is too long to be a profile as it stands."""
    return scenario.axis.hours > _LONGEST_PROFILE_H


def _profile(outcome: Outcome) -> dict[str, list[float]]:
    scenario, axis = outcome.scenario, outcome.scenario.axis
    series = {f"{name}_kw": outcome.totals_kw[name] for name in _PROFILED_TOTALS}
    for key, fleet in scenario.fleets.items():
        dispatch = outcome.plan.schedule.dispatch[key]
        for kind in dict.fromkeys(fleet.kind):
            series[f"{kind}_kw"] = dispatch.power_kw[fleet.kind == kind].sum(axis=0)
            if fleet.level and fleet.level.title:
                totals = fleet.totals(dispatch, fleet.kind == kind)
                series |= {f"{kind}_{name}": values for name, values in totals.items()}
    elapsed_s = axis.wall_s[0] % DAY_S + np.arange(axis.steps) * axis.step_s
    starts_s = axis.wall_s[: axis.steps] % DAY_S if has_mean_day(scenario) else elapsed_s
    # Whole steps, so that the shift of the clocks does not split the mean day into two interleaved ones.
    slots, slot_of, counts = np.unique(starts_s // axis.step_s, return_inverse=True, return_counts=True)
    means = {name: np.bincount(slot_of, values) / counts for name, values in series.items()}
    hours = (slots * axis.step_s + starts_s[0] % axis.step_s) / 3600
    return {name: values.round(_PROFILE_DECIMALS).tolist() for name, values in {"hour": hours, **means}.items()}
