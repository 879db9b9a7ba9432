"""Dispatch a case and settle it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.case.community import Case, origin_of
from commgrid.case.loading import CaseLike, as_case
from commgrid.errors import InfeasibleError, TimeLimitError, suggest
from commgrid.progress import Progress, silent
from commgrid.results import Solution
from commgrid.run.billing import Billing, bill, check_billable
from commgrid.run.extremes import blaming_extremes
from commgrid.run.foreign import read_powers_kw
from commgrid.run.keys.reporting import report_keys
from commgrid.run.outcome import Outcome, run_strategy
from commgrid.run.strategies import Request, strategy_named
from commgrid.run.summary import describe, grid_only_costs, losing_owners, summarise
from commgrid.run.tables import tables_of
from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.end_state import end_state
from commgrid.scenario.fleet import FAILED
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.settlement.ledger import book


def solve(
    case: CaseLike, strategy: str = "optimal", *, bills: bool = True, seed: int = 0, progress: Progress = silent
) -> Solution:
    """Dispatch the case by a strategy, audit the schedule, and settle it.

    Raises `InputError`, `InfeasibleError` or `TimeLimitError`, each with a message for the user.
    """
    case = as_case(case)
    strategy_named(strategy)
    streams = RandomStreams(seed)
    with blaming_extremes(case):
        scenario = draw(build_scenario(case, bills=bills), streams)
        return solution_by(run_strategy, strategy, case, Request(scenario, streams, bills, progress))


def solution_by(run: Callable[[str, Request], Outcome], strategy: str, case: Case, request: Request) -> Solution:
    """The outcome of `run`, settled; with bills if the request wants prices."""
    scenario, streams, bills, progress = request.scenario, request.streams, request.wants_prices, request.progress
    if bills:
        check_billable(scenario, strategy)
    published_kw = _published_powers_kw(case, scenario)
    outcome = run(strategy, request)
    billing = bill(outcome, streams, progress, scenario) if bills else Billing()
    ledger = book(outcome.scenario, outcome.costs, billing.amounts)
    keys, grid_only = report_keys(outcome, scenario, progress), grid_only_costs(scenario)
    summary = {
        **describe(scenario),
        "strategy": strategy,
        "status": outcome.status,
        "gap": outcome.gap,
        "unproven_cost": outcome.unproven_cost,
        "seed": streams.seed,
        **summarise(outcome, ledger, grid_only),
        **keys.summary,
        **billing.summary,
        "notes": [*outcome.plan.notes, *keys.notes, *_notes(outcome), *_capital_notes(case)],
        "warnings": [*scenario.warnings, *losing_owners(ledger, scenario), *billing.warnings],
    }
    if strategy == "backtest":
        summary["foresight"] = _worth_of_foresight(Request(scenario, streams, progress=progress), summary)
    tables = tables_of(outcome, ledger, grid_only) | dict(billing.tables) | dict(keys.tables)
    if case.published and not strategy_named(strategy).is_reference:
        summary["published"] = _beside_published(case.published.figures, summary)
    if published_kw:
        tables["published"] = lambda: published_kw
    return Solution(summary, tables, end_state(outcome.scenario, outcome.plan.schedule).model_dump())


def _notes(outcome: Outcome) -> list[str]:
    scenario, notes = outcome.scenario, []
    if outcome.strategy == "optimal" and any(
        (fleet.downtime == FAILED).any() or np.isfinite(fleet.mtbf_h).any() for fleet in scenario.fleets.values()
    ):
        notes.append("The optimal strategy knows the failures in advance.")
    if None not in (outcome.plan.objective, outcome.plan.bound) and outcome.status != "optimal":
        notes.append(
            "The search ran out of time; a longer solver.time_limit_s may find a cheaper schedule."
            if scenario.solver.time_limit_s
            else "The search stopped when more time no longer paid. It uses all of any solver.time_limit_s that is set."
        )
    if scenario.carbon_price:
        notes.append("The carbon price steers the optimiser but is in no cost or bill.")
    return notes


def _capital_notes(case: Case) -> list[str]:
    assets = (*case.assets, *(asset for house in case.houses for asset in house.assets))
    if any(getattr(asset, "capital", None) for asset in assets):
        return ["The cost and the saving are before capital and upkeep; `commgrid size` counts them."]
    return []


def _worth_of_foresight(request: Request, summary: Mapping[str, Any]) -> dict[str, float | None]:
    """The same case with perfect foresight, and how much of its saving over the grid alone is left."""
    try:
        cost = run_strategy("optimal", request).costs.total
    except (InfeasibleError, TimeLimitError):
        return {"cost": None, "saving": None, "saving_kept_share": None}
    saving = None if summary["saving"] is None else summary["grid_only_cost"] - cost
    kept = summary["saving"] / saving if saving is not None and saving > negligible_money(request.scenario) else None
    return {"cost": cost, "saving": saving, "saving_kept_share": kept}


def _published_powers_kw(case: Case, scenario: Scenario) -> Columns:
    """The published schedule, added up by kind like the community table."""
    if not (case.published and case.published.schedule):
        return {}
    given_kw = read_powers_kw(origin_of(case).folder / case.published.schedule, scenario)
    totals_kw: dict[str, Any] = {}
    for fleet in scenario.fleets.values():
        for name, kind in zip(fleet.name, fleet.kind, strict=True):
            if name in given_kw:
                totals_kw[f"{kind}_kw"] = totals_kw.get(f"{kind}_kw", 0) + given_kw[name]
    return {"time": scenario.axis.stamps(), **totals_kw}


def _beside_published(figures: Mapping[str, float], summary: dict[str, Any]) -> dict[str, Any]:
    beside = {}
    for path, published in figures.items():
        ours: Any = summary
        for key in path.split("."):
            if not isinstance(ours, dict) or key not in ours:
                cure = suggest(key, ours if isinstance(ours, dict) else ())
                summary["warnings"].append(f"published.figures: this result has no {path}; {cure}")
                break
            ours = ours[key]
        else:
            beside[path] = {"ours": ours if isinstance(ours, int | float) else None, "published": published}
    return beside
