"""The local price of each step: the dual of its balance, with the discrete choices held.

Where supply meets demand exactly, a range of duals is valid, and the price is its middle. A small perturbation
of demand, bidding high, pushes each dual to the top of its range, and one of cheap supply pushes it to
the bottom. The bids are the grid's own prices, which closes a range that is open at one end. The mean of
two valid duals is valid.
"""

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.formulation import Formulation
from commgrid.model.notation import UNEXPORTED
from commgrid.scenario.money import comparable
from commgrid.scenario.scenario import Scenario
from commgrid.solver.program import Choices, Program
from commgrid.solver.search.relaxation import Relaxation

_PERTURBATION_KW = 1e-5


class Perturbations:
    """Columns at the end of a program, shut until prices are wanted, and then opened in the LP that is solved."""

    def __init__(self, formulation: Formulation, money_unit: float) -> None:
        scenario, links = formulation.scenario, formulation.setting.links
        lowest, highest = _price_band(scenario)
        self._price_rows, self._steps = formulation.price_rows, scenario.axis.steps
        # A store that may not export may still serve the extra demand, so that rule gives way by more than it.
        eased: Ints = formulation.link_rows(UNEXPORTED) if UNEXPORTED in links else np.zeros(0, int)
        self._rows = np.concatenate([self._price_rows, self._price_rows, eased])
        self._signs = np.repeat([-1.0, 1.0, 2.0], [self._steps, self._steps, len(eased)])
        bids = np.concatenate([-highest, lowest, np.zeros(len(eased))])
        self._cost = comparable(bids * scenario.axis.step_h, money_unit)

    def added_to(self, program: Program) -> Program:
        columns = program.columns + np.arange(len(self._rows))
        return program.with_columns(self._cost, 0, 0).with_entries(self._rows, columns, self._signs)

    def middle_duals(self, relaxation: Relaxation, held: Choices) -> Floats | None:
        """None if the LP has no solution with these choices held."""
        columns = relaxation.program.columns - len(self._rows) + np.arange(len(self._rows))
        shut, duals = np.zeros(len(columns)), []
        for closed_sign in (1, -1):
            relaxation.lp.set_bounds(columns, shut, _PERTURBATION_KW * (self._signs != closed_sign))
            if (link_duals := relaxation.solve(held).link_duals) is not None:
                duals.append(link_duals[self._price_rows])
        relaxation.lp.set_bounds(columns, shut, shut)
        return np.mean(duals, axis=0) if len(duals) == 2 else None


def _price_band(scenario: Scenario) -> tuple[Floats, Floats]:
    """With no grid, it runs from nothing to the dearest kWh that could be bought or made at any time."""
    meters, engines, connected = scenario.meters, scenario.engines, scenario.grid.connected
    avoided = meters.buy.max(axis=0) - scenario.market.fee
    paid = [fleet.tariff for fleet in scenario.fleets.values()]
    fuel = engines.fuel_price * engines.litres_per_kwh * ~engines.has_tariff
    dearest = max(float(prices.max(initial=0)) for prices in (avoided, fuel, *paid))
    highest, lowest = np.where(connected, avoided, dearest), np.where(connected, meters.sell.min(axis=0), 0)
    return np.minimum(lowest, highest), np.maximum(lowest, highest)
