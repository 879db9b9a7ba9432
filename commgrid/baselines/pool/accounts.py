"""Who put what into the pool and who took it out: the money, the thesis's measures and the logs."""

import numpy as np

from commgrid.arrays import Columns, Floats, Ints
from commgrid.scenario.clearing import share_of
from commgrid.scenario.fleet import NEGLIGIBLE_KW, first_true
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule


class Accounts:
    """The market fills these in as it goes, and then closes them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        meters, stores, steps = scenario.meters, scenario.stores, scenario.axis.steps
        self.is_store = np.zeros(len(meters), bool)
        self.is_store[stores.meter[~stores.is_load]] = True
        self.is_store &= ~meters.is_house
        self.is_trader = ~self.is_store
        self.curtailable_kw = np.zeros(meters.load_kw.shape, order="F")  # what each generates, and need not
        self.own_net_kw = np.zeros(meters.load_kw.shape, order="F")  # what each trader would draw with no trade
        self.drawn_kw = np.zeros_like(self.own_net_kw)  # what each buyer takes out, losses included
        self.store_kw = np.zeros_like(self.own_net_kw)  # what the store delivers, at its meters
        self.stored_kw = np.zeros(steps)  # what it could have delivered
        self.order: list[Ints] = [np.zeros(0, int)] * steps  # the buyers, as they came up
        self.shared_out = np.zeros(steps, bool)

    def close(self, schedule: Schedule) -> None:
        """Work out what each added to the pool, and on what each pays the pool price."""
        self.schedule, trades = schedule, schedule.trades
        self.surplus_kw = np.maximum(-self.own_net_kw, 0)
        self.paid_kw = self.own_net_kw * (self.drawn_kw > 0)
        # Where the pool was shared out, buyers pay for what they got, and all that was fed or wasted was in it.
        steps, generators, is_trader = self.shared_out, self.scenario.generators, self.is_trader[:, None]
        self.wasted_kw = generators.available_kw - schedule.dispatch["generators"].power_kw
        if not steps.any():
            return
        fed_kw = trades.fed_kw[:, steps]
        self.surplus_kw[:, steps] = fed_kw * is_trader + self.scenario.per_meter(generators, self.wasted_kw[:, steps])
        self.stored_kw[steps] = np.maximum(self.stored_kw[steps], (fed_kw * ~is_trader).sum(axis=0))
        self.paid_kw[:, steps] = trades.local_in_kw[:, steps] * is_trader
        self.drawn_kw[:, steps] = self.paid_kw[:, steps] + trades.lost_kw[:, steps]
        buying = (trades.drawn_kw > NEGLIGIBLE_KW) & is_trader
        for step in np.flatnonzero(steps):
            self.order[step] = np.flatnonzero(buying[:, step])

    @property
    def size_kw(self) -> Floats:
        return self.surplus_kw.sum(axis=0) + self.stored_kw

    def payments(self) -> tuple[Floats, Floats]:
        """For each meter and step, what it pays the pool and what it earns from it."""
        price_per_kw = self.scenario.pool_price * self.scenario.axis.step_h
        sold_share = share_of(self.drawn_kw.sum(axis=0), self.size_kw)
        return self.paid_kw * price_per_kw, self.surplus_kw * (sold_share * price_per_kw)

    def percentages(self) -> dict[str, float]:
        """On the totals, and as the plain mean of each hour's, which is how the thesis's charts have them."""
        axis, import_kw = self.scenario.axis, self.schedule.trades.bought_kw.sum(axis=0)
        hour = np.arange(axis.steps) * axis.step_s // max(3600, axis.step_s)
        measures = {}
        for name, part_kw, whole_kw in (
            ("wasted", self.wasted_kw.sum(axis=0), self.surplus_kw.sum(axis=0)),
            ("import", import_kw, import_kw + self.drawn_kw.sum(axis=0)),
        ):
            part, whole = (
                np.bincount(hour, kw * (whole_kw > NEGLIGIBLE_KW)).astype(float) for kw in (part_kw, whole_kw)
            )
            measures[f"{name}_percent"] = 100 * float(share_of(part.sum(), whole.sum()))
            measures[f"{name}_percent_hourly"] = 100 * float(share_of(part, whole).mean())
        return measures

    def step_table(self) -> Columns:
        axis, trades = self.scenario.axis, self.schedule.trades
        paid, earned = self.payments()
        flows_kw = {
            "added": self.surplus_kw.sum(axis=0),
            "in_store": self.stored_kw,
            "size": self.size_kw,
            "drawn": self.drawn_kw.sum(axis=0),
            "lost": trades.lost_kw.sum(axis=0),
            "to_store": trades.local_in_kw[self.is_store].sum(axis=0),
            "exported": trades.sold_kw.sum(axis=0),
            "wasted": self.wasted_kw.sum(axis=0),
            "imported": trades.bought_kw.sum(axis=0),
        }
        return {
            "time": axis.stamps(),
            **{f"{name}_kwh": flow_kw * axis.step_h for name, flow_kw in flows_kw.items()},
            "price": self.scenario.pool_price,
            "buyers_pay": paid.sum(axis=0),
            "sellers_earn": earned.sum(axis=0),
            "grid_earns": self._grid_payments().sum(axis=0),
        }

    def trade_table(self) -> Columns:
        """In each step the sellers, then the buyers as they came up. Money is what the meter pays."""
        axis, meters, trades = self.scenario.axis, self.scenario.meters, self.schedule.trades
        rows = [
            (np.flatnonzero(self.surplus_kw[:, step] > NEGLIGIBLE_KW), buyers) for step, buyers in enumerate(self.order)
        ]
        counts = np.array([[len(side) for side in sides] for sides in rows])
        step = np.repeat(np.arange(axis.steps), counts.sum(axis=1))
        sells = np.repeat(np.tile([True, False], axis.steps), counts.ravel())
        at = (np.concatenate([side for sides in rows for side in sides]), step)
        paid, earned = self.payments()
        change_kw = np.where(sells, self.surplus_kw[at], -self.drawn_kw[at])
        so_far_kw = np.cumsum(change_kw)
        pool_kw = self.stored_kw[step] + so_far_kw - (so_far_kw - change_kw)[np.searchsorted(step, step)]
        factor, served, imports = meters.draw_factor[at], self.paid_kw[at] > 0, trades.bought_kw[at] > NEGLIGIBLE_KW
        outcomes = {
            "offered": sells,
            "out of reach": np.isinf(factor),
            "shared out": self.shared_out[step],
            "did not fit": ~served,
            "overdrew": imports,
        }
        return {
            "time": np.asarray(axis.stamps(), object)[step],
            "meter": meters.name[at[0]],
            "outcome": first_true(outcomes, "bought"),
            "energy_kwh": np.where(sells, self.surplus_kw[at], trades.drawn_kw[at]) * axis.step_h,
            "loss_factor": np.where(sells | np.isinf(factor), np.nan, factor),
            "from_pool_kwh": np.maximum(-change_kw, 0) * axis.step_h,
            "from_grid_kwh": trades.bought_kw[at] * ~sells * axis.step_h,
            "pool_after_kwh": np.maximum(pool_kw, 0) * axis.step_h,
            "pays_pool": np.where(sells, -earned[at], paid[at]),
            "pays_grid": self._grid_payments()[at] * (sells == (trades.sold_kw[at] > NEGLIGIBLE_KW)),
        }

    def _grid_payments(self) -> Floats:
        meters, trades = self.scenario.meters, self.schedule.trades
        return (trades.bought_kw * meters.buy - trades.sold_kw * meters.sell) * self.scenario.axis.step_h
