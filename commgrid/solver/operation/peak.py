"""A rolling window weighs a whole month's peak charge against two days' gains, so it would shave too hard.

A rough solve of the month tells it how high the peak is worth letting go.
"""

from dataclasses import replace

import numpy as np

from commgrid.model.formulation import Formulation
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.terms import PEAK_CHARGE
from commgrid.solver.deadline import Deadline
from commgrid.solver.decomposition.aggregation import stand_ins
from commgrid.solver.decomposition.blocks import crowd_size, deal
from commgrid.solver.highs import Highs
from commgrid.solver.program import assemble, link_totals

_STAND_INS = 8


def worthwhile_peak_kw(scenario: Scenario, month: int, deadline: Deadline) -> float:
    """From the scenario's relaxation. Zero if that cannot be solved."""
    grid, meters, fee = scenario.grid, scenario.meters, scenario.market.fee
    # A relaxation would import and export at once wherever that pays.
    convex = replace(
        scenario,
        grid=replace(grid, sell=np.minimum(grid.sell, grid.buy - fee)),
        meters=replace(meters, sell=np.minimum(meters.sell, meters.buy)),
    )
    parts = Formulation(convex).parts
    totals = link_totals(parts)
    if crowd_size(parts) > _STAND_INS:
        core, crowd, _ = deal(parts, crowd_size(parts))
        parts = core.parts() + stand_ins(crowd.parts(), _STAND_INS)
    values = Highs(assemble(parts).with_link_totals(totals)).solve_lp(deadline).values
    if values is None:
        return 0.0
    months = scenario.axis.months
    rises = [columns for name, columns in parts[0].template.columns_of.items() if name.startswith("peak_rise_kw")]
    rise_kw = values[rises[-1][month - months.min()]]
    return float(grid.account.tally(month).peaks_kw.get(PEAK_CHARGE, 0.0) + rise_kw)
