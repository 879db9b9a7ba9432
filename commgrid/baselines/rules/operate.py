"""Takes a rule through the horizon."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Floats
from commgrid.baselines.rules.balance import StuckError
from commgrid.baselines.rules.exchange import trade_locally
from commgrid.baselines.rules.outlook import Care, look_ahead
from commgrid.baselines.rules.step import State, Step
from commgrid.baselines.rules.units import Units
from commgrid.errors import InfeasibleError
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule, Trades
from commgrid.scenario.stores import ROUNDING_KWH

_NOTES = {
    Care.SHORTAGES: "The plain rule would have run short, so it held stores and engines ready for the shortage.",
    Care.FULL_STORES: "The plain rule would have run short, so it kept the batteries as full as it could.",
}


@dataclass(frozen=True, eq=False)
class Operation:
    """What the assets did under a rule."""

    scenario: Scenario
    dispatch: dict[str, Dispatch]
    unserved_kw: Floats
    notes: tuple[str, ...]

    def schedule(self, trades: Trades, by_meter: bool) -> Schedule:
        return Schedule(dispatch=self.dispatch, unserved_kw=self.unserved_kw, trades=trades, by_meter=by_meter)

    def plan(self) -> Plan:
        """With all that is fed going to the neighbours first."""
        trades = trade_locally(self.scenario, self.scenario.net_kw(self.dispatch, self.unserved_kw))
        return Plan(schedule=self.schedule(trades, self.scenario.separate), notes=self.notes)


def operate(scenario: Scenario, name: str, decide: Callable[[Step], None]) -> Operation:
    """`decide` sets a step's powers, within the grid's limits. After a dead end it is asked again from step 0."""
    reasons = []
    for care in Care:
        try:
            return _attempt(scenario, decide, care)
        except StuckError as stuck:
            reasons.append(str(stuck))
    raise InfeasibleError(f"The {name} strategy finds no way through: {reasons[Care.SHORTAGES]}.")


def _attempt(scenario: Scenario, decide: Callable[[Step], None], care: Care) -> Operation:
    stores, engines, steps = scenario.stores, scenario.engines, scenario.axis.steps
    units, outlook = Units(scenario), look_ahead(scenario, care)
    power_kw, stored_kwh, running = (
        np.empty((rows, steps), order="F") for rows in (len(units.meter), len(stores), len(engines))
    )
    state = State(stores.initial_kwh, engines.was_running, engines.unchanged_h)
    for index in range(steps):
        step = Step(scenario, units, outlook, index, state)
        try:
            decide(step)
        except StuckError as stuck:
            raise StuckError(f"at {scenario.axis.label(index)} {stuck}") from None
        state = step.after()
        power_kw[:, index], stored_kwh[:, index], running[:, index] = step.power_kw, state.stored_kwh, state.running
    _check_targets(scenario, stored_kwh)
    unserved_kw = np.zeros(scenario.meters.load_kw.shape)
    unserved_kw[: units.sheddable] = power_kw[units.unserved]
    dispatch = {
        "generators": scenario.generators.dispatch(power_kw[units.generators]),
        "stores": Dispatch(power_kw=power_kw[units.stores], level=stored_kwh),
        "engines": Dispatch(power_kw=power_kw[units.engines], level=running),
        "appliances": scenario.appliances.dispatch(outlook.appliances_kw),
    }
    return Operation(scenario, dispatch, unserved_kw, (_NOTES[care],) if care in _NOTES else ())


def _check_targets(scenario: Scenario, stored_kwh: Floats) -> None:
    stores, appliances, axis = scenario.stores, scenario.appliances, scenario.axis
    lacking_kwh = stores.floor_kwh - stored_kwh
    for row, index in np.argwhere(lacking_kwh > ROUNDING_KWH)[:1]:
        lacking = f"{lacking_kwh[row, index]:.4g} kWh"
        raise StuckError(f"at {axis.label(index)} {stores.name[row]} is {lacking} below its target")
    for row in range(len(appliances)):
        if (index := appliances.first_overdue(row)) is not None:
            raise StuckError(f"at {axis.label(index)} {appliances.name[row]} has no time left to run")
