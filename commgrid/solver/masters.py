"""The two small problems that steer a split solve. Both are the core, with a stand-in for the blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats
from commgrid.solver.program import Program


@dataclass(frozen=True)
class Proposal:
    """Something that one block can do."""

    block: int
    cost: float
    flows: Floats  # its contribution to each link


@dataclass(frozen=True)
class Cut:
    """Whatever the blocks contribute, it costs them at least `least_cost + prices @ flows`."""

    prices: Floats
    least_cost: float


def mixing_master(core: Program, proposals: Sequence[Proposal], blocks: int) -> Program:
    """Each block does a weighted mean of its proposals (Dantzig-Wolfe). The weights follow the core's columns."""
    weights, links = core.columns + np.arange(len(proposals)), np.arange(core.links)
    return (
        core.with_columns(np.array([proposal.cost for proposal in proposals]), 0, np.inf)
        .with_rows(np.ones(blocks), 1.0)
        .with_entries(core.rows + np.array([proposal.block for proposal in proposals]), weights, 1.0)
        .with_entries(links, weights[:, None], np.array([proposal.flows for proposal in proposals]))
    )


def with_prices_among(program: Program, candidates: Floats) -> Program:
    """So that the links' duals are a weighted mean of these candidates.

    Left free, a master's duals swing wildly. The blocks' own duals already have the right shape, such as
    steps that must cost the same, and their means keep it.
    """
    links, rows = np.arange(program.links), program.rows + np.arange(len(candidates))
    gaps, cost = program.columns + links, np.array(program.columns + program.links)
    return (
        program.with_columns(np.append(np.zeros(program.links), 1), -np.inf, np.inf)
        .with_rows(np.zeros(len(candidates)), np.inf)
        .with_entries(links, gaps, 1.0)
        .with_entries(rows, cost, 1.0)
        .with_entries(rows[:, None], gaps, -candidates)
    )


def bounding_master(core: Program, cuts: Sequence[Cut], least_flows: Floats, most_flows: Floats) -> Program:
    """The blocks may do anything, for no more than the cuts say (Benders), so its bound holds for the whole."""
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
