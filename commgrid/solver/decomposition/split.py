"""Solves a large community block by block, with a proven bound.

One LP grows much faster than the community, but the meters meet only in the links. So:

1. A *guide* solves the core beside aggregated stand-ins for all the blocks. It settles the core's discrete
   choices, and suggests prices and what the blocks should contribute together.
2. A *sweep* solves each block in turn beside the core (Gauss-Seidel), which gives a schedule and better prices.
3. *Pricing* lets each block answer those prices, free of the links (Lagrangian relaxation). That gives a Benders
   cut, and so a true bound.
4. While the gap narrows, the members furthest from their answers to the prices are solved again together (large
   neighbourhood search), and other choices that the bound rests on are priced too.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.template import Part
from commgrid.solver.decomposition.aggregation import stand_ins
from commgrid.solver.decomposition.benders import Cut, master_problem
from commgrid.solver.decomposition.blocks import deal, priced_costs
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program, assemble, flatten, link_totals
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.relaxation import Relaxation
from commgrid.solver.search.ties import prefer_on_face

MEMBERS_IN_A_BLOCK = 25
_FEWEST_STAND_INS, _MOST_STAND_INS = 32, 64
# Tiers of leeway: the share of the later blocks' range, and the premium as a share of the mean price.
_LEEWAY = np.array([(0.0007, 0.004), (0.0014, 0.012), (0.0028, 0.036), (0.0056, 0.11)])
_BLOCK_PATIENCE_S = 0.3
_SLACK_KW = 1e-7
_IN_SIGHT = 15  # times the gap that is allowed: a proof may then come, and a gain of as much is worth another round
_BLOCKS_TIMED = 40  # before a sweep that cannot end in time is given up
_SHARE_REVISITED, _BLOCKS_IN_A_NEIGHBOURHOOD = 0.2, 3


class _Stop(Exception):  # noqa: N818 - it ends the rounds, and is no error
    """Time ran out, or a block has no solution."""


@dataclass(eq=False)
class _Guide:
    """What is known about one set of the core's choices."""

    choices: Choices
    objective: float  # of the stand-ins
    prices: Floats
    flows: Floats  # of all the blocks together
    are_prices_real: bool  # or else the penalty on slack is in them
    bound: float = -np.inf  # on the schedules that have these choices
    answers: list[Floats] | None = None  # by part: each member's best answer to the prices


