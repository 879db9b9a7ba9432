"""Benders decomposition with a box step: the sizes that cost least in the relaxation, and a bound on all sizes."""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from commgrid.arrays import Floats
from commgrid.progress import Progress
from commgrid.sizing.choices import nearest
from commgrid.sizing.master import Master, Proposal
from commgrid.sizing.parametric import Solved
from commgrid.sizing.project import Project
from commgrid.sizing.relaxation import Relaxation
from commgrid.sizing.weeks import Year
from commgrid.solver.deadline import Deadline

_ROUGH_GAP = 0.02  # before there are prices between the weeks
_FINEST_GAP = 1e-8
_CHEAP_WORK = 2e6  # columns solved: until then the search goes on past the gap, as the optimum is flat
_MOST_ROUNDS, _MOST_YEARS = 400, 60
_FIRST_RADIUS, _LATER_RADIUS, _WIDEST_RADIUS = 0.5, 0.1, 1e7
_DIGITS = 4


@dataclass(frozen=True, eq=False)
class Incumbent:
    sizes: Floats
    cost: float
    solved: Solved


class Search:
    """Costs are in `unit`s of annual cost. `best` is None until sizes are found at which the year is possible."""

    def __init__(self, project: Project, relaxation: Relaxation, progress: Progress) -> None:
        self.project, self._progress = project, progress
        self.unit = relaxation.unit * project.weight
        self.year = Year(relaxation.parametric, relaxation.column_steps, relaxation.largest.axis)
        self.master = Master(project, len(self.year), self.year.fixed_cost, self.unit)
        self.best: Incumbent | None = None
        self.bound = -np.inf
        self._rounds, self._columns = 0, relaxation.parametric.program.columns
        self.deadline = Deadline.after(project.case.solver.time_limit_s or np.inf)

    def run(self) -> None:
        gap, sizes = self.project.gap, nearest(self.project.choices, self.master.typical)
        found = self.descend(sizes, max(gap, _ROUGH_GAP) if len(self.year) > 1 else gap / 2, _FIRST_RADIUS)
        for _ in range(_MOST_YEARS):
            if found is None:
                return
            self._solve_year(sizes := self._rounded(found))
            if self.best and (self._is_close(self.best.cost, self._aim(0.9 * gap)) or self._must_stop):
                return
            found = self.descend(sizes, gap / 2, _LATER_RADIUS)
            if self.best and found is not None and np.array_equal(self._rounded(found), sizes):
                if np.array_equal(found, sizes) or self._is_close(self.best.cost, 0.9 * gap):
                    return
                self._solve_year(found)

    def descend(self, sizes: Floats, gap: float, radius: float) -> Floats | None:
        """The best sizes at the present prices between the weeks. None if no sizes are possible."""
        master, centre, least = self.master, sizes, np.inf
        while True:
            expected = master.estimate(sizes)
            cost = self.cost_at(sizes) if master.allows(sizes) else np.inf
            if cost < least:
                is_trusted = cost - expected < (least - expected) / 2 if np.isfinite([least, expected]).all() else False
                centre, least, radius = sizes, cost, radius * (1.5 if is_trusted else 1)
            elif least < np.inf:
                radius *= 0.7
            else:
                centre = sizes
            anywhere = master.propose(self._allowance(least, gap) / 10)
            if anywhere is None:
                return None if least == np.inf else centre
            self.bound = max(self.bound, anywhere.bound)
            if least < np.inf and (self._is_close(least, self._aim(gap)) or self._must_stop):
                return centre
            if self._rounds >= 2 * _MOST_ROUNDS:
                return None
            proposal, radius = self._step(centre, least, radius, gap, anywhere)
            if least < np.inf and np.array_equal(proposal.sizes, sizes):
                return centre
            sizes = proposal.sizes

    def cost_at(self, sizes: Floats) -> float:
        """By the weeks, whose cuts go to the master. Infinite if one of them is impossible."""
        self._rounds += 1
        self._progress("rounds of sizing", self._rounds, max(self._rounds + 2, 15 + len(sizes)))
        cuts = self.year.cuts_at(sizes)
        self.master.add_weeks(cuts)
        return self.master.estimate(sizes) if all(cut.is_feasible for cut in cuts) else np.inf

    def _step(
        self, centre: Floats, least: float, radius: float, gap: float, anywhere: Proposal
    ) -> tuple[Proposal, float]:
        """The best in a box round the centre, widened until that promises something."""
        wanted = min(self._allowance(least, gap), least - self.bound) / 4 if least < np.inf else 0
        while radius < _WIDEST_RADIUS:
            reach = radius * np.maximum(centre, self.master.typical)
            near = self.master.propose(wanted / 2, (centre - reach, centre + reach))
            if near and (least == np.inf or near.cost < least - wanted):
                return near, radius
            radius *= 2
        return anywhere, _FIRST_RADIUS

    def _solve_year(self, sizes: Floats) -> None:
        solved = self.year.solve_at(sizes)
        self.master.add_year(solved.cut)
        if solved.duals is None:
            return
        cost = solved.cut.at(sizes) + self.master.spent(sizes)[0]
        if not self.best or cost < self.best.cost:
            self.best = Incumbent(sizes, cost, solved)
        if len(self.year) > 1:
            self.year.set_prices(solved.duals)
            self.master.forget_weeks()
        if anywhere := self.master.propose(self._allowance(cost, self.project.gap) / 20):
            self.bound = max(self.bound, anywhere.bound)

    def _rounded(self, sizes: Floats) -> Floats:
        """To figures that a person would write, where that is possible and costs next to nothing."""
        master, choices = self.master, self.project.choices
        units = np.array([10.0 ** (floor(log10(size)) + 1 - _DIGITS) if size else 1 for size in sizes])
        dearest = master.estimate(sizes) + self._allowance(master.estimate(sizes), self.project.gap) / 20
        for rounding in (np.round, np.ceil, np.floor):
            plain = np.array([float(f"{size:.{_DIGITS + 1}g}") for size in rounding(sizes / units) * units])
            plain = np.where([choice.is_discrete for choice in choices], sizes, nearest(choices, plain))
            if master.allows(plain) and master.estimate(plain) <= dearest:
                return plain
        return sizes

    def _aim(self, gap: float) -> float:
        is_cheap = self._rounds * self._columns < _CHEAP_WORK and self._rounds < _MOST_ROUNDS / 5
        return gap / 20 if is_cheap and gap < _ROUGH_GAP else gap

    @property
    def _must_stop(self) -> bool:
        return self.deadline.passed or self._rounds >= _MOST_ROUNDS

    def _is_close(self, cost: float, gap: float) -> bool:
        return cost - self.bound <= self._allowance(cost, gap)

    @staticmethod
    def _allowance(cost: float, gap: float) -> float:
        return max(gap, _FINEST_GAP) * abs(cost) + 1e-6 if np.isfinite(cost) else 0.0
