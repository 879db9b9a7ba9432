"""The strategies by name. Each yields the same kind of schedule, for one audit and one ledger.

Each imports its method when it runs, so that a command loads only the one it uses.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from commgrid.baselines.grid_only import buy_everything, without_plant
from commgrid.errors import InfeasibleError, InputError, Problem, suggest
from commgrid.progress import Progress, silent
from commgrid.run.keys.settling import under_keys
from commgrid.scenario.canonical import planned_in_order
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.supply.billing import at_mean_prices


@dataclass(frozen=True)
class Request:
    scenario: Scenario  # with this run's draws made
    streams: RandomStreams
    wants_prices: bool = False
    progress: Progress = silent


@dataclass(frozen=True)
class Strategy:
    # Also gives the scenario that the plan is for: a reference leaves assets and limits out.
    plan: Callable[[Request], tuple[Scenario, Plan]]
    is_random: bool = False  # even on one scenario
    is_reference: bool = False


def _optimal(request: Request) -> tuple[Scenario, Plan]:
    if request.scenario.scheme:
        from commgrid.run.keys.dispatching import optimise_for_keys

        return optimise_for_keys(request.scenario, request.progress)
    from commgrid.solver.optimise import optimise

    return request.scenario, optimise(request.scenario, wants_prices=request.wants_prices, progress=request.progress)


def _backtest(request: Request) -> tuple[Scenario, Plan]:
    from commgrid.solver.operation.backtest import backtest

    def replayed(scenario: Scenario, *notes: str) -> tuple[Scenario, Plan]:
        plan = planned_in_order(scenario, lambda ordered: backtest(ordered, request.progress))
        return under_keys(scenario, replace(plan, notes=(*plan.notes, *notes)))

    try:
        return replayed(request.scenario)
    except InfeasibleError:
        stores = request.scenario.stores.with_yielding_ends()
        if np.array_equal(stores.firm_kwh, request.scenario.stores.firm_kwh):
            raise
    note = "Without foresight, batteries could not all be brought back to their initial_soc, so some end lower."
    return replayed(replace(request.scenario, stores=stores), note)


def _grid_only(request: Request) -> tuple[Scenario, Plan]:
    scenario = without_plant(request.scenario)
    return scenario, buy_everything(scenario)


def _alone(request: Request) -> tuple[Scenario, Plan]:
    from commgrid.settlement.game import doubts_about
    from commgrid.solver.alone import solve_alone

    alone = solve_alone(request.scenario, request.progress)
    if not alone.manages.all():
        stranded = request.scenario.meters.name[: len(alone.manages)][~alone.manages]
        others = f", nor can {len(stranded) - 1} more" if len(stranded) > 1 else ""
        raise InfeasibleError(f"{stranded[0]} cannot balance its load with only its own assets and the grid{others}.")
    return alone.scenario, Plan(schedule=alone.schedule, notes=doubts_about(alone))


def _pool(request: Request) -> tuple[Scenario, Plan]:
    from commgrid.run.pool_plan import plan_pool

    return under_keys(request.scenario, plan_pool(request.scenario.without_keys(), request.streams))


def _renewables_first(request: Request) -> tuple[Scenario, Plan]:
    from commgrid.baselines.renewables_first import renewables_first

    return under_keys(request.scenario, renewables_first(at_mean_prices(request.scenario.without_keys())))


def _genetic(request: Request) -> tuple[Scenario, Plan]:
    from commgrid.baselines.genetic import search_genetically

    priced = at_mean_prices(request.scenario.without_keys())
    plan = search_genetically(priced, request.streams.stream("genetic"), request.progress)
    return under_keys(request.scenario, plan)


STRATEGIES = {
    "grid-only": Strategy(_grid_only, is_reference=True),
    "alone": Strategy(_alone, is_reference=True),
    "pool": Strategy(_pool, is_random=True),
    "renewables-first": Strategy(_renewables_first),
    "genetic": Strategy(_genetic, is_random=True),
    "backtest": Strategy(_backtest),
    "optimal": Strategy(_optimal),
}


def strategy_named(name: str) -> Strategy:
    if name not in STRATEGIES:
        raise InputError(Problem(f"{name!r} is not a strategy; {suggest(name, STRATEGIES)}", field="strategy"))
    return STRATEGIES[name]
