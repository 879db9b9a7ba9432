"""Hands a Pyomo model to any solver that Pyomo knows, and finds out what was proven."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.opt import TerminationCondition as Ended

from commgrid.errors import InputError, Problem, TimeLimitError
from commgrid.solver.deadline import Deadline

# What each calls its time limit, and its relative gap if it also reports the bound that it reached.
_OPTION_NAMES = {
    "highs": ("time_limit", "mip_rel_gap"),
    "cbc": ("seconds", None),
    "glpk": ("tmlim", None),
}
_LOOSE_GAPS = {"ratio", "ratiogap", "allow", "allowablegap", "mipgap"}  # CBC's and GLPK's
_IMPOSSIBLE = (Ended.infeasible, Ended.infeasibleOrUnbounded, Ended.invalidProblem)
_FEASIBILITY = 1e-7
_LEAST_S = 0.1


@dataclass(frozen=True)
class Found:
    """The solution itself is left in the model's variables."""

    objective: float
    bound: float | None  # no solution is better


def solve_with(model: Any, name: str, gap: float, deadline: Deadline, options: Mapping[str, Any]) -> Found | None:
    """None if there is no solution. Raises `TimeLimitError` if none was found in time."""
    objective, time_limit_s = the_objective(model), max(deadline.left_s, _LEAST_S)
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
    except (TypeError, ValueError, RuntimeError, ApplicationError, PyomoException) as error:
        raise InputError(Problem(f"{name} cannot solve this model: {error}", field="solver")) from error
    ended = results.solver.termination_condition
    if ended == Ended.infeasibleOrUnbounded and pyo.polynomial_degree(objective.expr) != 0:
        with _minimising(model, 0):
            ended = Ended.unbounded if solve_with(model, name, gap, deadline, options) else Ended.infeasible
    if ended in _IMPOSSIBLE:
        return None
    if ended == Ended.unbounded:
        raise InputError(Problem("the objective improves without end; give the variables that you added bounds"))
    if not len(results.solution) or ended == Ended.intermediateNonInteger:
        if not _is_linear(objective.expr):
            cure = "make it linear, or use a solver for such problems"
            raise InputError(Problem(f"{name} found no schedule for an objective that is not linear; {cure}"))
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


def break_ties(model: Any, second: Any, name: str, gap: float, deadline: Deadline, options: Mapping[str, Any]) -> None:
    """Lexicographic optimisation: of a solved model's equally good solutions, find one with the least `second`.

    It is left as it is if its objective counts `second` already, or is not linear, or if time runs out.
    """
    objective = the_objective(model)
    if _mentions(objective.expr, second) or not _is_linear(objective.expr):
        return
    worse = (objective.expr - pyo.value(objective)) * (1 if objective.is_minimizing() else -1)
    with _minimising(model, second) as block, suppress(TimeLimitError):
        if pyo.polynomial_degree(worse):
            block.no_worse = pyo.Constraint(expr=worse <= _FEASIBILITY)
        solve_with(model, name, gap, deadline, options)


@contextmanager
def _minimising(model: Any, expr: Any) -> Iterator[Any]:
    """With this for the objective, on a block that is taken off again."""
    objective, block = the_objective(model), pyo.Block()
    model.add_component(unique_component_name(model, "meanwhile"), block)
    try:
        objective.deactivate()
        block.objective = pyo.Objective(expr=expr)
        yield block
    finally:
        model.del_component(block)
        objective.activate()


def _is_linear(expr: Any) -> bool:
    return pyo.polynomial_degree(expr) in (0, 1)


def _mentions(expr: Any, part: Any) -> bool:
    return expr is part or any(_mentions(argument, part) for argument in getattr(expr, "args", ()))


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
