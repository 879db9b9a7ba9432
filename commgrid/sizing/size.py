"""`commgrid.size`: choose the sizes, and appraise them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.case.loading import CaseLike, as_case
from commgrid.errors import InfeasibleError, TimeLimitError
from commgrid.progress import Progress, silent
from commgrid.results import Sizing
from commgrid.results.kinds import SIZED_CASE_FILE
from commgrid.run.billing import check_billable
from commgrid.run.extremes import blaming_extremes
from commgrid.run.outcome import Outcome
from commgrid.run.summary import describe
from commgrid.run.tables import tables_of
from commgrid.settlement.ledger import book
from commgrid.sizing.decision import Decision
from commgrid.sizing.dispatch import by_strategy, least_cost
from commgrid.sizing.finance import CashFlows
from commgrid.sizing.parties import Parties
from commgrid.sizing.project import Project
from commgrid.sizing.sensitivity import binding_limits, flatness
from commgrid.sizing.sized_case import sized_case
from commgrid.sizing.year import doubt_of_horizon

_SIZE_COLUMNS = ("rated_kw", "count", "capacity_kwh", "power_kw")
_NEED_BASELINE = ("saving", "net", "cumulative", "discounted")
_LEFT_OUT = (
    "Left out: the ageing of panels and batteries, tax, loans, and any change in the load or in the price of plant. "
    "Every year is taken to be like this one."
)


def size(
    case: CaseLike,
    *,
    bills: bool = True,
    backtest: bool = True,
    curves: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Sizing:
    """Choose the case's open sizes for the least annual cost, and set the purchases against doing without them.

    `bills`, `backtest` and `curves` (the cost against each size) each take time, and change no other figure.
    Raises `InputError`, `InfeasibleError` or `TimeLimitError`, each with a message for the user.
    """
    case = as_case(case)
    with blaming_extremes(case):
        project = Project(case, seed, bills)
        if bills:
            check_billable(project.scenario_at(project.most))
        baseline = least_cost(project, project.baseline(), progress)
        decision = Decision(project, progress)
        sizes, outcome, times = decision.best.sizes, decision.best.outcome, project.times_a_year
        saving = None if baseline is None else times * (baseline.costs.total - outcome.costs.total)
        flows, parties = project.flows_at(sizes, saving or 0.0), Parties(project, sizes, outcome)
        summary = {
            **describe(outcome.scenario),
            "status": "optimal" if decision.is_proven else "feasible",
            "gap": decision.gap,
            "unproven_cost": decision.unproven_cost,
            "seed": seed,
            "sizes": {name: asset.sizes for name, asset in project.assets_at(sizes).items()},
            **_figures(project, flows, outcome, baseline),
        }
        summary["flatness"] = flatness(decision, summary["annual_cost"], progress) if curves else []
        summary["binding"] = binding_limits(decision)
        notes = _notes(decision, baseline, flows)
        del decision  # its solvers are the largest things in memory
        summary["backtest"] = _backtest(project, sizes, flows, outcome, baseline, notes, progress) if backtest else None
        by_house = parties.bills(baseline, progress) if bills else {}
    summary |= {"assets": parties.assets(), "owners": parties.owners(saving, by_house)} | (
        {"bills": by_house} if bills else {}
    )
    summary["notes"] = [*notes, _LEFT_OUT]
    summary["warnings"] = [*outcome.scenario.warnings, *filter(None, [doubt_of_horizon(outcome.scenario.axis)])]
    tables = _tables(summary, project, flows, outcome, baseline)
    return Sizing(summary, tables, texts={SIZED_CASE_FILE: sized_case(project, sizes, summary["name"])})


def _figures(project: Project, flows: CashFlows, outcome: Outcome, baseline: Outcome | None) -> dict[str, Any]:
    finance, times = project.finance, project.times_a_year
    operating_cost = project.weight * outcome.costs.total
    annual_cost = operating_cost + flows.yearly_cost
    baseline_cost = None if baseline is None else project.weight * baseline.costs.total
    energy_kwh = {name: times * kwh for name, kwh in outcome.measures()["energy_kwh"].items()}
    load_kwh, returns = energy_kwh["load"] + energy_kwh["flexible"], flows.returns()
    return {
        "annual_cost": annual_cost,
        "operating_cost": operating_cost,
        "yearly_capital": flows.yearly_capital,
        "upkeep": flows.yearly_cost - flows.yearly_capital,
        "capital": flows.outlay,
        "grants": float(flows.columns["grants"][0]),
        "baseline_cost": baseline_cost,
        "saving": None if baseline_cost is None else baseline_cost - annual_cost,
        **(dict.fromkeys(returns) if baseline is None else returns),
        "lcoe": annual_cost / load_kwh if load_kwh > 0 else None,
        "baseline_lcoe": baseline_cost / load_kwh if load_kwh > 0 and baseline_cost is not None else None,
        "finance": finance.model_dump(),
        "energy_kwh": energy_kwh,
        "carbon_kg": times * outcome.costs.carbon_kg,
        "baseline_carbon_kg": baseline and times * baseline.costs.carbon_kg,
    }


def _backtest(
    project: Project,
    sizes: Floats,
    flows: CashFlows,
    outcome: Outcome,
    baseline: Outcome | None,
    notes: list[str],
    progress: Progress,
) -> dict[str, float | None] | None:
    """The same plant run on forecasts. The baseline keeps its foresight, so the share that is kept errs low."""
    # Without foresight, a battery's end level gives way as usual.
    scenario = replace(
        outcome.scenario, stores=replace(outcome.scenario.stores, firm_kwh=project.scenario_at(sizes).stores.firm_kwh)
    )
    try:
        has_plans = any(
            fleet.power_range_kw()[0].any() or fleet.power_range_kw()[1].any()
            for fleet in scenario.scheduled_fleets.values()
        )
        cost = (by_strategy(project, scenario, "backtest", progress) if has_plans else outcome).costs.total
    except (InfeasibleError, TimeLimitError):
        notes.append(
            "Run on forecasts, this plant fails to meet the load or a target: allow a margin, or set lost_load_cost."
        )
        return None
    figures: dict[str, float | None] = dict.fromkeys(("saving_kept_share", "npv", "irr", "payback_years"))
    if baseline:
        saving = project.times_a_year * (baseline.costs.total - cost)
        figures |= CashFlows(project.finance, flows.assets, saving).returns()
        figures["saving_kept_share"] = (
            saving / flows.saving if flows.saving > 1e-9 * project.times_a_year * baseline.costs.turnover else None
        )
    return {
        "operating_cost": project.weight * cost,
        "annual_cost": project.weight * cost + flows.yearly_cost,
        **figures,
    }


def _notes(decision: Decision, baseline: Outcome | None, flows: CashFlows) -> list[str]:
    project, scenario, held = decision.project, decision.best.outcome.scenario, flows.columns["cumulative"]
    unpaid = [placed.name for placed in project.purchases if placed.asset.owner and placed.asset.tariff is None]
    notes = {
        "Without these purchases no schedule is possible, so there is no saving to set against them.": baseline is None,
        "These are the best sizes that were found. On-off choices, prices that the optimiser sees only roughly, or the "
        "time limit stood in the way of a proof, and are left out of the curves.": not decision.is_proven,
        "After it has paid back, buying plant again puts the project out of pocket once more.": baseline
        and (np.diff((held >= 0) * 1) < 0).any()
        and flows.outlay > 0,
        "The carbon price steers the sizes, and is in the gap and the curves, but in no cost.": scenario.carbon_price,
        "Operating costs grow each year, and are given as the equal yearly sum of the same worth; bills are the first "
        "year's.": project.finance.price_growth,
        f"The owner of {', '.join(unpaid[:3])} is paid nothing, as there is no `tariff`.": unpaid,
    }
    return [note for note, applies in notes.items() if applies]


def _tables(
    summary: Mapping[str, Any], project: Project, flows: CashFlows, outcome: Outcome, baseline: Outcome | None
) -> dict[str, Callable[[], Columns]]:
    def cash_flows() -> Columns:
        def yearly(of: Outcome | None) -> Any:
            cost = np.nan if of is None else project.times_a_year * of.costs.total
            return CashFlows(project.finance, flows.assets, cost).columns["saving"]

        known = {
            name: values * (np.nan if baseline is None and name in _NEED_BASELINE else 1)
            for name, values in flows.columns.items()
        }
        return {
            "year": known.pop("year"),
            "baseline_cost": yearly(baseline),
            "operating_cost": yearly(outcome),
            **known,
        }

    assets = [
        {"asset": name, "kind": entry["kind"], **dict.fromkeys(_SIZE_COLUMNS), **entry["sizes"], **entry}
        for name, entry in summary["assets"].items()
    ]
    curves = [
        {"asset": curve["asset"], "field": curve["field"], "size": size, "annual_cost": cost}
        for curve in summary["flatness"]
        for size, cost in zip(curve["sizes"], curve["annual_costs"], strict=True)
    ]
    bills = [{"house": house, **entry, **entry["items"]} for house, entry in summary.get("bills", {}).items()]
    listed = {"purchases": assets, "owners": summary["owners"], "flatness": curves, "bills": bills}
    dispatch = tables_of(outcome, book(outcome.scenario, outcome.costs))
    return {
        "cash_flows": cash_flows,
        **{name: partial(_as_columns, rows) for name, rows in listed.items() if rows},
        **{name: dispatch[name] for name in ("schedule", "community", "months")},
    }


def _as_columns(rows: Sequence[Mapping[str, Any]]) -> Columns:
    names = [name for name, value in rows[0].items() if not isinstance(value, Mapping)]
    return {
        name: np.array([row[name] for row in rows], object if isinstance(rows[0][name], str) else float)
        for name in names
    }
