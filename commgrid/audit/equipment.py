"""The rules for the limits behind each meter, and for spinning reserve."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.audit.findings import Findings
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule

_COMMUNITY = ["the community"]


def check_equipment(scenario: Scenario, schedule: Schedule, found: Findings) -> None:
    meters = scenario.meters
    if meters.is_limited.any():
        names, net_kw = meters.name, scenario.net_kw(schedule.dispatch, schedule.unserved_kw)
        found.at_most("import_limit_kw", names, net_kw, meters.import_limit_kw, "draws {value} kW, over {limit}")
        found.at_most("export_limit_kw", names, -net_kw, meters.export_limit_kw, "feeds {value} kW, over {limit}")
        message = "gets {value} kW from its PV and batteries; its inverter gives {limit}"
        found.at_most(
            "inverter_kw", names, scenario.inverted_kw(schedule.dispatch), meters.inverter_kw[:, None], message
        )
    if not scenario.stores.grid_charging.all():
        _check_own_charging(scenario, schedule, found)
    if scenario.reserve:
        served_kw = (meters.load_kw - schedule.unserved_kw).sum(axis=0)
        renewable_kw = scenario.generators.is_renewable @ schedule.dispatch["generators"].power_kw
        due_kw = scenario.reserve.load * served_kw + scenario.reserve.renewables * renewable_kw
        due_kw = np.where(scenario.grid.connected, -np.inf, due_kw)
        message = "has {value} kW to spare, of the {limit} that its reserve asks"
        found.at_least("reserve", _COMMUNITY, _spinning_kw(scenario, schedule), due_kw, message)


def _check_own_charging(scenario: Scenario, schedule: Schedule, found: Findings) -> None:
    stores, meters = scenario.stores, scenario.meters
    made_kw = scenario.per_meter(scenario.generators, schedule.dispatch["generators"].power_kw)
    charge_kw = np.maximum(-schedule.dispatch["stores"].power_kw, 0) * ~stores.grid_charging[:, None]
    charge_kw = scenario.per_meter(stores, charge_kw)
    message = "charges batteries with grid_charging: false at {value} kW; its generators give {limit}"
    found.at_most("grid_charging", meters.name, charge_kw * meters.is_house[:, None], made_kw, message)
    if charge_kw[~meters.is_house].any():
        found.at_most("grid_charging", _COMMUNITY, charge_kw.sum(axis=0), made_kw.sum(axis=0), message)


def _spinning_kw(scenario: Scenario, schedule: Schedule) -> Floats:
    stores, engines, meters = scenario.stores, scenario.engines, scenario.meters
    stored, running = schedule.dispatch["stores"], schedule.dispatch["engines"]
    opening_kwh = np.hstack([stores.initial_kwh[:, None], stored.level[:, :-1]]) * stores.retention[:, None]
    lasting_kw = (opening_kwh - stores.min_kwh[:, None]) * stores.discharge_efficiency[:, None] / stores.step_h
    utmost_kw = np.clip(lasting_kw, 0, stores.discharge_kw[:, None] * stores.working)
    batteries_kw = scenario.per_meter(stores, (utmost_kw - stored.power_kw) * ~stores.is_load[:, None])
    batteries_kw = np.minimum(batteries_kw, meters.inverter_kw[:, None] - scenario.inverted_kw(schedule.dispatch))
    engines_kw = scenario.per_meter(engines, engines.rated_kw[:, None] * running.level - running.power_kw)
    outlet_kw = meters.export_limit_kw + scenario.net_kw(schedule.dispatch, schedule.unserved_kw)
    return np.minimum(batteries_kw + engines_kw, outlet_kw).sum(axis=0)
