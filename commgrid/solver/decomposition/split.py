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
from dataclasses import dataclass, field, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.template import Part
from commgrid.solver.decomposition.aggregation import stand_ins
from commgrid.solver.decomposition.benders import Cut, master_problem
from commgrid.solver.decomposition.blocks import Block, deal
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program, assemble, flatten, link_totals
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.decisions import Decisions
from commgrid.solver.search.leading import has_leading_decisions
from commgrid.solver.search.relaxation import Relaxation
from commgrid.solver.search.ties import prefer_on_face

MEMBERS_IN_A_BLOCK = 25
_FEWEST_STAND_INS, _MOST_STAND_INS = 32, 64
# Tiers of leeway: the share of the later blocks' range, and the premium as a share of the mean price.
_LEEWAY = np.array([(0.0007, 0.004), (0.0014, 0.012), (0.0028, 0.036), (0.0056, 0.11)])
_GROUP_PATIENCE_S = 0.3
_SLACK_KW = 1e-7
_IN_SIGHT = 15  # times the gap that is allowed: a proof may then come, and a gain of as much is worth another round
_BLOCKS_TIMED = 40  # before a sweep that cannot end in time is given up
_SHARE_REVISITED, _BLOCKS_IN_A_GROUP, _BLOCKS_POLISHED_AT_ONCE = 0.2, 3, 50


class _Stop(Exception):  # noqa: N818 - it ends the rounds, and is no error
    """Time ran out, or a block has no solution."""


@dataclass(eq=False)
class _Guide:
    """What is known about one set of the core's choices."""

    choices: Choices
    objective: float  # of the stand-ins
    flows: Floats  # of all the blocks together
    prices: Floats  # those with the highest bound so far
    next_prices: Floats | None  # still to be tried
    bound: float = -np.inf  # on the schedules that have these choices
    answers: list[Floats] = field(default_factory=list)  # by part: each member's best answer to the prices


