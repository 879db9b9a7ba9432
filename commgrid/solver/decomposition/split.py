"""Solves a large community block by block, with a proven bound.

One LP grows much faster than the community, but the meters meet only in the links. So:

1. A *sketch* solves the core with stand-ins for all the blocks. It suggests the core's discrete choices,
   prices, and what the blocks should contribute together.
2. A *sweep* solves each block in turn beside the core, which gives a schedule and better prices.
3. *Pricing* lets each block answer those prices, free of the links. That gives a true bound.
4. While the gap is open, the masters choose new prices among the duals seen so far, and what to sweep next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.template import Part
from commgrid.solver.decomposition.aggregation import stand_ins
from commgrid.solver.decomposition.benders import settle_core
from commgrid.solver.decomposition.blocks import deal
from commgrid.solver.decomposition.masters import (
    Cut,
    Proposal,
    bounding_master,
    mixing_master,
    with_leeway,
    with_prices_among,
)
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.program import Choices, Program, assemble, flatten
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.decisions import Decisions

MEMBERS_IN_A_BLOCK = 25
_FEWEST_STAND_INS, _MOST_STAND_INS = 32, 64
_PRICINGS_IN_A_ROUND = 2
_MOST_IDLE_ROUNDS = 3
_SLACK_KW = 1e-7


class _Stop(Exception):  # noqa: N818 - it ends the rounds, and is no error
    """Time ran out, or a block has no solution."""


@dataclass
class _Guide:
    """What is known about one set of the core's choices."""

    choices: Choices
    prices: Floats
    flows: Floats  # of all the blocks together


