"""Finds a good direction for the grid in each step where exports pay more than imports.

The relaxation imports and exports at once there, which says little, and HiGHS is slow to find its way.
"""

from commgrid.solver.program import Choices
from commgrid.solver.search.branch_and_bound import Search

_MOST_STEPS = 200


def settle_directions(search: Search, choices: Choices) -> None:
    """Starting from these choices, turn one step round at a time for as long as that pays."""
    pairs = search.program.pairs[search.program.tempting_pairs].tolist()
    opposite = {one: other for pair in pairs for one, other in (pair, pair[::-1])}
    deadline, cost = search.goal.deadline.share(0.4), search.relaxation(choices).objective
    improving = len(pairs) <= _MOST_STEPS
    while improving:
        improving = False
        for shut in sorted(choices.keys() & opposite.keys()):
            if deadline.passed:
                break
            turned = {column: value for column, value in choices.items() if column != shut} | {opposite[shut]: 0.0}
            if (turned_cost := search.relaxation(turned).objective) < cost - 1e-9:
                choices, cost, improving = turned, turned_cost, True
    search.try_choices(choices)
