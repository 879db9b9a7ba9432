"""Renewables serve the load, a surplus charges the batteries, a deficit empties them, and the grid does the rest."""

from commgrid.baselines.rules import Step, operate
from commgrid.baselines.rules.balance import balance
from commgrid.baselines.rules.exchange import Exchange
from commgrid.baselines.rules.units import part_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan


def renewables_first(scenario: Scenario) -> Plan:
    def decide(step: Step) -> None:
        if scenario.separate:
            serve_own_houses(step)
        serve_community(step, by_meter=scenario.separate)

    return operate(scenario, "renewables-first", decide).plan()


def serve_own_houses(step: Step) -> None:
    """Each house's batteries take its surplus and meet its deficit."""
    own = step.units.is_own_battery
    if step.units.any_own_battery and step.may_discharge:
        net_kw = step.net_kw()
        step.power_kw += step.within_kw(step.room_up_kw(own), net_kw) - step.within_kw(step.room_down_kw(own), -net_kw)


def serve_community(step: Step, by_meter: bool) -> None:
    """The shared batteries follow the community's balance. Behind one connection, so do the houses' own."""
    units, exchange = step.units, Exchange(step.scenario, step.index)
    batteries = units.is_shared_battery if by_meter else units.is_battery
    if batteries.any() and step.may_discharge:
        lacking_kw = exchange.lacking_locally_kw(step.net_kw())
        room_kw = step.room_up_kw(batteries) if lacking_kw > 0 else -step.room_down_kw(batteries)
        step.power_kw += room_kw * part_of(abs(lacking_kw), abs(room_kw.sum()))
    balance(step, exchange)
