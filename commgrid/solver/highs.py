"""The one adapter to HiGHS."""

import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.solver.deadline import Deadline
from commgrid.solver.program import Program

Basis = Any
_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_QUICK_COLUMNS = 5_000  # an LP below this ends sooner than anyone can press Ctrl-C
_FEASIBILITY = 1e-7
_FEW_INTEGERS = 100
# On a small MILP, or from a start with few integers, these take longer than the search that they would shorten.
_COSTLY_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


@dataclass(frozen=True, eq=False)
class Answer:
    values: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf  # infinite if there is no solution
    link_duals: Floats | None = None  # of an LP solved to the end

    @property
    def infeasible(self) -> bool:
        return self.bound == np.inf


def model_arguments(program: Program, integer: Bools) -> tuple[Any, ...]:
    """The program as `passModel` takes it."""
    order = np.argsort(program.entry_columns, kind="stable")
    order = order[program.entries[order] != 0]
    return (
        *(program.columns, program.rows, len(order)),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), program.fixed_cost),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        np.searchsorted(program.entry_columns[order], np.arange(program.columns)).astype(np.int32),
        program.entry_rows[order].astype(np.int32),
        program.entries[order],
        integer.astype(np.int32),
    )


class Highs:
    """One program in HiGHS. As an LP it can be changed and solved again from its last basis."""

    def __init__(self, program: Program, *, as_mip: bool = False, basis: Basis | None = None) -> None:
        self.program = program
        self._as_mip = as_mip and bool(program.integer.any())
        self._highs = highs = highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "mip_feasibility_tolerance": _FEASIBILITY}.items():
            highs.setOptionValue(option, value)
        if not self._as_mip:
            highs.setOptionValue("presolve", "off")  # the model leaves it next to nothing to remove
        highs.passModel(*model_arguments(program, program.integer & self._as_mip))
        if basis is not None:
            highs.setBasis(basis)

    @property
    def basis(self) -> Basis:
        return self._highs.getBasis()

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def solve_lp(self, deadline: Deadline) -> Answer:
        program = self.program
        if not program.columns:
            holds = np.all(program.row_lower <= _FEASIBILITY) and np.all(program.row_upper >= -_FEASIBILITY)
            cost = program.fixed_cost
            return Answer(np.zeros(0), cost, cost, np.zeros(program.links)) if holds else Answer(bound=np.inf)
        status = self._run(deadline)
        if status not in (_Status.kOptimal, _Status.kTimeLimit, *_INFEASIBLE):
            # A basis from another program can be too ill-conditioned to work from.
            self._highs.clearSolver()
            status = self._run(deadline)
        if status != _Status.kOptimal:
            return Answer(bound=np.inf if status in _INFEASIBLE else -np.inf)
        solution, objective = self._highs.getSolution(), self._highs.getObjectiveValue()
        return Answer(np.array(solution.col_value), objective, objective, np.array(solution.row_dual[: program.links]))

    def solve_mip(self, deadline: Deadline, gap: float, absolute_gap: float, start: Floats | None = None) -> Answer:
        if not self._as_mip:
            return self.solve_lp(deadline)
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_abs_gap", absolute_gap)
        mostly_proof = start is not None and self.program.integer.sum() <= _FEW_INTEGERS
        if self.program.columns < _QUICK_COLUMNS or mostly_proof:
            for heuristic in _COSTLY_HEURISTICS:
                highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
            highs.setOptionValue("mip_allow_restart", False)
        if self.program.columns >= _QUICK_COLUMNS and mostly_proof:
            # Each LP is dear, so spend few on a node.
            highs.setOptionValue("mip_allow_cut_separation_at_nodes", False)
            highs.setOptionValue("mip_pscost_minreliable", 1)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if self._run(deadline) in _INFEASIBLE:
            return Answer(bound=np.inf)
        info = highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer()
        return Answer(np.array(highs.getSolution().col_value), info.objective_function_value, info.mip_dual_bound)

    def _run(self, deadline: Deadline) -> Any:
        highs = self._highs
        # HiGHS counts an LP's limit over all runs of one object.
        highs.setOptionValue("time_limit", deadline.left_s + highs.getRunTime())
        if self._as_mip or self.program.columns > _QUICK_COLUMNS:
            self._run_interruptibly()
        else:
            highs.run()
        return highs.getModelStatus()

    def _run_interruptibly(self) -> None:
        """Python sees Ctrl-C only between calls, so wait here while HiGHS works on another thread."""
        abandoned = threading.Event()
        if self._as_mip:
            self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned.is_set()))
        worker = threading.Thread(target=self._highs.run, daemon=True)
        worker.start()
        try:
            while worker.is_alive():
                worker.join(0.1)
        finally:
            abandoned.set()
