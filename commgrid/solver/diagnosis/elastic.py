"""A scenario's program with slack on the limits that a case can set."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.formulation import Formulation
from commgrid.model.notation import BALANCE, LOCAL, SHORTFALL
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.solver.deadline import Deadline
from commgrid.solver.diagnosis.reasons import PASSED_LIMITS, PASSED_LINKS, grid_limit
from commgrid.solver.goal import Goal
from commgrid.solver.named import named_columns, named_rows
from commgrid.solver.program import Program, assemble, by_part
from commgrid.solver.search.branch_and_bound import Search

_TELLING_KW = 1e-6
_PATIENCE_S = 30
# Power from nowhere is the last resort, so that a limit is blamed wherever passing it would do.
_IMBALANCE_WEIGHT = 1000
_PEAK_WEIGHT = 10  # on the most by which a limit is passed, which is then the least by which it must be raised


def is_possible(scenario: Scenario) -> bool:
    program = assemble(Formulation(scenario.map_fleets(lambda _, fleet: fleet.giving_way())).parts)
    return _least(program, np.zeros(program.columns), _PATIENCE_S / 3) is not None


class Elastic:
    def __init__(self, scenario: Scenario) -> None:
        self._formulation = Formulation(scenario)
        self._program = assemble(self._formulation.parts)

    def nearest(self) -> dict[str, Dispatch] | None:
        """What the assets do when they miss their floors by least."""
        parts, program = self._formulation.parts, self._program
        values = _least(program, np.bincount(named_columns(parts, SHORTFALL), minlength=program.columns))
        return None if values is None else dict(self._formulation.read(by_part(parts, values)).dispatch)

    def loosened(self, *, balance: bool) -> tuple[list[str], Floats]:
        """The limits that must be passed, in order of time; and the power then still missing in each step, or spare."""
        formulation, program, axis = self._formulation, self._program, self._formulation.scenario.axis
        limits = self._limits()
        links = [name for name in (BALANCE, LOCAL) if balance and name in formulation.setting.links]
        rows = np.concatenate([np.zeros(0, int), *(at for _, _, at in limits), *map(formulation.link_rows, links)])
        weights = np.repeat([1, _IMBALANCE_WEIGHT], [len(limits) * axis.steps, len(links) * axis.steps])
        if not len(rows):
            return [], np.zeros(axis.steps)
        elastic = _with_peaks(program.with_slack(rows, 1.0), program.columns, len(limits), axis.steps)
        cost = np.concatenate([np.zeros(program.columns), weights, weights, np.full(len(limits), _PEAK_WEIGHT)])
        if (values := _least(elastic, cost)) is None:
            return [], np.zeros(axis.steps)
        slack_kw = np.subtract(*values[program.columns :][: 2 * len(rows)].reshape(2, -1, axis.steps))
        slack_kw *= np.abs(slack_kw) > _TELLING_KW
        passed = [(name, words, np.abs(kw)) for (name, words, _), kw in zip(limits, slack_kw, strict=False) if kw.any()]
        passed.sort(key=lambda limit: np.flatnonzero(limit[2])[0])
        return [_in_words(formulation.scenario, *limit) for limit in passed], slack_kw[len(limits) :].sum(axis=0)

    def _limits(self) -> list[tuple[str, str, Ints]]:
        """For each: whose it is, what to say if it is passed, and its row in each step."""
        formulation = self._formulation
        found = [
            (name, sentence, rows)
            for constraint, sentence in PASSED_LIMITS.items()
            for name, rows in named_rows(formulation, constraint)
        ]
        links = [name for name in PASSED_LINKS if name in formulation.setting.links]
        return found + [("", PASSED_LINKS[name], formulation.link_rows(name)) for name in links]


def _in_words(scenario: Scenario, name: str, words: str, excess_kw: Floats) -> str:
    """Of the first of the steps in which a limit is passed by most."""
    step, steps = int(excess_kw.round(6).argmax()), np.count_nonzero(excess_kw)
    fault, _, cure = words.rpartition("; ")
    words = f"{fault} (the worst of {steps} steps); {cure}" if steps > 1 else words
    no_outlet = grid_limit(scenario, step, importing=False)
    return words.format(name=name, when=scenario.axis.label(step), kw=f"{excess_kw[step]:.4g}", no_outlet=no_outlet)


def _with_peaks(program: Program, first_slack: int, limits: int, steps: int) -> Program:
    """With a column for each limit, at least as large as its slack either way in any step."""
    at, either_way = np.arange(limits * steps), (program.columns - first_slack) // 2
    columns = np.stack([first_slack + at, first_slack + either_way + at, program.columns + at // steps])
    widened = program.with_columns(np.zeros(limits), 0, np.inf).with_rows(np.full(len(at), -np.inf), 0)
    return widened.with_entries(program.rows + at, columns, np.array([[1.0], [1.0], [-1.0]]))


def _least(program: Program, cost: Floats | Ints, patience_s: float = _PATIENCE_S) -> Floats | None:
    goal = Goal(Deadline.after(patience_s), gap=1e-6)
    return Search(replace(program, cost=cost.astype(float), fixed_cost=0), goal).run().values