class Split:
    def __init__(self, parts: Sequence[Part], goal: Goal, members_in_a_block: int = MEMBERS_IN_A_BLOCK) -> None:
        self.parts, self.goal = parts, goal
        self._core, self._crowd, self._blocks = deal(parts, members_in_a_block)
        # The core takes on the blocks' constants, so that only their variables need any more thought.
        programs = [block.program for block in (self._core, *self._blocks)]
        totals = np.sum([program.link_totals for program in programs], axis=0)
        self.core = replace(programs[0].with_link_totals(totals), fixed_cost=sum(p.fixed_cost for p in programs))
        self._penalty = 100 * max(1.0, *(np.abs(part.cost).max(initial=0) for part in parts))
        self._allowance = 0.0  # about how much money the gap allows
        self._bases: dict[object, Basis] = {}
        self._proposals: list[Proposal] = []
        self._cuts: list[Cut] = []
        self._duals: list[Floats] = []
        self._guides: list[_Guide] = []
        self._doubted: Choices = {}  # the core's choices on which the bound now rests
        self._best: list[Floats] | None = None  # the core's values, then each block's
        self._prices: Floats | None = None  # those that last raised the bound
        self.objective, self.bound = np.inf, -np.inf

    @property
    def _met(self) -> bool:
        return self.bound == np.inf or self.goal.met(self.objective, self.bound)

    def run(self) -> Answer:
        """Its values are laid out as `assemble(parts)` lays them out."""
        try:
            guide = self._guide({})
            self._sweep(guide)
            self._price(guide.prices)
            idle_rounds = 0
            while not self._met and idle_rounds < _MOST_IDLE_ROUNDS:
                distance = self.objective - self.bound
                self._improve(restless=idle_rounds % 2 == 1)
                idle_rounds = 0 if self.objective - self.bound < 0.9 * distance else idle_rounds + 1
        except _Stop:
            pass
        if self._best is None:
            return Answer(bound=self.bound)
        solutions = [np.zeros(part.lower.shape) for part in self.parts]
        for block, values in zip((self._core, *self._blocks), self._best, strict=True):
            block.scatter(values, solutions)
        prices = self._guides[0].prices if self._prices is None else self._prices
        return Answer(flatten(solutions), self.objective, min(self.bound, self.objective), prices)

    def _guide(self, choices: Choices) -> _Guide:
        """For these choices; or, at the start, for the sketch's own."""
        if not any(guide.choices == choices for guide in self._guides):
            count = min(max(len(self._blocks), _FEWEST_STAND_INS), _MOST_STAND_INS)
            self._guides.append(self._sketch(choices, count))
            self._duals.append(self._guides[-1].prices)
        return next((guide for guide in self._guides if guide.choices == choices), self._guides[-1])

    def _sketch(self, held: Choices, count: int) -> _Guide:
        program = self._with_core(stand_ins(self._crowd.parts(), count), self.core.link_totals)
        search = Search(program.relaxed_from(self.core.columns).holding(held), self._goal(0.5, 0.3))
        search.explore()
        settle_core(search, np.arange(program.columns) < self.core.columns)
        if search.best.values is None:
            search.prove()
        found = search.settle()[1]
        if found.values is None or found.link_duals is None:
            raise _Stop
        self._allowance = self.goal.allowance(found.objective)
        flows = self.core.link_totals - self.core.link_flows(found.values)
        return _Guide(self._choices_in(found.values), found.link_duals, flows)

    def _sweep(self, guide: _Guide, promised: Floats | None = None) -> None:
        """Later blocks are counted on for what is `promised` of them; or else for their share, with leeway."""
        swings = np.array([block.swing for block in self._blocks])
        flows = np.outer(swings / swings.sum(), guide.flows) if promised is None else promised
        goal = Goal(self.goal.deadline, 0, self._allowance / len(self._blocks), 0.1, wants_proof=False)
        solutions, duals = [], []
        for number, block in enumerate(self._blocks):
            program = self._with_core(block.parts(), self.core.link_totals - flows.sum(axis=0) + flows[number])
            later_swing = swings[number + 1 :].sum() if promised is None else 0
            # Among few blocks, chance differences between them matter more than the error in the prices.
            later_swing = max(later_swing, 4 * np.sqrt(later_swing * block.swing))
            loosened = with_leeway(program, guide.prices, later_swing).holding(guide.choices)
            search = Search(loosened, goal, self._bases.get(("sweep", block.layout)))
            self._bases["sweep", block.layout] = search.relaxation.first_basis
            values = self._values(search.run())[self.core.columns : program.columns]
            solutions.append(values[: block.program.columns])
            flows[number] = self._propose(number, solutions[-1])
            # The duals of a block that needed slack show the penalty, not what energy is worth.
            if search.relaxation.root.link_duals is not None and values[block.program.columns :].max() <= _SLACK_KW:
                duals.append(search.relaxation.root.link_duals)
        core = Search(self.core.with_link_totals(self.core.link_totals - flows.sum(axis=0)), self._goal(0.05)).run()
        objective = core.objective + sum(proposal.cost for proposal in self._proposals[-len(self._blocks) :])
        if core.values is not None and objective < self.objective:
            self._best, self.objective = [core.values, *solutions], objective
        if duals and promised is None:
            self._duals += duals
            # The last blocks have little leeway, so their duals show only what they had to make up.
            guide.prices = np.mean(duals[: -(-4 * len(duals) // 5)], axis=0)

    def _price(self, prices: Floats) -> None:
        least_cost = 0.0
        for number, block in enumerate(self._blocks):
            lp = Highs(block.program.priced(prices), basis=self._bases.get(number) or self._bases.get(block.layout))
            answer = lp.solve_lp(self.goal.deadline)
            self._propose(number, self._values(answer))
            self._bases[number] = self._bases[block.layout] = lp.basis
            least_cost += answer.objective
        self._cuts.append(Cut(prices, least_cost))
        least_flows, most_flows = np.sum([block.program.link_range for block in self._blocks], axis=0)
        found = Search(bounding_master(self.core, self._cuts, least_flows, most_flows), self._goal(0.05, 0.2)).run()
        if found.bound > self.bound:
            self.bound, self._prices = found.bound, prices
        if found.values is not None:
            self._doubted = self._choices_in(found.values)

    def _improve(self, restless: bool) -> None:
        """Raise the bound, then sweep the best choices known; or, if `restless`, those that the bound favours."""
        for _ in range(_PRICINGS_IN_A_ROUND):
            if (prices := self._promising_prices()) is not None:
                self._price(prices)
            if self._met:
                return
            if prices is None:
                break
        elastic = self._mixing().with_slack(np.arange(self.core.links), self._penalty)
        mixed = Search(elastic, self._goal(0.05, 0.2)).run()
        values = self._values(mixed)
        guide = self._guide(self._doubted if restless else self._choices_in(values))
        promised = None
        if not restless and self.goal.met(mixed.objective, self.bound):
            promised = np.zeros((len(self._blocks), self.core.links))
            for weight, proposal in zip(values[self.core.columns :], self._proposals, strict=False):
                promised[proposal.block] += weight * proposal.flows
        self._sweep(guide, promised)
        if not self._met and promised is None:
            self._price(guide.prices)

    def _promising_prices(self) -> Floats | None:
        """For the choices on which the bound rests, as nothing else can raise it. None if little is to gain."""
        guide = self._guide(self._doubted)
        if not any(cut.prices is guide.prices for cut in self._cuts):
            return guide.prices
        master = with_prices_among(self._mixing().holding(guide.choices), np.unique(self._duals, axis=0))
        answer = Highs(master).solve_lp(self.goal.deadline)
        if answer.link_duals is None or answer.objective - self.bound < 0.2 * self._allowance:
            return None
        # The master overshoots, so go halfway.
        return (guide.prices + answer.link_duals) / 2

    def _goal(self, share_of_gap: float, share_of_time: float = 1) -> Goal:
        return Goal(self.goal.deadline.share(share_of_time), self.goal.gap * share_of_gap)

    def _choices_in(self, values: Floats) -> Choices:
        binding = np.append(np.ones(self.core.integer.sum(), bool), self.core.tempting_pairs)
        return Decisions.of(self.core).take(binding).choices_in(values)

    def _with_core(self, parts: list[Part], totals: Floats) -> Program:
        """Slack lets a block fall short of its part, for later blocks to make up."""
        joined = assemble([*self._core.parts(), *parts]).with_link_totals(totals)
        return replace(joined, fixed_cost=self.core.fixed_cost).with_slack(np.arange(joined.links), self._penalty)

    def _mixing(self) -> Program:
        return mixing_master(self.core, self._proposals, len(self._blocks))

    def _propose(self, number: int, values: Floats) -> Floats:
        program = self._blocks[number].program
        self._proposals.append(Proposal(number, float(program.cost @ values), program.link_flows(values)))
        return self._proposals[-1].flows

    def _values(self, answer: Answer) -> Floats:
        if answer.values is None:
            raise _Stop
        return answer.values
