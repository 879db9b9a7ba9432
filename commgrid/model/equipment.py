"""The limits behind one meter, and its part in the community's spinning reserve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.notation import (
    GENERATED,
    INVERTED,
    RENEWABLE,
    SPARE,
    SPARE_INVERTED,
    Data,
    Expr,
    Flows,
    each_step,
    parameters,
    variable,
)
from commgrid.scenario.scenario import Scenario

_MARGIN_KW = 1.0


def equipment_data(scenario: Scenario, least_net_kw: Floats, most_net_kw: Floats) -> Data:
    meters, data = scenario.meters, dict[str, Floats]()
    if meters.is_limited.any():
        # Where a limit is absent, one stands in that nothing at the meter could reach.
        ample_kw = np.abs(least_net_kw) + np.abs(most_net_kw) + meters.load_kw + _MARGIN_KW
        data["import_limit_kw"] = np.minimum(meters.import_limit_kw, ample_kw)
        data["export_limit_kw"] = np.minimum(meters.export_limit_kw, ample_kw)
        data["inverter_kw"] = np.minimum(meters.inverter_kw, ample_kw.max(axis=1))
        # Spare power is below zero only while a diagnosis lets a limit be passed.
        data["least_spare_kw"], data["most_spare_kw"] = -ample_kw, ample_kw
    if scenario.reserve:
        data["no_grid"] = np.broadcast_to(~scenario.grid.connected, meters.load_kw.shape)
        data["load_share"] = np.full(len(meters), scenario.reserve.load)
        data["renewables_share"] = np.full(len(meters), scenario.reserve.renewables)
    return data


def keep_limits(m: Any, steps: range, net_kw: Sequence[Expr], totals: Flows) -> None:
    """-export_limit <= net <= import_limit,  and PV and batteries together deliver at most inverter_kw"""
    parameters(m, "import_limit_kw export_limit_kw", steps)
    parameters(m, "inverter_kw")
    m.import_limit = each_step(steps, lambda t: net_kw[t] <= m.import_limit_kw[t])
    m.export_limit = each_step(steps, lambda t: -net_kw[t] <= m.export_limit_kw[t])
    m.inverter = each_step(steps, lambda t: totals[INVERTED][t] <= m.inverter_kw)


def charge_from_own_output(m: Any, steps: range, totals: Flows) -> None:
    """Batteries that may not charge from the grid take no more than the generators give."""
    m.own_charging = each_step(steps, lambda t: totals[GENERATED][t] >= 0)


def reserve_kw(
    m: Any, steps: range, is_limited: bool, served_kw: Sequence[Expr], net_kw: Sequence[Expr], totals: Flows
) -> list[Expr]:
    """With no grid: spare - load share * load served - renewables share * PV and wind delivered

    Spare power counts only as far as it could pass the house's inverter and its export limit.
    """
    parameters(m, "no_grid", steps)
    parameters(m, "load_share renewables_share")
    spare_kw = [totals[SPARE][t] + totals[SPARE_INVERTED][t] for t in steps]
    if is_limited:
        parameters(m, "least_spare_kw most_spare_kw", steps)
        m.counted_kw, offered_kw = variable(steps, m.least_spare_kw, m.most_spare_kw), spare_kw
        spare_kw = [m.counted_kw[t] for t in steps]
        m.spare_offered = each_step(steps, lambda t: spare_kw[t] <= offered_kw[t])
        m.spare_inverted = each_step(
            steps, lambda t: spare_kw[t] <= totals[SPARE][t] + m.inverter_kw - totals[INVERTED][t]
        )
        m.spare_exported = each_step(steps, lambda t: spare_kw[t] <= m.export_limit_kw[t] + net_kw[t])
    return [
        m.no_grid[t] * (spare_kw[t] - m.load_share * served_kw[t] - m.renewables_share * totals[RENEWABLE][t])
        for t in steps
    ]
