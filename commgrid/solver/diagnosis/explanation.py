"""Says why no schedule exists: which limit or target, when, and by how much.

It is an elastic filter: limits may be passed at a price, and those that the cheapest solution passes are to blame.
"""

from dataclasses import replace

import numpy as np

from commgrid.scenario.scenario import Scenario
from commgrid.solver.diagnosis.elastic import Elastic, is_possible
from commgrid.solver.diagnosis.plain import heading, plain_impossibilities
from commgrid.solver.diagnosis.reasons import imbalance, scarcity
from commgrid.solver.diagnosis.suspects import other_cures


def explain_infeasible(scenario: Scenario) -> str:
    if reasons := plain_impossibilities(scenario) or _stranded(scenario):
        return heading(reasons)
    scenario = _joined(scenario)
    vague = "the limits cannot all be kept at once; loosen the grid's limits or the assets' minimums"
    reasons = _unserved_load(scenario) or _missed_targets(scenario) or [vague]
    return "\n  ".join([heading(reasons), *other_cures(scenario)])


def _joined(scenario: Scenario) -> Scenario:
    """With every meter in reach of its neighbours while the grid is down."""
    cut_off = ~scenario.meters.reachable & ~scenario.grid.connected
    return replace(
        scenario, meters=replace(scenario.meters, draw_factor=np.where(cut_off, 1, scenario.meters.draw_factor))
    )


def _stranded(scenario: Scenario) -> list[str]:
    """Meters that the pool's draws cut off from their neighbours while the grid is down."""
    cut_off = ~scenario.meters.reachable & ~scenario.grid.connected
    if not cut_off.any() or not is_possible(_joined(scenario)):
        return []
    short_kw = (scenario.meters.load_kw - scenario.asset_range_kw()[1]) * cut_off
    return [
        f"at {scenario.axis.label(step)} {scenario.meters.name[meter]} has neither the grid nor, by the pool's "
        f"draws, its neighbours, and needs {scenario.meters.load_kw[meter, step]:.4g} kW; set lost_load_cost"
        for meter, step in np.argwhere(short_kw > 0 if (short_kw > 0).any() else cut_off).tolist()
    ]


def _unserved_load(scenario: Scenario) -> list[str]:
    """What stands in the way even with no target to meet."""
    passed, short_kw = Elastic(scenario.map_fleets(lambda _, fleet: fleet.aiming_at_targets())).loosened(balance=True)
    return [*passed, *(imbalance(scenario, step, short_kw[step]) for step in np.flatnonzero(short_kw).tolist())]


def _missed_targets(scenario: Scenario) -> list[str]:
    """The load can be met, so the assets' targets are what cannot; with the limit that starves them, if one does."""
    dispatch = Elastic(scenario.map_fleets(lambda _, fleet: fleet.aiming_at_targets())).nearest()
    missed = list(scenario.misses(dispatch)) if dispatch else []
    passed, _ = Elastic(scenario.map_fleets(lambda _, fleet: fleet.giving_way())).loosened(balance=False)
    cause = "" if passed else f", as {scarcity(scenario)}"
    symptoms = [f"{what}{cause}; {cure}" for what, cure in missed]
    return [*symptoms[:2], *passed[:2], *symptoms[2:], *passed[2:]]
