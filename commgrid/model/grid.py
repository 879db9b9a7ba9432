"""The community's connection."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.charges import ChargesShape, charges_data, charges_shape, state_charges
from commgrid.model.notation import (
    BALANCE,
    GENERATION,
    LOCAL,
    RESERVE,
    UNEXPORTED,
    Data,
    Expr,
    Setting,
    Statement,
    never_both,
    parameters,
    variable,
)
from commgrid.model.scheme import state_operator
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import connection_payer
from commgrid.scenario.supply.billing import own_fixed_charges

_MARGIN_KW = 0.01  # GLPK takes bounds within a watt of each other for the same


class GridShape(NamedTuple):
    setting: Setting
    charges: ChargesShape | None


def grid_shape(scenario: Scenario, setting: Setting) -> GridShape:
    return GridShape(setting, charges_shape(connection_payer(scenario)))


def grid_data(scenario: Scenario, least_net_kw: Floats, most_net_kw: Floats) -> Data:
    """The net draws that each meter could reach give the tightest limits, and so the smallest big-Ms."""
    grid, payer = scenario.grid, connection_payer(scenario)
    most_import_kw, most_export_kw = most_net_kw.sum(axis=0), -least_net_kw.sum(axis=0)
    may_sell = grid.may_sell
    if scenario.separate:
        # Losses in local trade are bought too.
        most_import_kw, may_sell = np.maximum(most_net_kw, 0).sum(axis=0), True
    # A bound that is met only because nothing could pass it would blur the duals, so leave a margin.
    most_import_kw, most_export_kw = (kw + _MARGIN_KW * (kw > 0) for kw in (most_import_kw, most_export_kw))
    data = {
        "import_limit_kw": np.clip(most_import_kw, 0, grid.import_limit_kw) * grid.connected,
        "export_limit_kw": np.clip(most_export_kw, 0, grid.export_limit_kw) * grid.connected * may_sell,
        "buy": grid.buy,
        "sell": grid.sell,
        "carbon_kg_per_kwh": grid.carbon_kg_per_kwh,
        "carbon_price": scenario.carbon_price,
        "fee": scenario.market.fee,
        "fixed_charges": payer.fixed_charges[0] + own_fixed_charges(scenario).sum(),
    }
    rows = {name: np.asarray(value, float)[None] for name, value in data.items()}
    return rows | charges_data(payer, rows["import_limit_kw"])


def state_grid(m: Any, shape: GridShape) -> Statement:
    """Under separate metering the meters pay their own suppliers, and this is just their net."""
    setting = shape.setting
    steps = range(setting.steps)
    parameters(m, "import_limit_kw export_limit_kw buy sell carbon_kg_per_kwh", steps)
    parameters(m, "carbon_price fee fixed_charges")
    cost = m.fixed_charges
    links: dict[str, Sequence[Expr]] = {}
    if BALANCE in setting.links:
        m.import_kw = variable(steps, upper=m.import_limit_kw)
        m.export_kw = variable(steps, upper=m.export_limit_kw)
        links[BALANCE] = [m.import_kw[t] - m.export_kw[t] for t in steps]
    if LOCAL not in setting.links:
        m.one_way = never_both(steps, m.import_kw, m.export_kw)
        cost = cost + setting.step_h * sum(
            (m.buy[t] - m.fee + m.carbon_price * m.carbon_kg_per_kwh[t]) * m.import_kw[t] - m.sell[t] * m.export_kw[t]
            for t in steps
        )
    if shape.charges:
        cost = cost + state_charges(m, shape.charges, setting.step_h, m.import_kw, m.export_kw)
    # These links are inequalities: what the meters contribute adds up to zero or more.
    for name in (UNEXPORTED, GENERATION, RESERVE):
        if name in setting.links:
            m.add_component(f"{name}_surplus_kw", surplus_kw := variable(steps))
            links[name] = [-surplus_kw[t] for t in steps]
    if setting.scheme:
        links |= state_operator(m, steps, setting.scheme)
    return Statement(m, cost, setting.contributions(links), {})
