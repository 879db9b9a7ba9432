"""Spinning reserve, as a rule reckons it."""

import numpy as np

from commgrid.baselines.rules.limits import over_export_kw, over_inverter_kw
from commgrid.baselines.rules.outlook import power_to_kw
from commgrid.baselines.rules.step import Step


def lacking_reserve_kw(step: Step) -> float:
    """Negative where there is more than enough."""
    scenario, units, index, power_kw = step.scenario, step.units, step.index, step.power_kw
    if (reserve := scenario.reserve) is None or scenario.grid.connected[index]:
        return -np.inf
    stores, most_kw = scenario.stores, np.zeros(len(power_kw))
    to_minimum_kw = power_to_kw(stores, step.opening_kwh, stores.min_kwh)
    most_kw[units.stores] = np.clip(to_minimum_kw, 0, stores.discharge_limit_kw[:, index])
    most_kw[units.engines] = scenario.engines.rated_kw * step.running
    batteries_kw, engines_kw = (
        units.per_meter((most_kw - power_kw) * it) for it in (units.is_battery, units.is_engine)
    )
    spare_kw = np.minimum(np.minimum(batteries_kw, -over_inverter_kw(step)) + engines_kw, -over_export_kw(step))
    served_kw = scenario.meters.load_kw[:, index].sum() - power_kw[units.unserved].sum()
    renewable_kw = power_kw[units.generators] @ scenario.generators.is_renewable
    return float(reserve.load * served_kw + reserve.renewables * renewable_kw - spare_kw.sum())
