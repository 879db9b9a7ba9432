"""Solves a large community block by block, with a proven bound.

One LP grows much faster than the community, but the meters meet only in the links. So:

1. The core is solved with stand-ins for all the blocks, which suggests its discrete choices and prices.
2. A *sweep* solves each block in turn, beside the core and stand-ins for the blocks still to come. That
   gives a schedule, and each block's duals.
3. *Pricing* lets each block answer the prices, free of the links. That gives a true bound.
4. While the gap is open, the masters choose new prices among the duals seen so far, and what to sweep next.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.template import Part
from commgrid.solver.blocks import deal
from commgrid.solver.commitment import settle_core
from commgrid.solver.directions import settle_directions
from commgrid.solver.highs import Answer, Basis, Highs
from commgrid.solver.masters import Cut, Proposal, bounding_master, mixing_master, with_prices_among
from commgrid.solver.program import Program, assemble, by_part, flatten
from commgrid.solver.search import Goal, Search, choices_in
from commgrid.solver.stand_ins import stand_ins

MEMBERS_IN_A_BLOCK = 25
# Stand-ins are optimistic, which costs a sweep a little. Each new sweep has more of them, so it costs less.
_STAND_INS = 16
_MANY_BLOCKS, _TIGHT_GAP = 60, 3e-4
# Over their number, the share by which they are shrunk. Asking too much of early blocks costs far less than
# leaving late ones short.
_MARGIN = 0.24
_ROUGH_STAND_INS = 2
_PRICINGS_IN_A_ROUND = 4
_MOST_IDLE_ROUNDS = 2
_SLACK_KW = 1e-7


class _Stop(Exception):  # noqa: N818 - it ends the rounds, and is no error
    """Time ran out, or a block has no solution."""


class Split:
    def __init__(self, parts: Sequence[Part], goal: Goal, members_in_a_block: int = MEMBERS_IN_A_BLOCK) -> None:
        self.parts, self.goal = parts, goal
        self._core, self._blocks = deal(parts, members_in_a_block)
        self._stand_ins = _STAND_INS * (2 if len(self._blocks) > _MANY_BLOCKS or goal.gap < _TIGHT_GAP else 1)
        # The core takes on the blocks' constants, so that only their variables need any more thought.
        programs = [block.program for block in (self._core, *self._blocks)]
        totals = np.sum([program.link_totals for program in programs], axis=0)
        self.core = replace(programs[0].with_link_totals(totals), fixed_cost=sum(p.fixed_cost for p in programs))
        self._penalty = 100 * max(1.0, *(np.abs(part.cost).max(initial=0) for part in parts))
        self._bases: dict[object, Basis] = {}
        self._proposals: list[Proposal] = []
        self._cuts: list[Cut] = []
        self._duals: list[Floats] = []
        self._explored: list[dict[int, float]] = []
        self._choices: dict[int, float] = {}  # the core's, on which the bound now rests
        self._best: list[Floats] | None = None  # the core's values, then each block's
        self._prices: Floats | None = None  # those that gave the best bound
        self.objective, self.bound = np.inf, -np.inf
        self._scale = 0.0  # about what the whole will cost

    @property
    def _met(self) -> bool:
        return self.bound == np.inf or self.goal.met(self.objective, self.bound)

    def run(self) -> Answer:
        """Its values are laid out as `assemble(parts)` lays them out."""
        try:
            choices, prices = self._sketch({})
            self._sweep(choices)
            # The sketch errs on the side of plenty, and the sweep on the side of caution.
            self._price((prices + np.median(self._duals, axis=0)) / 2)
            idle_rounds = 0
            while not self._met and idle_rounds < _MOST_IDLE_ROUNDS:
                distance = self.objective - self.bound
                self._improve()
                idle_rounds = 0 if self.objective - self.bound < 0.9 * distance else idle_rounds + 1
        except _Stop:
            pass
        if self._best is None:
            return Answer(bound=self.bound)
        solutions = [np.zeros(part.lower.shape) for part in self.parts]
        for block, values in zip((self._core, *self._blocks), self._best, strict=True):
            block.scatter(values, solutions)
        return Answer(flatten(solutions), self.objective, min(self.bound, self.objective), self._prices)

    def suggest_choices(self) -> dict[int, float]:
        """From a very rough sketch, for the columns of `assemble(parts)`."""
        if not self._blocks:
            return {}
        try:
            choices, _ = self._sketch({}, _ROUGH_STAND_INS)
        except _Stop:
            return {}
        numbered = by_part(self.parts, np.arange(sum(part.lower.size for part in self.parts), dtype=float))
        columns = flatten([numbered[position][members] for position, members in self._core.members.items()])
        return {int(columns[column]): value for column, value in choices.items()}

    def _sketch(self, held: dict[int, float], count: int | None = None) -> tuple[dict[int, float], Floats]:
        """The core's discrete choices, and prices, with stand-ins for all the blocks."""
        count = count or min(max(len(self._blocks), 24), 64)
        program = self._with_core(stand_ins(self._blocks, count)[0], self.core.link_totals)
        search = Search(program.relaxed_from(self.core.columns).holding(held), self._goal(0.5, 0.3))
        if search.is_tempted and count > _ROUGH_STAND_INS:
            settle_directions(search, self._sketch(held, _ROUGH_STAND_INS)[0])
        else:
            settle_core(search, np.arange(program.columns) < self.core.columns)
        found = search.run_briefly()
        if found.values is None or found.link_duals is None:
            raise _Stop
        self._scale = found.objective
        self._duals.append(found.link_duals)
        self._explored.append(self._choices_in(found.values))
        return self._explored[-1], found.link_duals

    def _goal(self, share_of_gap: float, share_of_time: float = 1) -> Goal:
        return Goal(self.goal.deadline.share(share_of_time), self.goal.gap * share_of_gap)

    def _choices_in(self, values: Floats) -> dict[int, float]:
        return choices_in(self.core, values, self.core.tempting_pairs)

    def _with_core(self, parts: list[Part], totals: Floats) -> Program:
        """Slack lets a block fall short of its part, for later blocks to make up."""
        joined = assemble([*self._core.parts(), *parts]).with_link_totals(totals)
        return replace(joined, fixed_cost=self.core.fixed_cost).with_slack(np.arange(joined.links), self._penalty)

    def _sweep(self, choices: dict[int, float], promised: Floats | None = None) -> None:
        """Later blocks do what was `promised` of them, or else are stood in for."""
        flows = np.zeros((len(self._blocks), self.core.links)) if promised is None else promised
        goal = Goal(self.goal.deadline, 0, self.goal.allowance(self._scale) / len(self._blocks))
        solutions, duals, strained = [], [], []
        standing_in = stand_ins(self._blocks, self._stand_ins, _MARGIN / self._stand_ins) if promised is None else None
        for number, block in enumerate(self._blocks):
            later = standing_in[number + 1] if standing_in else []
            others = flows.sum(axis=0) - flows[number]
            stop = self.core.columns + block.program.columns
            program = self._with_core(block.parts() + later, self.core.link_totals - others)
            key = (block.layout, program.columns)
            search = Search(program.relaxed_from(stop).holding(choices), goal, self._bases.get(key))
            self._bases[key] = search.root_basis
            values = self._values(search.run_briefly())
            solutions.append(values[self.core.columns : stop])
            flows[number] = self._propose(number, solutions[-1])
            duals.append(search.root.link_duals)
            strained.append(values[-2 * program.links :].max() > _SLACK_KW)
        self._keep_if_better(solutions, flows)
        # The duals of a block that needed slack show the penalty, not what energy is worth.
        self._duals += list(np.array(duals)[~np.array(strained) | all(strained)])

    def _keep_if_better(self, solutions: list[Floats], flows: Floats) -> None:
        core = Search(self.core.with_link_totals(self.core.link_totals - flows.sum(axis=0)), self._goal(0.05)).run()
        objective = core.objective + sum(proposal.cost for proposal in self._proposals[-len(self._blocks) :])
        if core.values is not None and objective < self.objective:
            self._best, self.objective = [core.values, *solutions], objective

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
            self._choices = self._choices_in(found.values)

    def _improve(self) -> None:
        for _ in range(_PRICINGS_IN_A_ROUND):
            if (prices := self._promising_prices()) is None:
                break
            self._price(prices)
            if self._met:
                return
        mixed = Search(
            self._mixing().with_slack(np.arange(self.core.links), self._penalty), self._goal(0.05, 0.2)
        ).run()
        values = self._values(mixed)
        if not self.goal.met(mixed.objective, self.bound):
            self._stand_ins *= 2
            self._sweep(self._choices)
        else:
            promised = np.zeros((len(self._blocks), self.core.links))
            for weight, proposal in zip(values[self.core.columns :], self._proposals, strict=False):
                promised[proposal.block] += weight * proposal.flows
            self._sweep(self._choices_in(values), promised)

    def _promising_prices(self) -> Floats | None:
        """For the choices on which the bound rests, as nothing else can raise it. None if little is to gain."""
        if self._choices not in self._explored:
            self._sketch(self._choices)
        master = with_prices_among(self._mixing().holding(self._choices), np.unique(self._duals, axis=0))
        answer = Highs(master).solve_lp(self.goal.deadline)
        return answer.link_duals if answer.objective - self.bound > 0.2 * self.goal.allowance(self._scale) else None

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
