"""Hands a Pyomo model to any solver that Pyomo knows, and finds out what was proven."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition as Ended

from commgrid.errors import InputError, Problem, TimeLimitError

# What each calls its time limit, and its relative gap if it also reports the bound that it reached.
_OPTION_NAMES = {
    "highs": ("time_limit", "mip_rel_gap"),
    "cbc": ("seconds", None),
    "glpk": ("tmlim", None),
}
_LOOSE_GAPS = {"ratio", "ratiogap", "allow", "allowablegap", "mipgap"}  # CBC's and GLPK's
_IMPOSSIBLE = (Ended.infeasible, Ended.infeasibleOrUnbounded, Ended.invalidProblem)
_FEASIBILITY = 1e-7


@dataclass(frozen=True)
class Found:
    """The solution itself is left in the model's variables."""

    objective: float
    bound: float | None  # no solution is better


def solve_with(model: Any, name: str, gap: float, time_limit_s: float, options: Mapping[str, Any]) -> Found | None:
    """None if there is no solution. Raises `TimeLimitError` if none was found in time."""
    objective = the_objective(model)
    limit_option, gap_option = _OPTION_NAMES.get(name, (None, None))
    own: dict[str | None, Any] = {
        limit_option: math.ceil(time_limit_s) if name == "glpk" else time_limit_s,
        gap_option: 0.9 * gap,
    }
    if name == "highs":
        own |= {"mip_abs_gap": _FEASIBILITY, "mip_feasibility_tolerance": _FEASIBILITY}
    solver = _solver(name)
    try:
        results = solver.solve(model, load_solutions=False, options={k: v for k, v in own.items() if k} | dict(options))
    except (ValueError, RuntimeError, NotImplementedError, ApplicationError) as error:
        raise InputError(Problem(f"{name} cannot solve this model: {error}", field="solver")) from error
    ended = results.solver.termination_condition
    if ended in _IMPOSSIBLE:
        return None
    if ended == Ended.unbounded:
        raise InputError(Problem("the objective improves without end; give the variables that you added bounds"))
    if not len(results.solution) or ended == Ended.intermediateNonInteger:
        raise TimeLimitError(f"{name} stopped with no schedule ({ended}); raise solver.time_limit_s.")
    if results.solver.status == pyo.SolverStatus.unknown:  # as older Pyomos report a stop at some of HiGHS's limits
        results.solver.status = pyo.SolverStatus.aborted
    with LoggingIntercept(module="pyomo.core", level=logging.WARNING):  # of a stop at the time limit
        model.solutions.load_from(results)
    _tidy(model)
    found = pyo.value(objective)
    if name in _OPTION_NAMES and not gap_option:
        # Their bounds are parsed from a log, with few digits or none; but left to themselves they close the gap.
        is_exact = ended == Ended.optimal and not _LOOSE_GAPS & {option.lower() for option in options}
        return Found(found, found if is_exact else None)
    bound = results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
    is_proof = ended != Ended.locallyOptimal and isinstance(bound, int | float) and math.isfinite(bound)
    return Found(found, bound if is_proof else None)


def the_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise InputError(Problem(f"the model needs one active objective, and has {names}; add terms to `cost.expr`"))
    return objectives[0]


def _solver(name: str) -> Any:
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    cure = "use highs, or install it (on Debian: apt-get install coinor-cbc for cbc, glpk-utils for glpk)"
    raise InputError(Problem(f"Pyomo finds no solver called {name!r}; {cure}", field="solver"))


def _tidy(model: Any) -> None:
    """Solvers leave integers a hair off, and pass over variables that nothing depends on."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:
            least, most = variable.bounds
            variable.set_value(min(max(0, least or 0), math.inf if most is None else most), skip_validation=True)
        elif variable.is_integer():
            variable.set_value(round(variable.value), skip_validation=True)
