"""A plain genetic algorithm: tournaments, uniform crossover, Gaussian mutation, and the best always survives."""

from collections.abc import Callable

import numpy as np

from commgrid.arrays import Floats

POPULATION, GENERATIONS = 60, 30
_MUTATION_RATE, _MUTATION_SIZE = 0.2, 0.3


def evolve(cost: Callable[[Floats], Floats], genes: int, random: np.random.Generator) -> Floats:
    """The cheapest individual found. Each gene is within 0 and 1, and `cost` prices a row for each individual."""
    shape = (GENERATIONS, POPULATION, genes)
    # With the population in order of cost, the winner of a tournament is the lower of two ranks.
    mothers, fathers = random.integers(POPULATION, size=(2, 2, GENERATIONS, POPULATION)).min(axis=0)
    from_mother = random.random(shape) < 0.5
    mutations = random.normal(0, _MUTATION_SIZE, shape) * (random.random(shape) < _MUTATION_RATE)
    population = random.random(shape[1:])
    for generation in range(GENERATIONS):
        ranked = population[cost(population).argsort(kind="stable")]
        children = np.where(from_mother[generation], ranked[mothers[generation]], ranked[fathers[generation]])
        population = (children + mutations[generation]).clip(0, 1)
        population[0] = ranked[0]
    return population[cost(population).argmin()]
