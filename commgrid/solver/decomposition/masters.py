"""The small problems that steer a split solve: each has the core, and something simple in place of blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats
from commgrid.solver.program import Program

# Tiers of leeway: the share of the later blocks' swing, and the premium as a share of the mean price.
_LEEWAY = np.array([(0.0007, 0.004), (0.0014, 0.012), (0.0028, 0.036), (0.0056, 0.11)])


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


def with_leeway(program: Program, prices: Floats, swing: float) -> Program:
    """Lets the blocks still to come stray from their share, at these prices plus a premium that grows.

    A block thus answers the prices while the blocks before it have stayed on course, and corrects course
    gently as they drift.
    """
    room, premium = (np.repeat(column, 2 * program.links) for column in _LEEWAY.T)
    signs = np.tile(np.repeat([1.0, -1.0], program.links), len(_LEEWAY))
    rows = np.tile(np.arange(program.links), 2 * len(_LEEWAY))
    cost = signs * prices[rows] + premium * np.abs(prices).mean()
    widened = program.with_columns(cost, 0, room * swing / program.links)
    return widened.with_entries(rows, program.columns + np.arange(len(rows)), signs)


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
