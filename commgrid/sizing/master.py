"""The master problem: the sizes that cost least if the dispatch costs no more than its cuts say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from commgrid.arrays import Floats
from commgrid.sizing.choices import Choice, nearest
from commgrid.sizing.finance import CashFlows
from commgrid.sizing.parametric import Cut
from commgrid.sizing.project import Project
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Highs
from commgrid.solver.program import Program

_PATIENCE_S = 20
_MARGIN = 1e-6  # of a typical size: keeps a choice on the possible side of a feasibility cut
_NUDGE = 1e-6  # for each typical size: of equal costs, take the smaller plant


class Proposal(NamedTuple):
    sizes: Floats
    cost: float  # by the cuts
    bound: float  # on any sizes at all


@dataclass(frozen=True)
class _Spending:
    """Yearly cost, then outlay: for each unit of each size, for building a purchase at all, and in any case."""

    by_size: Floats
    by_purchase: dict[tuple[int, ...], Floats]  # by the choices of which any builds it
    fixed: Floats


def _spending(project: Project) -> _Spending:
    by_size, by_purchase, fixed = np.zeros((len(project.choices), 2)), {}, np.zeros(2)
    choices_of: dict[str, list[int]] = {placed.name: [] for placed in project.purchases}
    for at, choice in enumerate(project.choices):
        for placed in choice.purchases:
            choices_of[placed.name].append(at)
    for placed in project.purchases:
        own = choices_of[placed.name]
        fields = [project.choices[at].field for at in own]
        spent = []
        for sizes in (np.zeros(len(own)), np.ones(len(own)), *(1 + np.eye(len(own)))):
            asset = placed.asset.with_sizes(dict(zip(fields, sizes.tolist(), strict=True)))
            flows = CashFlows(project.finance, [asset])
            spent.append(np.array([flows.yearly_cost, flows.outlay]))
        none, ones, *more = spent
        slopes = np.array(more).reshape(-1, 2) - ones
        by_size[own] += slopes
        fixed += none
        lump = ones - slopes.sum(axis=0) - none
        lump[np.abs(lump) < 1e-9 * np.abs(ones)] = 0
        if lump.any() or any(project.choices[at].least_built for at in own):
            by_purchase[tuple(own)] = lump
    return _Spending(by_size, by_purchase, fixed)


class Master:
    """Its columns are the sizes, in units of typical ones; each week's cost; then the whole-number choices.

    Money is in `unit`s of annual cost.
    """

    def __init__(self, project: Project, weeks: int, fixed_cost: Cut, unit: float) -> None:
        self.choices, self.budget = project.choices, project.finance.budget
        self.typical = np.array([choice.typical for choice in self.choices])
        self._spending, self._unit = _spending(project), unit
        self._weeks, self._fixed_cost = weeks, fixed_cost
        self._of_weeks: list[list[Cut]] = []  # at the present prices, a list for each round
        self._of_year: list[Cut] = []
        self._impossible: list[Cut] = []

    def add_weeks(self, cuts: Sequence[Cut]) -> None:
        self._of_weeks.append(list(cuts))
        self._impossible += [cut for cut in cuts if not cut.is_feasible]

    def add_year(self, cut: Cut) -> None:
        if cut.is_feasible:
            self._of_year.append(Cut(cut.constant - self._fixed_cost.constant, cut.slopes - self._fixed_cost.slopes))
        else:
            self._impossible.append(cut)

    def forget_weeks(self) -> None:
        """When the prices between weeks change, only the sums of their cuts stay true."""
        for cuts in self._of_weeks:
            if all(cut.is_feasible for cut in cuts):
                self._of_year.append(Cut(sum(c.constant for c in cuts), np.sum([c.slopes for c in cuts], axis=0)))
        self._of_weeks = []

    def spent(self, sizes: Floats) -> tuple[float, float]:
        """The yearly cost of owning these sizes, in units, and their outlay."""
        spending = self._spending
        lumps = sum(lump for own, lump in spending.by_purchase.items() if sizes[list(own)].any())
        yearly, outlay = spending.fixed + sizes @ spending.by_size + lumps
        return yearly / self._unit, outlay

    def is_affordable(self, sizes: Floats) -> bool:
        return self.budget is None or self.spent(sizes)[1] <= self.budget * (1 + 1e-12)

    def allows(self, sizes: Floats) -> bool:
        return self.is_affordable(sizes) and all(cut.at(sizes) <= 1e-9 for cut in self._impossible)

    def estimate(self, sizes: Floats) -> float:
        """The least that these sizes can cost, by the cuts so far."""
        by_week = np.full(self._weeks, -np.inf)
        for cuts in self._of_weeks:
            by_week = np.maximum(by_week, [cut.at(sizes) if cut.is_feasible else -np.inf for cut in cuts])
        operating = max([by_week.sum(), *(cut.at(sizes) for cut in self._of_year)])
        return operating + self._fixed_cost.at(sizes) + self.spent(sizes)[0]

    def propose(self, tolerance: float, box: tuple[Floats, Floats] | None = None) -> Proposal | None:
        """None if no sizes, within the box if there is one, are possible."""
        program, is_bounded = self._program()
        count = len(self.choices)
        if box:
            lower, upper = program.lower.copy(), program.upper.copy()
            lower[:count] = np.maximum(lower[:count], box[0] / self.typical)
            upper[:count] = np.minimum(upper[:count], box[1] / self.typical)
            cost = program.cost + _NUDGE * (np.arange(program.columns) < count)
            program = replace(program, lower=lower, upper=upper, cost=cost)
        answer = Highs(program, as_mip=True).solve_mip(Deadline.after(_PATIENCE_S), 0, tolerance)
        if answer.values is None:
            return None
        scaled = answer.values[:count]
        sizes = nearest(self.choices, np.where(scaled < _MARGIN / 10, 0, scaled) * self.typical)
        return Proposal(sizes, self.estimate(sizes), answer.bound if is_bounded and not box else -np.inf)

    def _program(self) -> tuple[Program, bool]:
        """Also, whether every week's cost has a floor. If not, those that have none count as nothing."""
        count, spending = len(self.choices), self._spending
        sizes, weeks = np.arange(count), count + np.arange(self._weeks)
        cuts = [(week, cut) for own in self._of_weeks for week, cut in enumerate(own) if cut.is_feasible]
        has_floor = np.isin(weeks - count, [week for week, _ in cuts]) | bool(self._of_year)
        cost = (spending.by_size[:, 0] / self._unit + self._fixed_cost.slopes) * self.typical
        least, most = (np.array([getattr(c, end) for c in self.choices]) / self.typical for end in ("least", "most"))
        free = np.where(has_floor, np.inf, 0)
        program = (
            _empty(spending.fixed[0] / self._unit + self._fixed_cost.constant)
            .with_columns(cost, least, most)
            .with_columns(np.ones(self._weeks), -free, free)
        )

        def with_cuts(program: Program, cuts: Sequence[Cut], columns: ArrayLike) -> Program:
            rows = program.rows + np.arange(len(cuts))[:, None]
            slopes = np.array([cut.slopes for cut in cuts]).reshape(len(cuts), count) * self.typical
            program = program.with_rows(np.array([cut.constant for cut in cuts]), np.inf)
            return program.with_entries(rows, sizes, -slopes).with_entries(rows, np.array(columns, int), 1.0)

        program = with_cuts(program, [cut for _, cut in cuts], np.array([count + week for week, _ in cuts])[:, None])
        program = with_cuts(program, self._of_year, weeks)
        program = with_cuts(program, [self._with_margin(cut) for cut in self._impossible], [])
        outlay = np.append(spending.by_size[:, 1] * self.typical, np.zeros(self._weeks))
        for own, lump in spending.by_purchase.items():
            program, outlay = self._with_building(program, own, lump[0] / self._unit), np.append(outlay, lump[1])
        if self.budget is not None:
            scale = max(np.abs(outlay).max(), 1e-9)
            program = program.with_entries(np.array(program.rows), np.arange(len(outlay)), outlay / scale)
            program = program.with_rows(-np.inf, np.array([self.budget - spending.fixed[1]]) / scale)
        for at, choice in enumerate(self.choices):
            program = _with_catalogue(program, at, choice) if choice.is_discrete else program
        return program, bool(has_floor.all())

    def _with_margin(self, cut: Cut) -> Cut:
        pull = np.abs(cut.slopes * self.typical)
        smooth = pull[[not choice.is_discrete for choice in self.choices]].max(initial=0)
        scale = pull.max(initial=0) or abs(cut.constant)
        return Cut((cut.constant + _MARGIN * smooth) / scale, cut.slopes / scale, False)

    def _with_building(self, program: Program, own: Sequence[int], yearly: float) -> Program:
        """least_built * built <= size <= most * built"""
        built = np.array(program.columns)
        program = program.with_columns(np.array([yearly]), 0, 1, integer=True)
        for at in own:
            choice, rows = self.choices[at], program.rows + np.arange(2)
            program = (
                program.with_rows(np.array([0, -np.inf]), np.array([np.inf, 0]))
                .with_entries(rows, np.array(at), 1.0)
                .with_entries(rows, built, -np.array([choice.least_built, choice.most]) / choice.typical)
            )
        return program


def _with_catalogue(program: Program, at: int, choice: Choice) -> Program:
    """size = least + step * a whole number; or the one option that is picked."""
    row, options = np.array(program.rows), np.array(choice.stated.options or [choice.step], float)
    picks = program.columns + np.arange(len(options))
    most = round((choice.most - choice.least) / choice.step) if choice.step else 1
    start = np.array([choice.least / choice.typical if choice.step else 0])
    program = (
        program.with_columns(np.zeros(len(options)), 0, most, integer=True)
        .with_rows(start, start)
        .with_entries(row, np.array(at), 1.0)
        .with_entries(row, picks, -options / choice.typical)
    )
    return program if choice.step else program.with_rows(np.ones(1), 1).with_entries(row + 1, picks, 1.0)


def _empty(fixed_cost: float) -> Program:
    none, no_places = np.zeros(0), np.zeros(0, int)
    return Program(
        lower=none,
        upper=none,
        cost=none,
        integer=np.zeros(0, bool),
        pairs=no_places.reshape(0, 2),
        fixed_cost=fixed_cost,
        row_lower=none,
        row_upper=none,
        entry_rows=no_places,
        entry_columns=no_places,
        entries=none,
        links=0,
    )
