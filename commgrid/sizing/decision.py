"""Chooses the sizes by their audited cost: the relaxation's, or better ones near them where it is not exact."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.assets import Diesel
from commgrid.case.community import origin_of
from commgrid.errors import InfeasibleError, InputError, TimeLimitError
from commgrid.progress import Progress, silent
from commgrid.run.keys.dispatching import misprices_leftover
from commgrid.run.outcome import Outcome
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.money import negligible_money
from commgrid.scenario.schedule import gap_between
from commgrid.scenario.supply.billing import is_approximated
from commgrid.sizing.choices import Choice, nearest
from commgrid.sizing.dispatch import by_strategy, cheaper, from_relaxation
from commgrid.sizing.ownership import without
from commgrid.sizing.project import Project
from commgrid.sizing.relaxation import Relaxation
from commgrid.sizing.search import Search
from commgrid.solver.deadline import Deadline
from commgrid.solver.named import named_columns

_MOST_LISTED = 2000  # combinations of discrete sizes
_DISPATCH_WORK = 15_000  # steps of scheduled assets, over all the sizes that are tried in full
_LEAST_TRIED, _MOST_TRIED = 6, 40  # the least only with engines, whose no-load fuel the relaxation understates
_PATIENCE_S = 180  # for those, where the case sets no time limit
_STRIDES = (0.3, 0.15, 0.07, 0.03)


@dataclass(frozen=True, eq=False)
class Trial:
    sizes: Floats
    outcome: Outcome
    cost: float  # a year, with priced carbon


class Decision:
    """`best` is the cheapest audited trial, and no sizes cost less than `bound`.

    That comes from `search`. The first sizes come from `guide`, which is mostly the same.
    """

    best: Trial

    def __init__(self, project: Project, progress: Progress) -> None:
        self.project, self._progress = project, progress
        self._check_budget()
        self._search(gives_way=False)
        if self._floors_give_way():
            self._search(gives_way=True)
        self.bound = self.search.bound * self.search.unit
        self._deadline = self.search.deadline if project.case.solver.time_limit_s else Deadline.after(_PATIENCE_S)
        self._floors: dict[bytes, float] = {}  # of the sizes that were dispatched in full
        self._trial: Trial | None = None
        largest = self.relaxation.largest
        work = largest.axis.steps * max(sum(map(len, largest.scheduled_fleets.values())), 1)
        self._most_tried = int(np.clip(_DISPATCH_WORK / work, _LEAST_TRIED if len(largest.engines) else 1, _MOST_TRIED))
        self._start()
        if not self.is_proven:
            listed = [_listed(choice) for choice in project.choices]
            if all(listed) and prod(map(len, listed)) <= _MOST_LISTED:
                self._try_each([np.array(sizes, float) for sizes in product(*listed)])
            else:
                self._try_neighbours()
        self.best = self._trial or self._give_up()
        if is_approximated(largest) or misprices_leftover(largest):
            self.bound = -np.inf  # it holds only for the prices that the model has

    @property
    def gap(self) -> float | None:
        if self._trial is None or self.bound == -np.inf:
            return None
        negligible = negligible_money(self.relaxation.largest) * self.project.weight
        return gap_between(self._trial.cost, self.bound, negligible)

    @property
    def unproven_cost(self) -> float | None:
        """The most that other sizes could save in a year."""
        return None if self.bound == -np.inf else 0.0 if self.gap == 0 else self.best.cost - self.bound

    @property
    def is_proven(self) -> bool:
        return self.gap is not None and self.gap <= max(self.project.gap, 1e-7)

    def _search(self, gives_way: bool) -> None:
        self.relaxation = Relaxation(self.project.scenario_at_cost, self.project.choices, gives_way)
        self.search = self.guide = Search(self.project, self.relaxation, self._progress)
        self.search.run()

    def _floors_give_way(self) -> bool:
        """Whether keeping every floor was impossible, or may have shed load."""
        scenario, best = self.relaxation.largest, self.search.best
        if not any(fleet.may_give_way() for fleet in without(scenario, self.project.sized_names).fleets.values()):
            return False
        if best is None or best.solved.values is None:
            return True
        return bool(
            (best.solved.values[named_columns(self.relaxation.formulation.parts, "unserved_kw")] > NEGLIGIBLE_KW).any()
        )

    def _check_budget(self) -> None:
        project, budget = self.project, self.project.finance.budget
        least = project.flows_at(np.array([choice.least for choice in project.choices])).outlay
        if budget is not None and least > budget * (1 + 1e-12):
            message = f"is {budget:,.2f}, but the least that the case lets you buy costs {least:,.2f}"
            raise InputError(
                origin_of(project.case).problem(("finance", "budget"), f"{message}; raise it, or lower a size")
            )

    def _start(self) -> None:
        project, search = self.project, self.search
        if (found := search.best) is None:
            self.bound = -np.inf
            self._try(_largest_affordable(project, search))
            return
        assert found.solved.values is not None
        if (relaxation := self.relaxation.one_way_priced(found.solved.values)) is not None:
            self.guide = Search(project, relaxation, self._progress)
            self.guide.run()
            found = self.guide.best or found
        _check_limits(project, found.sizes)
        scenario = project.scenario_at_cost(found.sizes)
        if outcome := from_relaxation(scenario, self.relaxation, self.guide.year, found.sizes, found.solved):
            self._keep(found.sizes, outcome)
        if not self.is_proven:
            self._try(found.sizes)
        if self._trial is None:
            self._try(_largest_affordable(project, search))

    def _try_each(self, candidates: list[Floats]) -> None:
        """In the order of their bounds, which may prove the best."""
        master = self.search.master
        estimates = {sizes.tobytes(): self._estimate(sizes) for sizes in candidates}
        for sizes in sorted(candidates, key=lambda sizes: estimates[sizes.tobytes()]):
            if self._is_worth_trying(sizes):
                self._try(sizes)
        floors = (
            max(self._estimate(s), self._floors.get(s.tobytes(), -np.inf)) for s in candidates if master.allows(s)
        )
        self.bound = max(self.bound, min(floors, default=-np.inf))

    def _try_neighbours(self) -> None:
        """A compass search: move one size at a time while that pays, then by less."""
        for stride in _STRIDES:
            moved = True
            while moved and self._trial and not self.is_proven:
                before = self._trial
                for sizes in _neighbours(self.project.choices, before.sizes, stride):
                    if self._trial is before and self._is_worth_trying(sizes):
                        self._try(sizes)
                moved = self._trial is not before

    def _is_worth_trying(self, sizes: Floats) -> bool:
        search = self.search
        is_spent = len(self._floors) >= self._most_tried or (self._deadline.passed and self._trial is not None)
        if is_spent or sizes.tobytes() in self._floors:
            return False
        wanted = self._trial.cost - self.project.gap / 2 * abs(self._trial.cost) if self._trial else np.inf
        if not search.best:
            return search.master.is_affordable(sizes)
        return (
            search.master.allows(sizes)
            and self._estimate(sizes) < wanted
            and search.cost_at(sizes) * search.unit < wanted
        )

    def _estimate(self, sizes: Floats) -> float:
        return self.search.master.estimate(sizes) * self.search.unit

    def _try(self, sizes: Floats) -> None:
        project = self.project
        self._floors[sizes.tobytes()] = -np.inf
        self._progress("sizes dispatched in full", len(self._floors) - 1, self._most_tried if len(sizes) else 1)
        with suppress(TimeLimitError):
            try:
                outcome = by_strategy(project, project.scenario_at_cost(sizes), "optimal", silent)
            except InfeasibleError:
                return
            if outcome.plan.bound is not None:
                self._floors[sizes.tobytes()] = (
                    project.weight * outcome.plan.bound + project.flows_at(sizes).yearly_cost
                )
            same = self._trial.outcome if self._trial and np.array_equal(self._trial.sizes, sizes) else None
            self._keep(sizes, cheaper(same, outcome))

    def _keep(self, sizes: Floats, outcome: Outcome) -> None:
        cost = self.project.weight * outcome.objective + self.project.flows_at(sizes).yearly_cost
        if self._trial is None or cost < self._trial.cost:
            self._trial = Trial(sizes, outcome, cost)

    def _give_up(self) -> Trial:
        """Raises with the cause."""
        project, sizes = self.project, _largest_affordable(self.project, self.search)
        try:
            self._keep(sizes, by_strategy(project, project.scenario_at_cost(sizes), "optimal", silent))
        except InfeasibleError as error:
            limit = "finance.budget" if not np.array_equal(sizes, project.most) else "a size's max"
            even = f"\n  (even with the most that may be bought; raising {limit} may cure it)" * bool(len(sizes))
            raise InfeasibleError(f"{error}{even}") from None
        assert self._trial
        return self._trial


def _check_limits(project: Project, sizes: Floats) -> None:
    cure = "give it a max, or limit what it earns, as with grid.export_limit_kw or finance.budget"
    problems = [
        origin_of(project.case).problem(choice.path, f"has no upper limit, and more of it always pays; {cure}")
        for choice, size in zip(project.choices, sizes, strict=True)
        if choice.stated.most is None and size > 0.99 * choice.most
    ]
    if problems:
        raise InputError(*problems)


def _largest_affordable(project: Project, search: Search) -> Floats:
    least = np.array([choice.least for choice in project.choices])
    shares = (nearest(project.choices, least + 0.9**cuts * (project.most - least)) for cuts in range(200))
    return next((sizes for sizes in shares if search.master.is_affordable(sizes)), least)


def _listed(choice: Choice) -> list[float]:
    """Every value of a size that has only a few."""
    if choice.step and (count := round((choice.most - choice.least) / choice.step) + 1) <= _MOST_LISTED:
        return sorted({choice.nearest(choice.least + steps * choice.step) for steps in range(count)})
    return sorted(set(choice.stated.options or [choice.least] * (choice.least == choice.most)))


def _neighbours(choices: list[Choice], sizes: Floats, stride: float) -> Iterator[Floats]:
    """The relaxation flatters engines, so smaller ones come first; then more storage, and more of the rest."""
    is_engine = [isinstance(choice.purchases[0].asset, Diesel) for choice in choices]
    order = sorted(range(len(choices)), key=lambda at: (not is_engine[at], choices[at].field != "capacity_kwh"))
    for is_likely in (True, False):
        for at in order:
            choice, size, way = choices[at], float(sizes[at]), 1 if is_likely != is_engine[at] else -1
            other = choice.nearest(float(f"{size + way * stride * max(size, choice.typical / 2):.3g}"))
            other = choice.beside(size, way) if choice.is_discrete and other == size else other
            if other != size:
                yield np.where(np.arange(len(sizes)) == at, other, sizes)
