"""The one adapter to HiGHS."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.errors import CommgridError
from commgrid.solver.deadline import Deadline
from commgrid.solver.program import Program

Basis = Any
_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_CUT_SHORT = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kObjectiveBound)
_QUICK_COLUMNS = 5_000  # an LP below this ends sooner than anyone can press Ctrl-C
_WIND_DOWN_S = 5
_FEASIBILITY = 1e-7
_PRIMAL_SIMPLEX = 4
_PROGRESS = 0.75  # a MILP is getting somewhere while its gap keeps falling to this share
# On a small MILP, or from a good start, these take longer than the search that they would shorten.
_COSTLY_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


class SolverError(CommgridError):
    """HiGHS refused a program or failed on it, which says nothing of whether it has a solution."""

    def __init__(self, what: str) -> None:
        cure = "Look for a size or a price that is far out of scale with the others, and check its unit."
        super().__init__(f"HiGHS {what}. {cure}")


@dataclass(frozen=True, eq=False)
class Answer:
    values: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf  # infinite if there is no solution
    link_duals: Floats | None = None  # of an LP solved to the end

    @property
    def infeasible(self) -> bool:
        return self.bound == np.inf


def model_arguments(program: Program, as_mip: bool) -> tuple[Any, ...]:
    """The program as `passModel` takes it. An LP goes without its fixed cost, which a cutoff would misread."""
    starts, rows, entries = _compressed(program.entry_columns, program.entry_rows, program.entries, program.columns)
    return (
        *(program.columns, program.rows, len(entries)),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), program.fixed_cost * as_mip),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(starts, rows, entries, (program.integer & as_mip).astype(np.int32)),
    )


class Highs:
    """One program in HiGHS. As an LP it can be changed and solved again from its last basis."""

    def __init__(
        self, program: Program, *, as_mip: bool = False, basis: Basis | None = None, presolve: bool = False
    ) -> None:
        self.program = program
        self._as_mip = as_mip and bool(program.integer.any())
        self._highs = highs = highspy.Highs()
        self._set(output_flag=False, threads=1, mip_feasibility_tolerance=_FEASIBILITY)
        if not (self._as_mip or presolve):
            self._set(presolve="off")  # unless columns are held, the model leaves it next to nothing to remove
        _check(highs.passModel(*model_arguments(program, self._as_mip)), "refused the model")
        if basis is not None and highs.setBasis(basis) == highspy.HighsStatus.kError:
            highs.clearSolver()  # it is only a hint

    @property
    def basis(self) -> Basis:
        return self._highs.getBasis()

    def duals(self) -> tuple[Floats, Floats]:
        """The last LP's reduced costs, and the duals of all its rows."""
        solution = self._highs.getSolution()
        return np.array(solution.col_dual), np.array(solution.row_dual)

    def dual_ray(self) -> Floats:
        """After an LP that has no solution: weights on the rows that prove it, or zeros."""
        return np.asarray(self._highs.getDualRay()[2], float)

    @property
    def statuses(self) -> Any:
        """The basis as an array: the columns, then the rows."""
        basis = self.basis
        return np.fromiter([*basis.col_status, *basis.row_status], object)

    def start_from(self, statuses: Any) -> None:
        """They may be pieced together from other programs' bases: HiGHS mends too few basic places, or too many."""
        basis, columns = highspy.HighsBasis(), self.program.columns
        basis.col_status, basis.row_status = statuses[:columns].tolist(), statuses[columns:].tolist()
        basis.alien = True
        self._highs.setBasis(basis)

    def set_some_costs(self, columns: Ints, cost: Floats) -> None:
        _check(self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost), "refused a cost")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper), "refused a bound")

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        if hasattr(self._highs, "changeRowsBounds"):  # not in highspy 1.12
            _check(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper), "refused a bound")
            return
        for change in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            _check(self._highs.changeRowBounds(*change), "refused a bound")

    def set_costs(self, cost: Floats) -> None:
        """Of the first columns. The basis stays feasible, so the primal simplex method goes on from it."""
        self._set(simplex_strategy=_PRIMAL_SIMPLEX)
        _check(self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost), "refused a cost")

    def extend(self, program: Program) -> None:
        """To a program that has this one's, then columns with no cost, and rows that hold all the new entries."""
        old, self.program = self.program, program
        lower, upper = program.lower[old.columns :], program.upper[old.columns :]
        _check(self._highs.addVars(len(lower), lower, upper), "refused a variable")
        new, count = slice(len(old.entries), None), program.rows - old.rows
        starts, columns, entries = _compressed(
            program.entry_rows[new] - old.rows, program.entry_columns[new], program.entries[new], count
        )
        bounds = program.row_lower[old.rows :], program.row_upper[old.rows :]
        _check(self._highs.addRows(count, *bounds, len(entries), starts, columns, entries), "refused a constraint")

    def solve_lp(self, deadline: Deadline, cutoff: float = np.inf) -> Answer:
        """It may stop, with only a bound, once the optimum is known to be above the cutoff."""
        program, highs = self.program, self._highs
        if not program.columns:
            holds = np.all(program.row_lower <= _FEASIBILITY) and np.all(program.row_upper >= -_FEASIBILITY)
            cost = program.fixed_cost
            return Answer(np.zeros(0), cost, cost, np.zeros(program.links)) if holds else Answer(bound=np.inf)
        self._set(objective_bound=cutoff - program.fixed_cost)
        if (status := self._run(deadline)) is None:
            # A basis from another program can be too ill-conditioned to work from.
            highs.clearSolver()
            self._set(presolve="on")
            status = self._run(deadline)
            self._set(presolve="off")
        if status != _Status.kOptimal:
            return Answer(bound=cutoff if status == _Status.kObjectiveBound else self._bound_after(status))
        solution, objective = highs.getSolution(), highs.getObjectiveValue() + program.fixed_cost
        duals = np.array(solution.row_dual[: program.links], float)
        return Answer(np.array(solution.col_value, float), objective, objective, duals)

    def solve_mip(
        self,
        deadline: Deadline,
        gap: float,
        absolute_gap: float,
        start: Floats | None = None,
        patience_s: float = np.inf,
    ) -> Answer:
        """Once it has a solution, it stops when the gap has hardly narrowed for `patience_s` of CPU time."""
        if not self._as_mip:
            return self.solve_lp(deadline)
        highs = self._highs
        self._set(mip_rel_gap=gap, mip_abs_gap=absolute_gap)
        if self.program.columns < _QUICK_COLUMNS or (start is not None and patience_s < np.inf):
            self._set(mip_allow_restart=False, **{f"mip_heuristic_run_{name}": False for name in _COSTLY_HEURISTICS})
        if start is not None:
            _check(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start), "refused a start")
        if (status := self._run(deadline, _stall_watch(patience_s))) not in (_Status.kOptimal, *_CUT_SHORT):
            return Answer(bound=self._bound_after(status))
        info = highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer()
        return Answer(np.array(highs.getSolution().col_value), info.objective_function_value, info.mip_dual_bound)

    def _bound_after(self, status: Any) -> float:
        if status is None:
            raise SolverError(f"failed ({self._highs.modelStatusToString(self._highs.getModelStatus())})")
        return np.inf if status in _INFEASIBLE else -np.inf

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"refused its option {name}")

    def _run(self, deadline: Deadline, has_stalled: Callable[[Any], bool] = lambda _: False) -> Any:
        """How it ended; None if it failed."""
        highs = self._highs
        # HiGHS counts an LP's limit over all runs of one object.
        self._set(time_limit=deadline.left_s + highs.getRunTime())
        if self._as_mip or self.program.columns > _QUICK_COLUMNS:
            succeeded = self._run_interruptibly(has_stalled)
        else:
            succeeded = _run_apart(highs)
        status = highs.getModelStatus()
        return status if succeeded and status in (_Status.kOptimal, *_INFEASIBLE, *_CUT_SHORT) else None

    def _run_interruptibly(self, has_stalled: Callable[[Any], bool]) -> bool:
        """Python sees Ctrl-C only between calls, so wait here while HiGHS works on another thread."""
        highs, abandoned, ended, outcome = self._highs, threading.Event(), threading.Event(), list[bool]()

        def work() -> None:
            try:
                outcome.append(_run_apart(highs))
            finally:
                ended.set()

        watch = highs.cbMipInterrupt if self._as_mip else highs.cbSimplexInterrupt
        watch.subscribe(lambda event: event.interrupt(abandoned.is_set() or has_stalled(event.data_out)))
        try:
            threading.Thread(target=work, name="highs", daemon=True).start()
            while not ended.wait(0.1):
                pass
        finally:
            abandoned.set()
            if ended.wait(_WIND_DOWN_S):
                watch.clear()
        return outcome == [True]


def _run_apart(highs: Any) -> bool:
    """All of a thread's solves share one scheduler, and fail if they ask it for another number of threads.

    So ours starts with none, and leaves none for the caller's own solves to meet.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        return bool(highs.run() != highspy.HighsStatus.kError)
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _stall_watch(patience_s: float) -> Callable[[Any], bool]:
    narrowest, since_s = np.inf, time.process_time()

    def has_stalled(state: Any) -> bool:
        nonlocal narrowest, since_s
        if (gap := state.mip_primal_bound - state.mip_dual_bound) < _PROGRESS * narrowest:
            narrowest, since_s = gap, time.process_time() if narrowest < np.inf else since_s
        return bool(state.mip_primal_bound < np.inf and time.process_time() - since_s > patience_s)

    return has_stalled


def _compressed(major: Ints, minor: Ints, entries: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    order = np.argsort(major, kind="stable")
    order = order[entries[order] != 0]
    return (
        np.searchsorted(major[order], np.arange(count)).astype(np.int32),
        minor[order].astype(np.int32),
        entries[order],
    )


def _check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(what)
