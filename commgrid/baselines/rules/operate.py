"""Takes a rule through the horizon."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.baselines.rules.balance import StuckError, keep_own_limits
from commgrid.baselines.rules.exchange import trade_locally
from commgrid.baselines.rules.outlook import Care, look_ahead
from commgrid.baselines.rules.step import State, Step
from commgrid.baselines.rules.units import Units
from commgrid.errors import InfeasibleError
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule

_MOST_STEPS_BACK = 24
_NOTES = {
    Care.SHORTAGES: "The plain rule would have broken a limit, so it kept energy, or room, in the stores for that.",
    Care.FULL_STORES: "The plain rule would have run short, so it kept the batteries as full as it could.",
}


@dataclass(frozen=True, eq=False)
class Operation:
    """What the assets did under a rule."""

    scenario: Scenario
    dispatch: dict[str, Dispatch]
    unserved_kw: Floats
    notes: tuple[str, ...]

    def plan(self) -> Plan:
        """With all that is fed going to the neighbours first."""
        trades = trade_locally(self.scenario, self.scenario.net_kw(self.dispatch, self.unserved_kw))
        schedule = Schedule(
            dispatch=self.dispatch, unserved_kw=self.unserved_kw, trades=trades, by_meter=self.scenario.separate
        )
        return Plan(schedule=schedule, notes=self.notes)


def operate(scenario: Scenario, name: str, decide: Callable[[Step], None]) -> Operation:
    """`decide` sets a step's powers, within the grid's limits. After a dead end it is asked again."""
    reasons = []
    for care in Care:
        try:
            return _Attempt(scenario, decide, care).run()
        except StuckError as stuck:
            reasons.append(str(stuck))
    raise InfeasibleError(f"The {name} strategy finds no way through: {reasons[Care.SHORTAGES]}.")


class _Attempt:
    def __init__(self, scenario: Scenario, decide: Callable[[Step], None], care: Care) -> None:
        self.scenario, self.decide = scenario, decide
        self.units, self.outlook = Units(scenario), look_ahead(scenario, care)
        self.states = [State(scenario.stores.initial_kwh, scenario.engines.was_running, scenario.engines.unchanged_h)]
        self.power_kw = np.empty((len(self.units.meter), scenario.axis.steps), order="F")
        self.ordered_on = np.zeros(scenario.engines.downtime.shape, bool)

    def run(self) -> Operation:
        while (index := len(self.states) - 1) < self.scenario.axis.steps:
            try:
                self._advance(index, index + 1)
            except StuckError as stuck:
                if not self._retime_engines(index):
                    raise StuckError(f"at {self.scenario.axis.label(index)} {stuck}") from None
        return self._operation()

    def _advance(self, first: int, stop: int) -> None:
        del self.states[first + 1 :]
        for index in range(first, stop):
            step = self._decided(index)
            self.power_kw[:, index] = step.power_kw
            self.states.append(step.after())

    def _decided(self, index: int) -> Step:
        """Chargers that are left less than their minimum pause, the least urgent first, so that the rest get enough."""
        stores = self.scenario.stores
        paused = np.zeros(len(stores), bool)
        while True:
            step = Step(self.scenario, self.units, self.outlook, index, self.states[index], paused)
            if len(self.ordered_on):
                step.start(self.ordered_on[:, index] & step.may_run)
            keep_own_limits(step)
            self.decide(step)
            if not stores.min_charge_kw.any() or not len(rows := np.flatnonzero(step.trickling())):
                return step
            urgency_kwh = stores.needed_kwh[rows, index:][:, :_MOST_STEPS_BACK].mean(axis=1) - step.opening_kwh[rows]
            paused[rows[np.argsort(urgency_kwh, kind="stable")[: (len(rows) + 1) // 2]]] = True

    def _retime_engines(self, stuck_at: int) -> bool:
        """An engine's minimum output and times can lead to a dead end. Look for a way past by running it earlier."""
        engines = self.scenario.engines
        if not (engines.min_kw.any() or engines.min_down_h.any()):
            return False
        states, ordered_on = self.states.copy(), self.ordered_on
        for which, first, stop in self._earlier_runs(stuck_at):
            self.ordered_on = ordered_on.copy()
            self.ordered_on[which, first:stop] = True
            self.states = states.copy()
            try:
                self._advance(first, stuck_at + 1)
            except StuckError:
                continue
            return True
        return False

    def _earlier_runs(self, stuck_at: int) -> Iterator[tuple[Bools, int, int]]:
        """The engines that ran lately, or else all, from ever further back: for one step, or without a break."""
        firsts = range(stuck_at - 1, max(stuck_at - _MOST_STEPS_BACK, 0) - 1, -1)
        ran = np.sum([state.running for state in self.states[-_MOST_STEPS_BACK:]], axis=0) > 0
        which = ran if ran.any() else ~ran
        return ((which, first, stop) for first in firsts for stop in sorted({first + 1, stuck_at}))

    def _operation(self) -> Operation:
        scenario, units, power_kw, care = self.scenario, self.units, self.power_kw, self.outlook.care
        stored_kwh = np.array([state.stored_kwh for state in self.states[1:]]).T
        running = np.array([state.running for state in self.states[1:]], float).T
        unserved_kw = np.zeros(scenario.meters.load_kw.shape)
        unserved_kw[: units.sheddable] = power_kw[units.unserved]
        dispatch = {
            "generators": scenario.generators.dispatch(power_kw[units.generators]),
            "stores": Dispatch(power_kw=power_kw[units.stores], level=stored_kwh),
            "engines": Dispatch(power_kw=power_kw[units.engines], level=running),
            **self.outlook.unsteered,
        }
        if missed := next(scenario.misses(dispatch), None):
            raise StuckError(missed[0])
        return Operation(scenario, dispatch, unserved_kw, (_NOTES[care],) if care in _NOTES else ())