class Split:
    def __init__(self, parts: Sequence[Part], goal: Goal, members_in_a_block: int = MEMBERS_IN_A_BLOCK) -> None:
        self.parts, self.goal, self._block_size = parts, goal, members_in_a_block
        self._core, self._crowd, self._blocks = deal(parts, members_in_a_block)
        # The core takes on the blocks' constants, so that only their variables need any more thought.
        fixed_cost = float(sum(part.fixed_cost.sum() for part in parts))
        self.core = replace(self._core.program.with_link_totals(link_totals(parts)), fixed_cost=fixed_cost)
        self._penalty = 100 * max(1.0, *(np.abs(part.cost).max(initial=0) for part in parts))
        self._bases: dict[object, Basis] = {}
        self._cuts: list[Cut] = []
        self._guides: list[_Guide] = []
        self._master_choices: Choices = {}  # those on which the bound now rests
        self._incumbent: tuple[_Guide, list[Floats]] | None = None  # with the values, by part
        self.objective, self.bound = np.inf, -np.inf

    def run(self, suggested: Choices | None = None) -> Answer:
        """Its values, like the suggested choices, are for the columns of `assemble(parts)`."""
        in_core = dict(zip(self._core.columns.tolist(), range(self.core.columns), strict=True))
        try:
            guide = self._guide({in_core[at]: value for at, value in (suggested or {}).items() if at in in_core})
            self._sweep(guide)
            self._price(guide, guide.prices)
            idle_rounds, most_idle = 0, 1 if self.goal.patience_s < np.inf else 3
            while not self._met and idle_rounds < most_idle:
                objective, gap = self.objective, self.objective - self.bound
                self._improve(guide)
                allowance = self.goal.allowance(self.objective)
                nears_proof = self.objective - self.bound < min(0.75 * gap, _IN_SIGHT * allowance)
                idle_rounds = (
                    0 if nears_proof or objective - self.objective > _IN_SIGHT * allowance else idle_rounds + 1
                )
        except _Stop:
            pass
        if self._incumbent is None:
            return Answer(bound=self.bound)
        guide, solutions = self._incumbent
        prices = guide.prices if guide.are_prices_real else None
        return Answer(flatten(solutions), self.objective, min(self.bound, self.objective), prices)

    @property
    def _met(self) -> bool:
        return self.bound == np.inf or self.goal.met(self.objective, self.bound)

    def _improve(self, first: _Guide) -> None:
        if self._incumbent is None:
            self._sweep(first)  # again, with the prices that the last sweep found
            return
        guide, solutions = self._incumbent
        if self.objective - guide.bound > self.goal.allowance(self.objective) / 2:
            prices = self._revisit(guide, solutions)
            if not self._met and prices is not None:
                self._price(guide, (guide.prices + prices) / 2)
        # With no choices held, the prices are the relaxation's, whose cut is about as good for any choices.
        untried = [held for held in ({}, self._master_choices) if all(held != known.choices for known in self._guides)]
        if not self._met and untried and guide.bound > self.bound + self.goal.allowance(self.objective) / 4:
            other = self._guide(untried[0], are_fixed=True)
            if other.choices and other.objective < guide.objective - self.goal.allowance(self.objective):
                self._sweep(other)
            self._price(other, other.prices)

    def _guide(self, choices: Choices, are_fixed: bool = False) -> _Guide:
        count = min(max(len(self._blocks), _FEWEST_STAND_INS), _MOST_STAND_INS)
        program = self._with_core(stand_ins(self._crowd.parts(), count), self.core.link_totals)
        program = program.relaxed_from(self.core.columns)
        if not are_fixed:
            search = Search(program, replace(self.goal, deadline=self.goal.deadline.share(0.3), patience_s=2))
            choices, self._bases["guide"] = search.lead(choices), search.relaxation.first_basis
        relaxation = Relaxation(program.holding(choices), self.goal.deadline, self._bases.get("guide"))
        relaxation.tighten()
        root = relaxation.root
        if root.values is None or root.link_duals is None:
            raise _Stop
        flows = self.core.link_totals - self.core.link_flows(root.values)
        self._guides.append(_Guide(choices, root.objective, root.link_duals, flows, self._needs_no_slack(root.values)))
        return self._guides[-1]

    def _sweep(self, guide: _Guide) -> None:
        """Later blocks are counted on for their share, with leeway."""
        ranges = np.array([block.range_kw for block in self._blocks])
        flows, later_ranges = np.outer(ranges / ranges.sum(), guide.flows), ranges.sum() - np.cumsum(ranges)
        allowance = self.goal.allowance(guide.objective) / len(self._blocks)
        goal = Goal(self.goal.deadline, 0, allowance, _BLOCK_PATIENCE_S, wants_proof=False)
        solutions, duals, cost, began_s = self._no_solutions(), [], 0.0, time.monotonic()
        for number, block in enumerate(self._blocks):
            to_go_s = (time.monotonic() - began_s) * (len(self._blocks) - number) / max(number, 1)
            if number >= _BLOCKS_TIMED and to_go_s > 1.2 * goal.deadline.left_s:
                raise _Stop
            program = self._with_core(block.parts(), self.core.link_totals - flows.sum(axis=0) + flows[number])
            # Among few blocks, chance differences between them matter more than the error in the prices.
            later_range = max(later_ranges[number], 4 * np.sqrt(max(later_ranges[number], 0) * block.range_kw))
            loosened = _with_leeway(program, guide.prices, later_range).holding(guide.choices)
            search = Search(loosened, goal, self._bases.get(("sweep", block.layout)))
            self._bases["sweep", block.layout] = search.relaxation.first_basis
            search.run()
            if guide.prices.min() <= 0 and search.best.values is not None:
                # Some energy is free, so there are ties that a person would notice.
                tie_cost = flatten([part.tie_cost for part in (*self._core.parts(), *block.parts())])
                prefer_on_face(search, np.pad(tie_cost, (0, loosened.columns - len(tie_cost))))
            values = self._values(search.best)[: program.columns]
            own = values[self.core.columns :][: block.program.columns]
            block.scatter(own, solutions)
            flows[number], cost = block.program.link_flows(own), cost + float(block.program.cost @ own)
            if search.relaxation.root.link_duals is not None and self._needs_no_slack(values):
                duals.append(search.relaxation.root.link_duals)
        core = Search(self.core.with_link_totals(self.core.link_totals - flows.sum(axis=0)), self._goal(0.05)).run()
        if core.values is not None and core.objective + cost < self.objective:
            self._core.scatter(core.values, solutions)
            self._incumbent, self.objective = (guide, solutions), core.objective + cost
        if duals:
            # The last blocks have little leeway, so their duals show only what they had to make up.
            guide.prices, guide.are_prices_real = np.mean(duals[: -(-4 * len(duals) // 5)], axis=0), True

    def _price(self, guide: _Guide, prices: Floats) -> None:
        """The guide adopts the prices if they raise its bound."""
        least_cost, answers = 0.0, self._no_solutions()
        for number, block in enumerate(self._blocks):
            basis = self._bases.get(number) or self._bases.get(block.layout)
            relaxation = Relaxation(block.program.priced(prices), self.goal.deadline, basis)
            self._bases[number] = self._bases[block.layout] = relaxation.first_basis
            relaxation.tighten()
            block.scatter(self._values(relaxation.root), answers)
            least_cost += relaxation.root.objective
        self._cuts.append(Cut(prices, least_cost))
        link_range = np.sum([block.program.link_range for block in self._blocks], axis=0)
        bound = (
            Highs(master_problem(self.core, self._cuts[-1:], *link_range).holding(guide.choices))
            .solve_lp(self.goal.deadline)
            .bound
        )
        if bound > guide.bound:
            guide.bound, guide.prices, guide.answers = bound, prices, answers
        master = Search(master_problem(self.core, self._cuts, *link_range), self._goal(0.05, 0.2))
        master.prove()
        self.bound = max(self.bound, master.bound)
        if master.best.values is not None:
            self._master_choices = master.leading_choices(master.best.values)

    def _revisit(self, guide: _Guide, solutions: list[Floats]) -> Floats | None:
        """Solve again the members with most regret, while the rest stay as they are. Returns their mean duals."""
        if guide.answers is None:
            return None
        regrets = [
            (priced_costs(part, guide.prices) * (solution - answer)).sum(axis=1)
            for part, solution, answer in zip(self.parts, solutions, guide.answers, strict=True)
        ]
        size, duals = _BLOCKS_IN_A_NEIGHBOURHOOD * self._block_size, []
        groups = int(np.ceil(_SHARE_REVISITED * len(self._blocks) / _BLOCKS_IN_A_NEIGHBOURHOOD))
        allowance = self.goal.allowance(self.objective) / 10 / groups
        for group in self._crowd.foremost(regrets, groups * size).dealt(groups):
            joined = assemble([*self._core.parts(), *group.parts()])
            values = np.concatenate([self._core.gather(solutions), group.gather(solutions)])
            program = joined.with_link_totals(joined.link_flows(values)).holding(guide.choices)
            search = Search(program, Goal(self.goal.deadline, 0, allowance, _BLOCK_PATIENCE_S, wants_proof=False))
            search.explore()
            gain = program.cost @ values + program.fixed_cost - search.best.objective
            if search.best.values is not None and gain > 0:
                self._core.scatter(search.best.values, solutions)
                group.scatter(search.best.values[self.core.columns :], solutions)
                self.objective -= gain
            if search.relaxation.root.link_duals is not None:
                duals.append(search.relaxation.root.link_duals)
        return np.mean(duals, axis=0) if duals else None

    def _goal(self, share_of_gap: float, share_of_time: float = 1) -> Goal:
        deadline, gap = self.goal.deadline.share(share_of_time), self.goal.gap * share_of_gap
        return Goal(deadline, gap, patience_s=min(self.goal.patience_s / 4, 2))

    def _with_core(self, parts: list[Part], totals: Floats) -> Program:
        """Slack, in the last columns, lets a block fall short of its part, for later blocks to make up."""
        joined = assemble([*self._core.parts(), *parts]).with_link_totals(totals)
        return replace(joined, fixed_cost=self.core.fixed_cost).with_slack(np.arange(joined.links), self._penalty)

    def _needs_no_slack(self, values: Floats) -> bool:
        return bool(values[-2 * self.core.links :].max() <= _SLACK_KW)

    def _no_solutions(self) -> list[Floats]:
        return [np.zeros(part.lower.shape) for part in self.parts]

    def _values(self, answer: Answer) -> Floats:
        if answer.values is None:
            raise _Stop
        return answer.values


def _with_leeway(program: Program, prices: Floats, range_kw: float) -> Program:
    """Lets the blocks still to come stray from their share, at these prices plus a premium that grows.

    A block thus answers the prices while the blocks before it have stayed on course, and corrects course
    gently as they drift.
    """
    room, premium = (np.repeat(column, 2 * program.links) for column in _LEEWAY.T)
    signs = np.tile(np.repeat([1.0, -1.0], program.links), len(_LEEWAY))
    rows = np.tile(np.arange(program.links), 2 * len(_LEEWAY))
    cost = signs * prices[rows] + premium * np.abs(prices).mean()
    widened = program.with_columns(cost, 0, room * range_kw / program.links)
    return widened.with_entries(rows, program.columns + np.arange(len(rows)), signs)
