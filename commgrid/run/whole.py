"""The whole Pyomo model, for users to print, extend, solve and export."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from pyomo.core import Constraint, Var, value

from commgrid import memory
from commgrid.audit import certify
from commgrid.case.community import Case
from commgrid.case.loading import CaseLike, as_case
from commgrid.errors import AuditError, InfeasibleError, InputError, Problem
from commgrid.model.scheme import overstates_offers
from commgrid.model.whole import Whole
from commgrid.progress import Progress, silent
from commgrid.results import Solution
from commgrid.run.extremes import blaming_extremes
from commgrid.run.keys.dispatching import as_settled, misprices_leftover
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
from commgrid.solver.any_solver import Found, solve_with, the_objective
from commgrid.solver.deadline import Deadline
from commgrid.solver.goal import Goal
from commgrid.solver.horizon import HorizonSolver
from commgrid.solver.optimise import DEFAULT_TIME_LIMIT_S, as_billed, optimise

# Roughly the peak of building it and handing it to a solver. A meter with its own supplier takes more.
_BYTES_A_METER_STEP, _BYTES_AN_ASSET_STEP = {False: 5_000, True: 20_000}, 25_000
_LONGEST_LABEL = 80  # CBC takes 100 characters, and Pyomo adds a few
_WRITER_OPTIONS: dict[str, dict[str, bool]] = {".lp": {}, ".mps": {"skip_objective_sense": True}}


@dataclass(frozen=True)
class _Source:
    """What a model was made from. Its clones share it."""

    case: Case
    seed: int
    whole: Whole

    def __deepcopy__(self, _: object) -> Self:
        return self


def pyomo_model(case: CaseLike, *, seed: int = 0) -> Any:
    """The case's whole horizon as a `ConcreteModel`, to print, extend, and give to `solve_model`.

    It has the objective `cost`; by step `balance`, `import_kw` and `export_kw`; and by name the blocks `meter`
    and `asset`. Raises `InputError` if the case is wrong, or its model would not fit in memory.
    """
    case = as_case(case)
    _check_size(outline := outline_of(case))
    scenario = draw(outline.in_full(), RandomStreams(seed))
    goal = Goal(Deadline.after(scenario.solver.time_limit_s or DEFAULT_TIME_LIMIT_S), scenario.solver.gap)
    whole = Whole(HorizonSolver().attainable(scenario, goal))
    model = whole.state()
    model._source = _Source(case, seed, whole)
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
    source = getattr(model, "_source", None)
    if not isinstance(source, _Source):
        raise InputError(Problem("solve_model takes a model from commgrid.pyomo_model(case)", field="model"))
    scenario, objective = source.whole.scenario, the_objective(model)
    is_own = objective.expr is model.case_cost and objective.is_minimizing()
    verdict: dict[str, Any] = {}

    def run(strategy: str, _: Request) -> Outcome:
        limit_s = scenario.solver.time_limit_s or DEFAULT_TIME_LIMIT_S
        if (found := solve_with(model, solver, scenario.solver.gap, limit_s, options or {})) is None:
            optimise(scenario.with_solver(gap=1))  # raises with the cause, if that lies in the case
            raise InfeasibleError(
                "No schedule is possible with the changes to the model, though the case has one; loosen what you "
                "added, and see that your own variables have bounds."
            )
        notes = [f"The whole model was solved by {solver}."]
        if not is_own:
            notes.append("The status and gap are those of your own objective. Your terms are in no cost or bill.")
        bound = found.bound if is_own else None
        plan = Plan(schedule=source.whole.read(model), objective=value(model.case_cost), bound=bound, notes=(*notes,))
        keyed, plan = as_settled(scenario, as_billed(scenario, plan))
        if not is_own:
            # Keys may settle the trade otherwise than the model did, and then its proof is of something else.
            proven = Found(found.objective, None) if plan.objective is None else found
            verdict.update(_verdict(proven, objective.is_minimizing(), scenario))
        return _audited(strategy, keyed, plan)

    request = Request(scenario, RandomStreams(source.seed), bills, progress)
    with blaming_extremes(source.case):
        solution = solution_by(run, "optimal", source.case, request)
    solution.summary |= {"objective": value(objective), **verdict}
    return solution


def export(case: Case, path: Path, seed: int = 0) -> dict[str, Any]:
    """Write the whole model in the format that the suffix names, and say what it holds."""
    suffix = path.suffix.lower()
    if suffix not in _WRITER_OPTIONS or path.is_dir():
        raise InputError(Problem("--out must name a file that ends in .lp or .mps", str(path)))
    model = pyomo_model(case, seed=seed)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent) as folder:
            draft, labels = Path(folder, f"model{suffix}"), _Labels()
            model.name = labels(model)
            model.write(str(draft), io_options={"labeler": labels, **_WRITER_OPTIONS[suffix]})
            draft.replace(path)
    except OSError as error:
        raise InputError(
            Problem(f"cannot be written ({error.strerror}); choose another place with --out", str(path))
        ) from None
    variables, scenario = list(model.component_data_objects(Var)), model._source.whole.scenario
    return {
        "command": "export",
        "file": os.fspath(path),
        "variables": len(variables),
        "binaries": sum(variable.is_binary() for variable in variables),
        "constraints": sum(1 for _ in model.component_data_objects(Constraint)),
        "warnings": [*scenario.warnings, *_doubts_of_objective(scenario)],
    }


def _doubts_of_objective(scenario: Scenario) -> list[str]:
    """Another solver's answer is not settled afterwards, as that of `solve_model` is."""
    rough = ["this tariff"] * is_approximated(scenario)
    if scheme := scenario.scheme:
        is_plain = scheme.keys == "fixed" and scheme.rounds == 1 and not scheme.unit_kwh
        rough += ["these keys"] * (not is_plain or overstates_offers(scenario) or misprices_leftover(scenario))
    doubt = "the model cannot always follow {} exactly, so its objective may not be the billed cost; `solve` gives that"
    return [doubt.format(what) for what in rough]


class _Labels(Counter[str]):
    """Names that every solver reads, and that stay distinct whatever the houses are called."""

    def __call__(self, component: Any) -> str:
        name = component.name.replace("[", "(").replace("]", ")").replace("'", "")
        label = re.sub(r"[^A-Za-z0-9_.()]", "_", name)
        if len(label) > _LONGEST_LABEL:
            label = f"{label[: _LONGEST_LABEL // 2]}_{label[-_LONGEST_LABEL // 2 :]}"
        self[label] += 1
        return label if self[label] == 1 else f"{label}#{self[label]}"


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
        heading = (
            "The schedule failed its audit against the case, and is withheld. Add to the model, but change the "
            "case's own numbers and limits in the case."
        )
        raise AuditError("\n".join([heading, *str(error).splitlines()[1:]])) from None
