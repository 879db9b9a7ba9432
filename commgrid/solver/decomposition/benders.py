"""Settles a few engines' on and off beside many linear meters, by Benders' method.

Branching is slow to prove that no other hours suit an engine better, as so many suit it about equally. One
solve's duals price all those hours at once, which leaves a tiny MILP to choose among them.
"""

import numpy as np

from commgrid.arrays import Bools
from commgrid.solver.decomposition.masters import Cut, bounding_master
from commgrid.solver.goal import Goal
from commgrid.solver.search.branch_and_bound import Search

_MOST_CUTS = 12
_FEWEST_OTHER_COLUMNS = 1500


def settle_core(search: Search, in_core: Bools) -> None:
    """Improves the search's solution and bound. The core must hold every integer."""
    program, goal, node = search.program, search.goal, search.relaxation.root
    if (~in_core).sum() < _FEWEST_OTHER_COLUMNS or program.integer[~in_core].any() or not program.integer.any():
        return
    # With cuts in the LP, the links' duals are not the whole price.
    if search.done or search.relaxation.lp.program is not program:
        return
    core, columns = program.restricted(in_core), np.flatnonzero(in_core)
    least_flows, most_flows = program.restricted(~in_core).link_range
    cuts: list[Cut] = []
    tried = []
    while not search.done and node.values is not None and node.link_duals is not None and len(cuts) < _MOST_CUTS:
        # The other meters' part of an LP's solution is their best answer to its duals.
        others = node.values * ~in_core
        cuts.append(Cut(node.link_duals, float(program.cost @ others - node.link_duals @ program.link_flows(others))))
        master = Search(
            bounding_master(core, cuts, least_flows, most_flows), Goal(goal.deadline.share(0.3), goal.gap / 4)
        )
        master.prove()
        search.bound = max(search.bound, master.bound)
        values = master.answer().values
        if values is None or search.done or (choices := master.relaxation.binding_choices(values)) in tried:
            return
        tried.append(choices)
        held = {int(columns[column]): value for column, value in choices.items()}
        search.try_choices(held, node := search.relaxation.solve(held))
