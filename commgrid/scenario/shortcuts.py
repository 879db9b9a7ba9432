"""What each shortcut knows to be safe. Any other field that is in use turns it off.

So a new limit or charge may cost speed until it is listed here, but is never dropped. A field is in use unless
it holds its default, or the `unused` value in its metadata.
"""

from collections.abc import Iterator
from dataclasses import MISSING, fields
from enum import Flag, auto
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel

from commgrid.arrays import Bools
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import by_terms
from commgrid.scenario.table import Table


class Shortcut(Flag):
    MERGING = auto()  # houses with only load and generators are solved as two meters
    NETTING = auto()  # separate meters are solved as one connection
    EVENING_OUT = auto()  # shed load and discarded output are spread over the meters afterwards
    IDLE = auto()  # a generator whose output can always be sold gets no variables
    NO_PLANNING = auto()  # a house alone is settled step by step, with no solver
    SUMS = auto()  # a group's cost comes from the sums of its meters, with no solver
    POOLING = auto()  # equal houses are solved as one, whose columns in kW, in kWh and per day are multiplied
    ALL = MERGING | NETTING | EVENING_OUT | IDLE | NO_PLANNING | SUMS | POOLING


# By the class that declares them: fields, and the shortcuts that allow for them or that they cannot affect.
KNOWN: dict[str, dict[str, Shortcut]] = {
    "Scenario": {
        "name note currency axis meters grid market pool_price lost_load_cost carbon_price": Shortcut.ALL,
        "solver population variation published warnings sources rates": Shortcut.ALL,
    },
    "Market": {"metering fee sharing allocation pool": Shortcut.ALL},
    "Connection": {
        "connected is_island buy sell may_sell import_limit_kw export_limit_kw standing_per_day": Shortcut.ALL,
        "outages peak_charge peak_by_meter account carbon_kg_per_kwh": Shortcut.ALL,
    },
    "Meters": {
        "name is_house sector load_kw forecast_kw buy sell may_sell standing_per_day": Shortcut.ALL,
        "draw_factor account key": Shortcut.ALL,  # a key has no effect without `Scenario.scheme`
    },
    "Terms": {
        "start_s vat monthly_charge surcharges": Shortcut.ALL,
        "demands tier_limits_kwh": ~Shortcut.NETTING,
        "minimum": Shortcut.MERGING | Shortcut.EVENING_OUT,
    },
    "Fleet": {
        "step_h name kind meter owner has_tariff tariff may_export units mtbf_h repair_h downtime": Shortcut.ALL,
        "end_level end_worth end_bend planned_kw straying_cost": ~Shortcut.POOLING,
    },
    "Generators": {"available_kw forecast_kw rated_kw curtailable steady is_sized": Shortcut.ALL},
    "Stores": {
        "capacity_kwh charge_kw discharge_kw charge_efficiency discharge_efficiency retention wear_cost": Shortcut.ALL,
        "initial_kwh min_kwh plugged_in arrival_kwh floor_kwh ceiling_kwh firm_kwh parting_kwh": Shortcut.ALL,
        "target_kwh gives_way opening_is_assumed later_steps later_target_kwh maintenance": Shortcut.ALL,
        "min_charge_kw": Shortcut.ALL & ~Shortcut.POOLING,
    },
    "Engines": {
        "rated_kw min_kw fuel_price litres_per_kwh running_litres_per_h standing_litres_per_h": Shortcut.ALL,
        "carbon_kg_per_litre start_cost min_up_h min_down_h was_running unchanged_h": Shortcut.ALL,
    },
    "Appliances": {
        "draw_kw run_steps interruptible done_before done_is_assumed": Shortcut.ALL,
        "opens steps_left may_start due_steps": Shortcut.ALL,
    },
    "HeatPumps": {
        "rated_kw loss_kw_per_k capacity_kwh_per_k initial_c final_c cop outdoor_c": Shortcut.ALL & ~Shortcut.POOLING,
        "min_c max_c thermostat_c ceiling_c floor_c firm_c gives_way": Shortcut.ALL & ~Shortcut.POOLING,
    },
}


def safe_meters(scenario: Scenario, shortcut: Shortcut) -> Bools:
    """The meters at which nothing is in use that the shortcut does not know.

    What is in use at a house concerns that house. Anywhere else, it concerns every meter.
    """
    meters, fleets = scenario.meters, scenario.fleets
    unsafe = _unknown_rows(meters, shortcut)
    for fleet in fleets.values():
        if len(fleet):
            unsafe[fleet.meter[_unknown_rows(fleet, shortcut)]] = True
    for terms, rows in by_terms(meters.account) if scenario.separate else ():
        unsafe[rows] |= any(np.any(used) for _, used in _unknown(terms, shortcut))
    in_common = [scenario, scenario.grid, scenario.market, *[scenario.grid.account.terms] * (not scenario.separate)]
    elsewhere = (
        np.any(used) for holder in in_common for name, used in _unknown(holder, shortcut) if name not in fleets
    )
    return ~unsafe & (not (unsafe[~meters.is_house].any() or any(elsewhere)))


def _unknown_rows(table: Table, shortcut: Shortcut) -> Bools:
    rows = np.zeros(len(table), bool)
    for _, used in _unknown(table, shortcut):
        rows |= np.any(used, axis=tuple(range(1, np.ndim(used))))
    return rows


def _unknown(holder: Any, shortcut: Shortcut) -> Iterator[tuple[str, Any]]:
    """Each field that the shortcut does not know, and where it is in use."""
    for name, unused in _unknown_fields(holder.__class__, shortcut).items():
        yield name, _in_use(getattr(holder, name), unused)


def _in_use(value: Any, unused: Any) -> Any:
    if unused is MISSING:
        return True
    if not isinstance(value, np.ndarray):
        return value is not unused and (value is None or unused is None or value != unused)
    return ~np.isnan(value) if unused != unused else value != unused


@cache
def _unknown_fields(kind: Any, shortcut: Shortcut) -> dict[str, Any]:
    """Their unused values, by name."""
    known = {
        name
        for base in kind.__mro__
        for names, shortcuts in KNOWN.get(base.__name__, {}).items()
        if shortcut in shortcuts
        for name in names.split()
    }
    if issubclass(kind, BaseModel):
        unused = {name: field.default for name, field in kind.model_fields.items()}
    else:
        unused = {field.name: field.metadata.get("unused", field.default) for field in fields(kind)}
    return {name: value for name, value in unused.items() if name not in known}
