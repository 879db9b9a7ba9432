"""Limits that span steps, so that no one row holds them. Each is lifted in turn, to see if that would do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from commgrid.scenario.scenario import Scenario
from commgrid.solver.diagnosis.elastic import is_possible
from commgrid.solver.diagnosis.reasons import some


def other_cures(scenario: Scenario) -> Iterator[str]:
    engines, stores = scenario.engines, scenario.stores
    no_time_h, no_minimum_kwh = np.zeros(len(engines)), np.zeros(len(stores))
    suspects = {
        "min_up_h": (engines.name[engines.min_up_h > 0], replace(engines, min_up_h=no_time_h), stores),
        "min_down_h": (engines.name[engines.min_down_h > 0], replace(engines, min_down_h=no_time_h), stores),
        "min_soc": (stores.name[stores.min_kwh > 0], engines, replace(stores, min_kwh=no_minimum_kwh)),
    }
    for field, (names, freed_engines, freed_stores) in suspects.items():
        if len(names) and is_possible(replace(scenario, engines=freed_engines, stores=freed_stores)):
            yield f"A lower {field} would also do, for {some(names)}."
