"""The whole Pyomo model, for users to print, extend and solve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pyomo.core import value

from commgrid import memory
from commgrid.audit import certify
from commgrid.case.community import Case
from commgrid.case.loading import CaseLike, as_case
from commgrid.errors import AuditError, InfeasibleError, InputError, Problem
from commgrid.model.snapshot import Edits, Snapshot
from commgrid.model.whole import Whole, is_cases_objective, stated_cost
from commgrid.progress import Progress, silent
from commgrid.report.figures import listed
from commgrid.results import Solution
from commgrid.run.extremes import blaming_extremes
from commgrid.run.keys.dispatching import as_settled, settled_objective
from commgrid.run.outcome import Outcome
from commgrid.run.solve import solution_by
from commgrid.run.strategies import Request
from commgrid.scenario.build import outline_of
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.money import negligible_money
from commgrid.scenario.outline import Outline
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, gap_between
from commgrid.scenario.supply.billing import is_approximated
from commgrid.solver.any_solver import Found, break_ties, solve_with, the_objective
from commgrid.solver.goal import Goal
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.optimise import as_billed, deadline_of, optimise

# Roughly the peak of building it and handing it to a solver. A meter with its own supplier takes more.
_BYTES_A_METER_STEP, _BYTES_AN_ASSET_STEP = {False: 5_000, True: 20_000}, 25_000
_BALANCED_KW = 1e-3
_WITHHELD = (
    "The schedule failed its audit against the case, and is withheld. Add to the model, but change the case's own "
    "numbers and limits in the case."
)
_BY_THE_CASES_LIMITS = (
    "What is owed at the horizon's ends, and how fast a floor is regained, go by the case's limits and not by yours: "
    "for those to give way, set import_limit_kw in the case."
)


@dataclass(frozen=True)
class _Source:
    """What a model was made from. Its clones share it."""

    case: Case
    seed: int
    whole: Whole
    as_stated: Snapshot

    def __deepcopy__(self, _: object) -> Self:
        return self


def pyomo_model(case: CaseLike, *, seed: int = 0) -> Any:
    """The case's whole horizon as a `ConcreteModel`, to print, extend, and give to `solve_model`.

    It has the objective `cost`; by step `balance`, `import_kw` and `export_kw`; and by name the blocks `meter`
    and `asset`. Raises `InputError` if the case is wrong, or its model would not fit in memory.
    """
    case = as_case(case)
    whole = whole_of(case, seed)
    model = whole.state()
    model._source = _Source(case, seed, whole, Snapshot(model))
    return model


def solve_model(
    model: Any,
    solver: str = "highs",
    *,
    options: Mapping[str, Any] | None = None,
    bills: bool = True,
    progress: Progress = silent,
) -> Solution:
    """Solve a model from `pyomo_model`, with whatever was added to it; then audit and settle the schedule.

    `solver` is Pyomo's name for one, and `options` go to it as they are. The values stay in the model's variables.
    """
    source, objective = _source_of(model), the_objective(model)
    scenario, edits = source.whole.scenario, source.as_stated.edits_in(model)
    has_cases_cost = is_cases_objective(model, objective) and not edits.numbers
    verdict: dict[str, Any] = {}

    def run(strategy: str, _: Request) -> Outcome:
        found = _solved(model, solver, options or {}, scenario)
        plan = Plan(
            schedule=source.whole.read(model),
            objective=None if edits.numbers else stated_cost(model),
            bound=found.bound if has_cases_cost else None,
            notes=_notes(solver, edits, has_cases_cost, scenario),
        )
        _check_balance(model, scenario, plan)
        keyed, settled = as_settled(scenario, as_billed(scenario, plan))
        # Keys or a tariff may settle otherwise than the model did, and then its proof is of something else.
        if (edits.names or not has_cases_cost) and not _is_settled_as_modelled(keyed, settled):
            settled, found = replace(settled, bound=None), replace(found, bound=None)
        if not has_cases_cost:
            verdict.update(_verdict(found, objective.is_minimizing(), scenario))
        return _audited(strategy, keyed, settled)

    request = Request(scenario, RandomStreams(source.seed), bills, progress)
    with blaming_extremes(source.case):
        solution = solution_by(run, "optimal", source.case, request)
    solution.summary |= {"objective": value(objective), **verdict}
    if edits.numbers:
        solution.summary["warnings"].append(
            f"changed in the model but not in the case: {listed(edits.numbers)}; the cost and bills go by the case"
        )
    return solution


def whole_of(case: Case, seed: int) -> Whole:
    _check_size(outline := outline_of(case))
    scenario = draw(outline.in_full(), RandomStreams(seed))
    return Whole(HorizonSolver().attainable(scenario, Goal(deadline_of(scenario), scenario.solver.gap)))


def _source_of(model: Any) -> _Source:
    source = getattr(model, "_source", None)
    if not isinstance(source, _Source):
        raise InputError(Problem("solve_model takes a model from commgrid.pyomo_model(case)", field="model"))
    return source


def _solved(model: Any, solver: str, options: Mapping[str, Any], scenario: Scenario) -> Found:
    deadline, gap = deadline_of(scenario), scenario.solver.gap
    if (found := solve_with(model, solver, gap, deadline, options)) is None:
        optimise(scenario.with_solver(gap=1))  # raises with the cause, if that lies in the case
        why = "No schedule is possible with the changes to the model, though the case has one; loosen what you added."
        raise InfeasibleError(f"{why} {_BY_THE_CASES_LIMITS}" if _goes_by_its_limits(scenario) else why)
    # Whatever the user's objective leaves open, such as who trades with whom, is billed too.
    break_ties(model, model.case_cost, solver, gap, deadline, options)
    return found


def _is_settled_as_modelled(scenario: Scenario, plan: Plan) -> bool:
    if not scenario.scheme:
        return not is_approximated(scenario)
    if plan.objective is None:
        return False
    return math.isclose(
        settled_objective(scenario, plan), plan.objective, rel_tol=1e-6, abs_tol=negligible_money(scenario)
    )


def _goes_by_its_limits(scenario: Scenario) -> bool:
    """Whether any of the model's numbers were worked out from the power that the case's limits leave free."""
    return any(fleet.passes_an_end().any() or fleet.may_give_way() for fleet in scenario.fleets.values())


def _notes(solver: str, edits: Edits, has_cases_cost: bool, scenario: Scenario) -> tuple[str, ...]:
    notes = [f"The whole model was solved by {solver}."]
    if edits.names:
        notes.append(f"It has additions or changes, and any proof holds only with them: {listed(edits.names)}.")
        notes += [_BY_THE_CASES_LIMITS] * _goes_by_its_limits(scenario)
        notes += ["The keys settle the trade afterwards, whatever the model chose."] * bool(scenario.scheme)
    if not has_cases_cost:
        notes.append("The status and gap are those of your own objective. Your terms are in no cost or bill.")
    return tuple(notes)


def _check_balance(model: Any, scenario: Scenario, plan: Plan) -> None:
    """A schedule's imports follow from its assets and the case's loads, and so would hide a change to the balance."""
    modelled_kw = np.array([value(model.import_kw[step] - model.export_kw[step]) for step in model.steps])
    implied_kw = plan.schedule.trades.net_import_kw
    for step in np.flatnonzero(~np.isclose(modelled_kw, implied_kw, rtol=1e-5, atol=_BALANCED_KW))[:1].tolist():
        fault = f"the model's net import is {modelled_kw[step]:.6g} kW, but the meters' is {implied_kw[step]:.6g}"
        raise AuditError(f"{_WITHHELD}\nat {scenario.axis.label(step)} {fault}")


def _check_size(outline: Outline) -> None:
    scenario, growth = outline.firsts, outline.houses / outline.listed_houses
    meters, steps = round(growth * outline.counts.sum()), scenario.axis.steps
    assets = round(growth * sum(outline.counts_of(fleet).sum() for fleet in scenario.fleets.values()))
    memory.require(
        steps * (meters * _BYTES_A_METER_STEP[scenario.separate] + (assets + 1) * _BYTES_AN_ASSET_STEP),
        f"the whole model of {meters:,} meters and {assets:,} assets over {steps:,} steps",
        "shorten the horizon, or use `solve`, which needs far less",
    )


def _verdict(found: Found, is_minimised: bool, scenario: Scenario) -> dict[str, Any]:
    sign = 1 if is_minimised else -1
    gap = gap_between(
        sign * found.objective, None if found.bound is None else sign * found.bound, negligible_money(scenario)
    )
    status = "optimal" if gap is not None and gap <= scenario.solver.gap else "feasible"
    unproven = None if found.bound is None else 0.0 if gap == 0 else sign * (found.objective - found.bound)
    return {"status": status, "gap": gap, "unproven_cost": unproven}


def _audited(strategy: str, scenario: Scenario, plan: Plan) -> Outcome:
    try:
        return Outcome(strategy, scenario, plan, certify(scenario, plan))
    except AuditError as error:
        raise AuditError("\n".join([_WITHHELD, *str(error).splitlines()[1:]])) from None