class Split:
    def __init__(self, parts: Sequence[Part], goal: Goal, members_in_a_block: int = MEMBERS_IN_A_BLOCK) -> None:
        self.parts, self.goal, self._block_size = parts, goal, members_in_a_block
        self._core, self._crowd, self._blocks = deal(parts, members_in_a_block)
        # The core takes on the blocks' constants, so that only their variables need any more thought.
        fixed_cost = float(sum(part.fixed_cost.sum() for part in parts))
        self.core = replace(self._core.program.with_link_totals(link_totals(parts)), fixed_cost=fixed_cost)
        self._penalty = 1000 * max(1.0, *(np.abs(part.cost).max(initial=0) for part in parts))
        self._bases: dict[object, Basis] = {}
        self._random = np.random.default_rng(0)
        self._cuts: list[Cut] = []
        self._guides: list[_Guide] = []
        self._master_choices: Choices = {}  # those on which the bound now rests
        self._has_binding_pairs = False  # among the blocks
        self._incumbent: _Guide | None = None  # that of the best solution
        self._solutions = self._no_solutions()  # its values, by part
        self.objective, self.bound = np.inf, -np.inf

    def run(self, suggested: Choices | None = None) -> Answer:
        """Its values, like the suggested choices, are for the columns of `assemble(parts)`."""
        in_core = dict(zip(self._core.columns.tolist(), range(self.core.columns), strict=True))
        try:
            guide = self._guide({in_core[at]: value for at, value in (suggested or {}).items() if at in in_core})
            self._sweep(guide)
            if not self._has_binding_pairs:  # with them, pricing is slow, and would not close the gap
                self._price(guide)
            idle_rounds, most_idle = 0, 1 if self.goal.patience_s < np.inf else 3
            while not self._met and idle_rounds < most_idle:
                objective, gap = self.objective, self.objective - self.bound
                self._improve(guide)
                allowance = self.goal.allowance(self.objective)
                if self._has_binding_pairs and self._incumbent and self.goal.patience_s < np.inf:
                    break  # a second polish would find the same
                nears_proof = self.objective - self.bound < min(0.75 * gap, _IN_SIGHT * allowance)
                idle_rounds = (
                    0 if nears_proof or objective - self.objective > _IN_SIGHT * allowance else idle_rounds + 1
                )
        except _Stop:
            pass
        if self._incumbent is None:
            return Answer(bound=self.bound)
        guide = self._incumbent
        # Prices that never shed the penalty on slack are no guide to what energy is worth.
        prices = guide.prices if np.abs(guide.prices).max() < self._penalty / 50 else None
        return Answer(flatten(self._solutions), self.objective, min(self.bound, self.objective), prices)

    @property
    def _met(self) -> bool:
        return self.bound == np.inf or self.goal.met(self.objective, self.bound)

    def _improve(self, first: _Guide) -> None:
        if self._incumbent is None:
            self._sweep(first)  # again, with the prices that the last sweep found
            return
        guide = self._incumbent
        if self.objective - guide.bound > self.goal.allowance(self.objective) / 2:
            (self._polish if self._has_binding_pairs else self._revisit)(guide)
            if not self._has_binding_pairs or self.goal.patience_s == np.inf:
                self._price(guide)
        # With no choices held, the prices are the relaxation's, whose cut is about as good for any choices.
        untried = [held for held in ({}, self._master_choices) if all(held != known.choices for known in self._guides)]
        if not self._met and untried and guide.bound > self.bound + self.goal.allowance(self.objective) / 4:
            other = self._guide(untried[0], are_fixed=True)
            if other.choices and other.objective < guide.objective - self.goal.allowance(self.objective):
                self._sweep(other)

    def _guide(self, choices: Choices, are_fixed: bool = False) -> _Guide:
        count = min(max(len(self._blocks), _FEWEST_STAND_INS), _MOST_STAND_INS)
        program = self._beside_core(stand_ins(self._crowd.parts(), count), self.core.link_totals)
        program = self._with_slack(program).relaxed_from(self.core.columns)
        if not are_fixed and has_leading_decisions(self.parts):
            search = Search(program, replace(self.goal, deadline=self.goal.deadline.share(0.3), patience_s=2))
            choices, self._bases["guide"] = search.lead(choices), search.relaxation.first_basis
        relaxation = Relaxation(program.holding(choices), self.goal.deadline, self._bases.get("guide"))
        relaxation.tighten()
        root = relaxation.root
        if root.values is None or root.link_duals is None:
            raise _Stop
        flows = self.core.link_totals - self.core.link_flows(root.values)
        guide = _Guide(choices, root.objective, flows, root.link_duals, root.link_duals)
        self._guides.append(guide)
        self._price(guide)
        return guide

    def _sweep(self, guide: _Guide) -> None:
        """Later blocks are counted on for their answers to the prices and a share of the rest, with leeway."""
        blocks, ranges = self._blocks, np.array([block.range_kw for block in self._blocks])
        flows = np.array([block.program.link_flows(block.gather(guide.answers)) for block in blocks])
        flows += np.outer(ranges / ranges.sum(), guide.flows - flows.sum(axis=0))
        solutions, duals, began_s = self._no_solutions(), [], time.monotonic()
        for number, block in enumerate(blocks[:-_BLOCKS_IN_A_GROUP]):
            to_go_s = (time.monotonic() - began_s) * (len(blocks) - number) / max(number, 1)
            if number >= _BLOCKS_TIMED and to_go_s > 1.2 * self.goal.deadline.left_s:
                raise _Stop
            totals = self.core.link_totals - flows.sum(axis=0) + flows[number]
            program = self._with_slack(self._beside_core(block.parts(), totals))
            # Among few blocks, chance differences between them matter more than the error in the prices.
            later_kw = max(later_kw := ranges[number + 1 :].sum(), 4 * np.sqrt(later_kw * block.range_kw))
            search = self._solve_group(
                block, _with_leeway(program, guide.prices, later_kw).holding(guide.choices), guide
            )
            values = self._values(search.best)[: program.columns]
            block.scatter(values[self.core.columns :], solutions)
            flows[number] = block.program.link_flows(block.gather(solutions))
            if search.relaxation.root.link_duals is not None and self._needs_no_slack(values):
                duals.append(search.relaxation.root.link_duals)
        # The last blocks make up what the others left. If they cannot, more of them try, and the core may change.
        for count, held in ((_BLOCKS_IN_A_GROUP, guide.choices), (3 * _BLOCKS_IN_A_GROUP, {})):
            last = Block.joining(blocks[-count:])
            program = self._beside_core(last.parts(), self.core.link_totals - flows[:-count].sum(axis=0))
            if (ending := self._solve_group(last, program.holding(held), guide).best.values) is not None:
                self._adopt(guide, solutions, last, ending)
                break
        if duals:
            guide.next_prices = np.mean(duals, axis=0)

    def _solve_group(self, group: Block, program: Program, guide: _Guide) -> Search:
        """The program begins with the core's columns and the group's."""
        allowance = self.goal.allowance(guide.objective) / len(self._blocks)
        goal = Goal(self.goal.deadline, 0, allowance, _GROUP_PATIENCE_S, wants_proof=False)
        search = Search(program, goal, self._bases.get(key := (group.layout, program.columns)))
        self._bases[key] = search.relaxation.first_basis
        search.run()
        if guide.prices.min() <= 0 and search.best.values is not None:
            # Some energy is free, so there are ties that a person would notice.
            tie_cost = flatten([part.tie_cost for part in (*self._core.parts(), *group.parts())])
            prefer_on_face(search, np.pad(tie_cost, (0, program.columns - len(tie_cost))))
        return search

    def _adopt(self, guide: _Guide, solutions: list[Floats], group: Block, values: Floats) -> None:
        """These solutions, with the core's and the group's values changed, if that is the cheapest so far."""
        solutions = [solution.copy() for solution in solutions]
        self._core.scatter(values, solutions)
        group.scatter(values[self.core.columns :], solutions)
        costs = (np.vdot(part.cost, solution) for part, solution in zip(self.parts, solutions, strict=True))
        if (objective := float(sum(costs)) + self.core.fixed_cost) < self.objective:
            self._incumbent, self._solutions, self.objective = guide, solutions, objective

    def _price(self, guide: _Guide) -> None:
        """The guide adopts its next prices if they raise its bound."""
        prices, guide.next_prices = guide.next_prices, None
        if prices is None or self._met:
            return
        least_cost, answers = 0.0, self._no_solutions()
        for number, block in enumerate(self._blocks):
            basis = self._bases.get(number) or self._bases.get(block.layout)
            relaxation = Relaxation(block.program.priced(prices), self.goal.deadline, basis)
            self._bases[number] = self._bases[block.layout] = relaxation.first_basis
            relaxation.tighten()
            self._has_binding_pairs |= bool(relaxation.binding[relaxation.decisions.is_pair].any())
            block.scatter(self._values(relaxation.root), answers)
            least_cost += relaxation.root.objective
        self._cuts.append(Cut(prices, least_cost))
        link_range = np.sum([block.program.link_range for block in self._blocks], axis=0)
        held = master_problem(self.core, self._cuts[-1:], *link_range).holding(guide.choices)
        if (bound := Search(held, self.goal).bound) > guide.bound or not guide.answers:
            guide.bound, guide.prices, guide.answers = bound, prices, answers
        master = Search(master_problem(self.core, self._cuts, *link_range), self._goal(0.05, 0.2))
        master.prove()
        self.bound = max(self.bound, master.bound)
        if master.best.values is not None:
            self._master_choices = master.leading_choices(master.best.values)

    def _revisit(self, guide: _Guide) -> None:
        """Solve again the members with most regret, a group at a time, while the rest stay as they are."""
        costs = self._no_solutions()
        for block in self._blocks:
            block.scatter(block.program.priced(guide.prices).cost, costs)
        regrets = [
            (cost * (solution - answer)).sum(axis=1)
            for cost, solution, answer in zip(costs, self._solutions, guide.answers, strict=True)
        ]
        if self.objective - guide.bound > _IN_SIGHT * self.goal.allowance(self.objective):
            # So wide a gap is as if load were shed, and the members that could serve it have no regret.
            highest = max(regret.max() for regret in regrets)
            regrets = [
                regret + highest * (self._random.random(len(regret)) < _SHARE_REVISITED / 2) for regret in regrets
            ]
        groups, duals = int(np.ceil(_SHARE_REVISITED * len(self._blocks) / _BLOCKS_IN_A_GROUP)), []
        for group in self._crowd.foremost(regrets, groups * _BLOCKS_IN_A_GROUP * self._block_size).dealt(groups):
            search = self._solve_group(group, self._around(group)[0].holding(guide.choices), guide)
            if search.best.values is not None:
                self._adopt(guide, self._solutions, group, search.best.values)
            if search.relaxation.root.link_duals is not None:
                duals.append(search.relaxation.root.link_duals)
        if duals:
            guide.next_prices = (guide.prices + np.mean(duals, axis=0)) / 2

    def _polish(self, guide: _Guide) -> None:
        """Where regret comes of discrete choices, hold them all. That leaves an LP which is quick even when large."""
        for group in self._crowd.dealt(-(-len(self._blocks) // _BLOCKS_POLISHED_AT_ONCE)):
            program, values = self._around(group)
            lp = Highs(program.holding(Decisions.of(program).choices_in(values)), presolve=True)
            if (polished := lp.solve_lp(self.goal.deadline).values) is not None:
                self._adopt(guide, self._solutions, group, polished)

    def _around(self, group: Block) -> tuple[Program, Floats]:
        """The core and this group, with the rest as they are in the best solution; and their own values in it."""
        program = self._beside_core(group.parts(), self.core.link_totals)
        values = np.concatenate([self._core.gather(self._solutions), group.gather(self._solutions)])
        return program.with_link_totals(program.link_flows(values)), values

    def _goal(self, share_of_gap: float, share_of_time: float = 1) -> Goal:
        deadline, gap = self.goal.deadline.share(share_of_time), self.goal.gap * share_of_gap
        return Goal(deadline, gap, patience_s=min(self.goal.patience_s / 4, 2))

    def _beside_core(self, parts: list[Part], totals: Floats) -> Program:
        return replace(
            assemble([*self._core.parts(), *parts]).with_link_totals(totals), fixed_cost=self.core.fixed_cost
        )

    def _with_slack(self, program: Program) -> Program:
        """In the last columns. It lets a block fall short of its part, for later blocks to make up."""
        return program.with_slack(np.arange(program.links), self._penalty)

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
