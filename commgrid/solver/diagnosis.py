"""Says why no schedule exists: which limit or target, when, and by how much."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.model.formulation import Formulation
from commgrid.model.notation import BALANCE, LOCAL
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.stores import ROUNDING_KWH
from commgrid.solver.deadline import Deadline
from commgrid.solver.program import Program, assemble, by_part
from commgrid.solver.search.branch_and_bound import Goal, Search

_MOST_REASONS = 5
_TELLING = 1e-6
_PATIENCE_S = 30


def plain_impossibilities(scenario: Scenario) -> list[str]:
    """Targets that an asset cannot meet even with all the power it can take."""
    stores, appliances, axis = scenario.stores, scenario.appliances, scenario.axis
    missing_kwh = stores.floor_kwh - stores.reachable_kwh
    reasons = [
        f"{_missed_target(scenario, row, step, missing_kwh[row, step])} even at full charging power; "
        "lower the target, or give it more charge_kw or time"
        for row, step in np.argwhere(missing_kwh > ROUNDING_KWH)[:_MOST_REASONS].tolist()
    ]
    for row in range(len(appliances)) if not appliances.working.all() else ():
        if (step := appliances.first_overdue(row)) is not None:
            reasons.append(
                f"{appliances.name[row]} cannot run for its duration_h by {axis.label(step + 1)}: "
                "maintenance leaves too little room; widen its window"
            )
    return reasons


def explain_infeasible(scenario: Scenario) -> str:
    reasons = (
        plain_impossibilities(scenario)
        or _stranded(scenario)
        or _imbalances(scenario)
        or _unaffordable_targets(scenario)
    )
    vague = "the limits cannot all be kept at once; loosen the grid's limits or the assets' minimums"
    return heading(reasons or [vague])


def heading(reasons: list[str]) -> str:
    more = [f"  ... and {len(reasons) - _MOST_REASONS} more"] if len(reasons) > _MOST_REASONS else []
    return "\n".join(["No schedule is possible:", *(f"  {reason}" for reason in reasons[:_MOST_REASONS]), *more])


def _missed_target(scenario: Scenario, row: int, step: int, missing_kwh: float) -> str:
    stores = scenario.stores
    target = "departure_soc" if stores.is_load[row] else "final_soc"
    if stores.floor_kwh[row, step] <= stores.min_kwh[row]:
        target = "min_soc"
    when = scenario.axis.label(step + 1)
    from_the_start = stores.is_load[row] and np.isnan(stores.arrival_kwh[row, 1 : step + 1]).all()
    hint = (
        " (if it came before the start, give its initial_soc)" if from_the_start and stores.plugged_in[row, 0] else ""
    )
    return f"{stores.name[row]} is {missing_kwh:.4g} kWh short of its {target} at {when}{hint}"


def _least_slack(program: Program, own_columns: int) -> Floats | None:
    """The solution that uses least of the columns added after the program's own."""
    cost = np.concatenate([np.zeros(own_columns), program.cost[own_columns:]])
    goal = Goal(Deadline.after(_PATIENCE_S), gap=1e-3)
    return Search(replace(program, cost=cost, fixed_cost=0), goal).run().values


def _without_floors(scenario: Scenario) -> Scenario:
    """The stores need not gain anything, though they still may not go below their minimum to serve load."""
    stores = scenario.stores
    idle_kwh = stores.dispatch(np.zeros(stores.floor_kwh.shape)).level
    floor_kwh = np.minimum(np.minimum(stores.floor_kwh, stores.min_kwh[:, None]), idle_kwh)
    return replace(scenario, stores=replace(stores, floor_kwh=floor_kwh))


