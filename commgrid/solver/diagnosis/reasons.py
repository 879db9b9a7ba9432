"""The words for each limit that may be to blame."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.notation import GENERATION, RESERVE, UNEXPORTED
from commgrid.scenario.generators import MEASURED_EXPORT
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.table import Texts
from commgrid.wording import listed

_MOST_NAMED = 3

# By the name of the constraint in the model.
PASSED_LIMITS = {
    "import_limit": "at {when} {name} needs {kw} kW more than its own import_limit_kw; raise that, or ask less of it",
    "export_limit": (
        "at {when} {name} must feed {kw} kW more than its own export_limit_kw; raise that, or let it be curtailed"
    ),
    "inverter": (
        "at {when} the PV and batteries of {name} must give {kw} kW more than its inverter_kw; "
        "raise that, or let the PV be curtailed"
    ),
    "own_charging": "at {when} a battery of {name} needs {kw} kW more than its generators give; allow grid_charging",
    "unexported": "at {when} {name} must feed {kw} kW from a store with export: false; allow that",
    "minimum": (
        "at {when} there is {kw} kW too much and {no_outlet}, as {name} cannot run below its min_kw; "
        "lower that, or add a battery"
    ),
    "least_charge": "at {when} {name} would have to charge {kw} kW below its min_charge_kw; lower that",
}
PASSED_LINKS = {
    RESERVE: "at {when} spinning reserve is {kw} kW short; lower `reserve`, or add an engine or a battery",
    GENERATION: "at {when} a shared battery needs {kw} kW more than all generators give; allow grid_charging",
    UNEXPORTED: "at {when} {kw} kW must be exported from a shared store with export: false; allow that",
}


def grid_limit(scenario: Scenario, step: int, *, importing: bool) -> str:
    """Why the grid gives, or takes, no more."""
    grid = scenario.grid
    if grid.is_island or not grid.connected[step]:
        return "there is no grid" if grid.is_island else "the grid is down"
    if importing:
        return f"import_limit_kw is {grid.import_limit_kw[step]:g}"
    if not scenario.meters.may_sell.any():
        return "there is no `sell` price to export at"
    limit_kw = grid.export_limit_kw[step]
    return f"export_limit_kw is {limit_kw:g}" if limit_kw < np.inf else "its meter may export no more"


def imbalance(scenario: Scenario, step: int, short_kw: float) -> str:
    """`short_kw` is negative where there is too much."""
    when, cause = scenario.axis.label(step), grid_limit(scenario, step, importing=short_kw > 0)
    if short_kw < 0:
        generators = scenario.generators
        stubborn = generators.name[(generators.power_range_kw()[0][:, step] > 0) & (generators.kind != MEASURED_EXPORT)]
        cure = f"make {some(stubborn)} curtailable, or add a store" if len(stubborn) else "add a store or a load"
        if scenario.grid.connected[step] and not scenario.meters.may_sell.any():
            cure += ", or set sell: 0 if the grid takes it unpaid"
        return f"at {when} there is {-short_kw:.4g} kW too much and {cause}; {cure}"
    down = [name for fleet in scenario.fleets.values() for name in fleet.name[~fleet.working[:, step] & ~fleet.is_load]]
    cause += f", while maintenance or a failure has stopped {some(down)}" if down else ""
    cure = "add supply, or set lost_load_cost"
    if scenario.lost_load_cost is not None:
        waiting = scenario.appliances.name[scenario.appliances.steps_left[:, step] > 0]
        cure = f"lost_load_cost does not shed appliances, so widen the window of {some(waiting)}"
    return f"at {when} supply is {short_kw:.4g} kW short and {cause}; {cure}"


def scarcity(scenario: Scenario) -> str:
    """Why the community as a whole has too little energy."""
    grid = scenario.grid
    if grid.is_island:
        return "the island has too little energy"
    causes = (
        [] if grid.connected.all() else [f"the grid is down from {scenario.axis.label(int(grid.connected.argmin()))}"]
    )
    if np.isfinite(grid.import_limit_kw).any():
        causes.append(f"import_limit_kw is {_span(grid.import_limit_kw)}")
    return "too little energy can be imported" + (f" ({' and '.join(causes)})" if causes else "")


def some(names: Texts | list[str]) -> str:
    return listed(names, quoted=False, most=_MOST_NAMED)


def _span(values: Floats) -> str:
    return f"{values.min():g}" if values.min() == values.max() else f"from {values.min():g} to {values.max():g}"
