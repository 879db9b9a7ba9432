"""The pool, step by step."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Bools
from commgrid.baselines.pool.accounts import Accounts
from commgrid.baselines.pool.flows import flows_of
from commgrid.baselines.pool.purchases import draw_from_pool
from commgrid.baselines.renewables_first import serve_community, serve_own_houses
from commgrid.baselines.rules import Operation, Step, operate
from commgrid.baselines.rules.exchange import trade_locally
from commgrid.baselines.rules.spinning import lacking_reserve_kw
from commgrid.baselines.rules.units import ROUNDING_KW, part_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule


def trade_in_pool(scenario: Scenario, random: np.random.Generator) -> tuple[Plan, Accounts]:
    market = _Market(scenario, random)
    operation = operate(scenario, "pool", market.decide)
    accounts, notes = market.accounts, operation.notes
    schedule = _schedule(accounts, operation)
    accounts.close(schedule)
    if accounts.shared_out.any():
        steps = f"{accounts.shared_out.sum():,} of {scenario.axis.steps:,} steps"
        notes += (f"In {steps} all-or-nothing purchases would have broken a limit, so the pool was shared out.",)
    return Plan(schedule=schedule, notes=notes), accounts


class _Market:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        self.scenario, self.accounts = scenario, Accounts(scenario)
        self.at_risk = _may_break_a_limit(scenario)
        self.has_store = scenario.stores.capacity_kwh[self.accounts.is_store[scenario.stores.meter]].any()
        # Every meter has a place in each step's queue, so the order does not depend on who happens to be buying.
        self.queues = random.random((scenario.axis.steps, len(scenario.meters))).argsort(axis=1)

    def decide(self, step: Step) -> None:
        accounts, index = self.accounts, step.index
        serve_own_houses(step)
        opening_kw = step.power_kw.copy()
        self._trade(step)
        accounts.shared_out[index] = self.at_risk[index] and self._breaks_a_limit(step)
        if accounts.shared_out[index]:
            step.power_kw = opening_kw
            serve_community(step, by_meter=True)

    def _breaks_a_limit(self, step: Step) -> bool:
        flows = flows_of(self.accounts, slice(step.index, step.index + 1))
        # Output that the pool wastes may be what a battery that may not charge from the grid was counted on.
        starves = (step.power_kw < 0) @ step.units.is_self_charging and flows.wasted_kw.any() and step.running.any()
        return bool(starves or not flows.within_limits[0] or lacking_reserve_kw(step) > ROUNDING_KW)

    def _trade(self, step: Step) -> None:
        """Hold the draw. The store gives what the surpluses did not cover, or takes what they left."""
        accounts, index, units = self.accounts, step.index, step.units
        net_kw = accounts.own_net_kw[:, index] = step.net_kw() * accounts.is_trader
        accounts.curtailable_kw[:, index] = units.per_meter((step.power_kw - step.lowest_kw) * units.is_generator)
        added_kw = -float(np.minimum(net_kw, 0).sum())
        if not self.has_store:
            self._draw(index, added_kw)
            return
        room_kw = step.room_up_kw(units.is_shared_battery & step.may_discharge & (step.power_kw >= 0))
        accounts.stored_kw[index] = stored_kw = float(room_kw.sum())
        left_kw = added_kw - self._draw(index, added_kw + stored_kw)
        if left_kw < 0:
            step.power_kw += room_kw * part_of(-left_kw, stored_kw)
        else:
            room_kw = step.room_down_kw(units.is_shared_battery)
            step.power_kw -= room_kw * part_of(left_kw + step.power_kw @ units.is_shared_battery, room_kw.sum())
        accounts.store_kw[:, index] = units.per_meter(step.power_kw * units.is_shared_battery)

    def _draw(self, index: int, pool_kw: float) -> float:
        """Returns all that the buyers take out."""
        accounts, queue = self.accounts, self.queues[index]
        net_kw, drawn_kw = accounts.own_net_kw[:, index], accounts.drawn_kw[:, index]
        buyers = accounts.order[index] = queue[net_kw[queue] > ROUNDING_KW]
        drawn_kw[:] = 0
        drawn_kw[buyers] = draw_from_pool(pool_kw, net_kw[buyers], self.scenario.meters.draw_factor[:, index][buyers])
        return float(drawn_kw.sum())


def _may_break_a_limit(scenario: Scenario) -> Bools:
    """The steps whose flows must be checked as they happen. The others' are worked out together, at the end."""
    grid, generators = scenario.grid, scenario.generators
    limited = grid.is_limited or not scenario.stores.grid_charging.all()
    return ~grid.connected | (limited or scenario.engines.min_kw.any() or not generators.curtailable.all())


def _schedule(accounts: Accounts, operation: Operation) -> Schedule:
    scenario, shared_out, flows = accounts.scenario, accounts.shared_out, flows_of(accounts, slice(None))
    generators, trades = scenario.generators, flows.trades
    wasted_share = part_of(flows.wasted_kw * ~shared_out, accounts.curtailable_kw)[generators.meter]
    power_kw = operation.dispatch["generators"].power_kw * (1 - wasted_share * generators.curtailable[:, None])
    dispatch = operation.dispatch | {"generators": generators.dispatch(power_kw)}
    if shared_out.any():
        others = trade_locally(scenario, scenario.net_kw(dispatch, operation.unserved_kw)).columns()
        trades = replace(
            trades, **{name: np.where(shared_out, others[name], kw) for name, kw in trades.columns().items()}
        )
    return Schedule(dispatch=dispatch, unserved_kw=operation.unserved_kw, trades=trades, by_meter=True)
