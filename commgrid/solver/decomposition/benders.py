"""Benders' method: the core, with cuts in place of all the other members.

Branching is slow to prove that no other hours suit an engine better, as so many suit it about equally. One
solve's duals price all those hours at once, which leaves a tiny MILP to choose among them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.solver.program import Program
from commgrid.solver.search.branch_and_bound import Search

_MOST_CUTS, _MOST_IDLE_CUTS = 12, 3
_FEWEST_OTHER_COLUMNS = 1500


@dataclass(frozen=True)
class Cut:
    """Whatever the other members contribute, it costs them at least `least_cost + prices @ flows`."""

    prices: Floats
    least_cost: float


def master_problem(core: Program, cuts: Sequence[Cut], least_flows: Floats, most_flows: Floats) -> Program:
    """The others may do anything, for no more than the cuts say, so its bound holds for the whole."""
    links, rows = np.arange(core.links), core.rows + np.arange(len(cuts))
    flows, cost = core.columns + links, np.array(core.columns + core.links)
    return (
        core.with_columns(np.zeros(core.links), least_flows, most_flows)
        .with_columns(np.ones(1), -np.inf, np.inf)
        .with_rows(np.array([cut.least_cost for cut in cuts]), np.inf)
        .with_entries(links, flows, 1.0)
        .with_entries(rows, cost, 1.0)
        .with_entries(rows[:, None], flows, -np.array([cut.prices for cut in cuts]))
    )


def bound_by_cuts(search: Search, in_core: Bools) -> None:
    """Improves the search's bound, and maybe its solution, where the core's binaries are what keeps them apart."""
    relaxation, program, goal = search.relaxation, search.program, search.goal
    # With flow covers in the LP, the links' duals are not the whole price.
    if search.done or relaxation.lp.program is not program or (~in_core).sum() < _FEWEST_OTHER_COLUMNS:
        return
    core, columns, node = program.restricted(in_core), np.flatnonzero(in_core), relaxation.root
    least_flows, most_flows = program.restricted(~in_core).link_range
    cuts: list[Cut] = []
    tried, gaps = [], []
    while core.integer.any() and node.values is not None and node.link_duals is not None and len(cuts) < _MOST_CUTS:
        # The other members' part of an LP's solution is their best answer to its duals.
        others = node.values * ~in_core
        cuts.append(Cut(node.link_duals, float(program.cost @ others - node.link_duals @ program.link_flows(others))))
        master_goal = replace(goal, deadline=goal.deadline.share(0.3), gap=goal.gap / 4, patience_s=goal.patience_s / 8)
        master = Search(master_problem(core, cuts, least_flows, most_flows), master_goal)
        master.prove()
        search.bound = max(search.bound, master.bound)
        gaps.append(search.best.objective - search.bound)
        is_idle = len(gaps) >= _MOST_IDLE_CUTS and gaps[-1] > 0.75 * gaps[-_MOST_IDLE_CUTS]
        values = master.best.values
        if values is None or search.done or is_idle or (choices := master.relaxation.binding_choices(values)) in tried:
            return
        tried.append(choices)
        held = {int(columns[column]): value for column, value in choices.items()}
        search.try_choices(held, node := relaxation.solve(held))
