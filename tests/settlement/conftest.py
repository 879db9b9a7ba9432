from itertools import combinations

import pytest

import commgrid
from commgrid.errors import InfeasibleError


@pytest.fixture
def group_costs():
    """Each group's cost, from a case of its own: this shares nothing with the settlement."""

    def costs(data):
        grid = {key: value for key, value in data["grid"].items() if not key.endswith("limit_kw")}
        found = {}
        for size in range(1, len(data["houses"])):
            for houses in combinations(data["houses"], size):
                own = data | {"houses": list(houses), "assets": [], "grid": grid, "solver": {"gap": 0}}
                try:
                    cost = commgrid.solve(commgrid.load(own), bills=False).cost
                except InfeasibleError:
                    cost = float("inf")
                found[tuple(house["name"] for house in houses)] = cost
        return found

    return costs