def _stranded(scenario: Scenario) -> list[str]:
    """Meters that the pool's draws cut off from their neighbours while the grid is down."""
    cut_off = ~scenario.meters.reachable & ~scenario.grid.connected
    if not cut_off.any():
        return []
    joined = replace(scenario.meters, draw_factor=np.where(cut_off, 1, scenario.meters.draw_factor))
    if (
        Search(assemble(Formulation(replace(scenario, meters=joined)).parts), Goal(Deadline.after(_PATIENCE_S), 1))
        .run()
        .infeasible
    ):
        return []
    short_kw = (scenario.meters.load_kw - scenario.asset_range_kw()[1]) * cut_off
    return [
        f"at {scenario.axis.label(step)} {scenario.meters.name[meter]} has neither the grid nor, by the pool's "
        f"draws, its neighbours, and needs {scenario.meters.load_kw[meter, step]:.4g} kW; set lost_load_cost"
        for meter, step in np.argwhere(short_kw > 0 if (short_kw > 0).any() else cut_off).tolist()
    ]


def _imbalances(scenario: Scenario) -> list[str]:
    formulation = Formulation(_without_floors(scenario))
    program = assemble(formulation.parts)
    links = [name for name in (BALANCE, LOCAL) if name in formulation.setting.links]
    rows = np.concatenate([formulation.link_rows(name) for name in links])
    values = _least_slack(program.with_slack(rows, 1.0), program.columns)
    if values is None:
        return []
    short_kw, spare_kw = values[program.columns :].reshape(2, len(links), -1).sum(axis=1)
    return [
        _imbalance(scenario, step, short_kw[step] - spare_kw[step])
        for step in np.flatnonzero(short_kw + spare_kw > _TELLING).tolist()
    ]


def _imbalance(scenario: Scenario, step: int, short_kw: float) -> str:
    grid, when = scenario.grid, scenario.axis.label(step)
    if grid.is_island or not grid.connected[step]:
        cause = "there is no grid" if grid.is_island else "the grid is down"
    elif short_kw > 0:
        cause = f"import_limit_kw is {grid.import_limit_kw:g}"
    elif scenario.meters.may_sell.any() and grid.export_limit_kw < np.inf:
        cause = f"export_limit_kw is {grid.export_limit_kw:g}"
    else:
        cause = "there is no `sell` price to export at"
    if short_kw > 0:
        cure = "add supply, or set lost_load_cost"
        if scenario.lost_load_cost is not None:
            waiting = scenario.appliances.name[scenario.appliances.steps_left[:, step] > 0]
            cure = f"lost_load_cost does not shed appliances, so widen the window of {', '.join(waiting[:3])}"
        return f"at {when} supply is {short_kw:.4g} kW short and {cause}; {cure}"
    cure = "make a generator curtailable, or lower an engine's min_kw or min_up_h"
    return f"at {when} there is {-short_kw:.4g} kW too much and {cause}; {cure}"


def _unaffordable_targets(scenario: Scenario) -> list[str]:
    """The load can be met, so the stores' floors are what cannot."""
    formulation = Formulation(_without_floors(scenario))
    program, floor_kwh = assemble(formulation.parts), scenario.stores.floor_kwh
    stored = np.zeros(floor_kwh.shape, int)
    numbered = by_part(formulation.parts, np.arange(program.columns, dtype=float))
    for group, part, columns in zip(formulation.groups, formulation.parts[1:], numbered[1:], strict=True):
        for slot, asset in enumerate(group.assets):
            if asset.fleet == "stores":
                stored[group.asset_rows[:, slot]] = columns[:, part.template.columns_of[f"asset[{slot}].stored_kwh"]]
    raised = np.argwhere(floor_kwh > program.lower[stored])
    at, numbers = tuple(raised.T), np.arange(len(raised))
    softened = (
        program.with_columns(np.ones(len(raised)), 0, np.inf)
        .with_rows(floor_kwh[at], np.inf)
        .with_entries(program.rows + numbers, np.stack([stored[at], program.columns + numbers]), 1.0)
    )
    values = _least_slack(softened, program.columns)
    if values is None:
        return []
    grid = scenario.grid
    cause = "the island has too little energy" if grid.is_island else "too little energy can be imported"
    cause += f" (import_limit_kw is {grid.import_limit_kw:g})" if grid.import_limit_kw < np.inf else ""
    return [
        f"{_missed_target(scenario, row, step, missing_kwh)}, as {cause}; lower the target, or add supply"
        for (row, step), missing_kwh in zip(raised.tolist(), values[program.columns :], strict=True)
        if missing_kwh > _TELLING
    ]
