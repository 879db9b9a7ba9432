"""The pool, step by step."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.baselines.pool.accounts import Accounts
from commgrid.baselines.pool.purchases import draw_from_pool
from commgrid.baselines.renewables_first import serve_community, serve_own_houses
from commgrid.baselines.rules import Step, operate
from commgrid.baselines.rules.exchange import taken_kw, trade_locally
from commgrid.baselines.rules.outlook import Care
from commgrid.baselines.rules.units import ROUNDING_KW, part_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Trades


def trade_in_pool(scenario: Scenario, random: np.random.Generator) -> tuple[Plan, Accounts]:
    market = _Market(scenario, random)
    operation = operate(scenario, "pool", market.decide)
    accounts, notes = market.accounts, operation.notes
    net_kw = scenario.net_kw(operation.dispatch, operation.unserved_kw)
    if accounts.shared_out.any():
        market.book_shared_out(net_kw, scenario.generators.available_kw - operation.dispatch["generators"].power_kw)
        steps = f"{accounts.shared_out.sum():,} of {scenario.axis.steps:,} steps"
        notes += (f"In {steps} all-or-nothing purchases would have broken a limit, so the pool was shared out.",)
    trades = Trades(
        bought_kw=np.maximum(net_kw - market.local_in_kw, 0),
        sold_kw=np.maximum(-net_kw - market.local_out_kw, 0),
        local_in_kw=market.local_in_kw,
        local_out_kw=market.local_out_kw,
        lost_kw=market.lost_kw,
    )
    return Plan(schedule=operation.schedule(trades, by_meter=True), notes=notes), accounts


class _Market:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        self.scenario, self.accounts = scenario, Accounts(scenario)
        shape = scenario.meters.load_kw.shape
        self.local_in_kw, self.local_out_kw, self.lost_kw = (np.zeros(shape, order="F") for _ in range(3))
        # Drawn for every meter, so that the order does not depend on who happens to be buying.
        self.lots = random.random(shape[::-1])

    def decide(self, step: Step) -> None:
        serve_own_houses(step)
        opening_kw = step.power_kw.copy()
        self.accounts.shared_out[step.index] = not self._trade(step)
        if self.accounts.shared_out[step.index]:
            step.power_kw = opening_kw
            serve_community(step, by_meter=True)

    def _trade(self, step: Step) -> bool:
        """Returns whether the outcome keeps to every limit."""
        units, index, accounts = step.units, step.index, self.accounts
        store = units.is_battery & units.is_shared
        net_kw = accounts.own_net_kw[:, index] = step.net_kw() * ~accounts.is_store
        surplus_kw = accounts.surplus_kw[:, index] = np.maximum(-net_kw, 0)
        stored_kw = step.room_up_kw(store & (step.power_kw >= 0) & (step.outlook.care < Care.FULL_STORES))
        added_kw, accounts.stored_kw[index] = surplus_kw.sum(), stored_kw.sum()
        drawn_kw = self._buy(index, net_kw, added_kw + accounts.stored_kw[index])

        left_kw = added_kw - drawn_kw
        if left_kw < 0:
            step.power_kw += stored_kw * part_of(-left_kw, accounts.stored_kw[index])
        elif store.any():
            room_kw = step.room_down_kw(store)
            step.power_kw -= room_kw * part_of(left_kw + step.power_kw @ store, room_kw.sum())
        store_kw = units.per_meter(step.power_kw * store)
        charge_kw = np.maximum(-store_kw, 0)
        filled_kw = charge_kw * part_of(left_kw, charge_kw.sum())
        self.local_in_kw[:, index] += filled_kw
        self.local_out_kw[:, index] = store_kw + charge_kw
        bought_kw = (net_kw + surplus_kw + charge_kw - self.local_in_kw[:, index]).sum()
        return self._dispose(step, surplus_kw, min(drawn_kw + filled_kw.sum(), added_kw), bought_kw)

    def _buy(self, index: int, net_kw: Floats, pool_kw: float) -> float:
        """Hold the draw, and return what it takes from the pool."""
        buyers = (net_kw > ROUNDING_KW).nonzero()[0]
        buyers = self.accounts.order[index] = buyers[self.lots[index, buyers].argsort()]
        deficit_kw, factor = net_kw[buyers], self.scenario.meters.draw_factor[buyers, index]
        drawn_kw = draw_from_pool(pool_kw, deficit_kw, factor)
        served = drawn_kw > 0
        lost_kw = np.minimum(deficit_kw * np.where(served, factor - 1, 0), drawn_kw)
        for flow_kw, values_kw in (
            (self.accounts.paid_kw, deficit_kw * served),
            (self.lost_kw, lost_kw),
            (self.local_in_kw, drawn_kw - lost_kw),
        ):
            flow_kw[:, index] = 0
            flow_kw[buyers, index] = values_kw
        return float(drawn_kw.sum())

    def _dispose(self, step: Step, surplus_kw: Floats, used_kw: float, bought_kw: float) -> bool:
        """What is not used is exported, or else wasted. Returns whether that keeps to every limit."""
        grid, index = self.scenario.grid, step.index
        unsellable = ~(self.scenario.meters.may_sell & grid.connected[index])
        room_kw = step.room_down_kw(step.units.is_generator)
        curtailable_kw = np.minimum(step.units.per_meter(room_kw), surplus_kw)
        out_kw = taken_kw(used_kw, surplus_kw, (surplus_kw - curtailable_kw) * unsellable)
        self.local_out_kw[:, index] += out_kw
        left_kw = surplus_kw - out_kw
        wasted_kw = np.minimum(left_kw * unsellable, curtailable_kw)
        if (left_kw - wasted_kw) @ unsellable > ROUNDING_KW:
            return False
        import_kw = bought_kw - (left_kw - wasted_kw).sum()
        if (over_kw := -import_kw - grid.export_limit_kw) > 0:
            further_kw = np.minimum(left_kw, curtailable_kw) - wasted_kw
            if over_kw > further_kw.sum() + ROUNDING_KW:
                return False
            wasted_kw += further_kw * part_of(over_kw, further_kw.sum())
        step.power_kw -= step.within_kw(room_kw, wasted_kw)
        return bool(import_kw <= (grid.import_limit_kw if grid.connected[index] else 0) + ROUNDING_KW)

    def book_shared_out(self, net_kw: Floats, discarded_kw: Floats) -> None:
        """In these steps buyers pay for what they receive, and all that was fed or discarded was in the pool."""
        scenario, accounts, steps = self.scenario, self.accounts, self.accounts.shared_out
        trades, trader = trade_locally(scenario, net_kw), ~accounts.is_store[:, None]
        surplus_kw = trades.fed_kw * trader + scenario.per_meter(scenario.generators, discarded_kw)
        for flow_kw, values_kw in (
            (self.local_in_kw, trades.local_in_kw),
            (self.local_out_kw, trades.local_out_kw),
            (self.lost_kw, trades.lost_kw),
            (accounts.paid_kw, trades.local_in_kw * trader),
            (accounts.surplus_kw, surplus_kw),
            (accounts.stored_kw, np.maximum(accounts.stored_kw, (trades.fed_kw * ~trader).sum(axis=0))),
        ):
            flow_kw[..., steps] = values_kw[..., steps]
        for index in np.flatnonzero(steps):
            accounts.order[index] = np.flatnonzero((net_kw[:, index] > ROUNDING_KW) & ~accounts.is_store)
