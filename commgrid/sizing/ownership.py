"""What it costs to own a case's purchases, beside any dispatch of them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Bools
from commgrid.audit.costs import price
from commgrid.case.community import Case, origin_of
from commgrid.errors import InputError
from commgrid.run.outcome import Outcome
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.outline import Outline
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.sizes import Placed
from commgrid.sizing.finance import CashFlows, growth_factor
from commgrid.sizing.year import prorated, times_a_year


@dataclass(frozen=True)
class Ownership:
    """For a study. Each purchase has a name, an outlay and a yearly cost, for all the houses of its `count`."""

    purchases: tuple[tuple[str, float, float], ...]
    growth: float

    def measures(self, outcome: Outcome) -> dict[str, float]:
        """A reference strategy that leaves a purchase out does not pay for it."""
        scenario = outcome.scenario
        present = {name for fleet in scenario.fleets.values() for name in fleet.name}
        paid = [purchase for purchase in self.purchases if purchase[0] in present]
        cost = price(prorated(at_cost(scenario, [name for name, *_ in paid])), outcome.plan.schedule).total
        return {
            "capital": float(sum(outlay for _, outlay, _ in paid)),
            "annual_cost": self.growth * times_a_year(scenario.axis) * cost + sum(yearly for *_, yearly in paid),
        }


def ownership_of(case: Case, outline: Outline) -> Ownership:
    check_buyers(case, outline.purchases)
    flows = [(placed, CashFlows(case.finance, [placed.asset])) for placed in outline.purchases]
    purchases = [(placed.name, placed.houses * own.outlay, placed.houses * own.yearly_cost) for placed, own in flows]
    return Ownership(tuple(purchases), growth_factor(case.finance))


def check_buyers(case: Case, purchases: Collection[Placed]) -> None:
    cure = "made-up neighbours cannot buy copies of it; list them with `count`, or remove `population`"
    if problems := [
        origin_of(case).problem((*p.path, "capital"), cure) for p in purchases if p.house and case.population
    ]:
        raise InputError(*problems)


def at_cost(scenario: Scenario, names: Collection[str]) -> Scenario:
    """With these assets' running costs in place of their tariffs, which only move money to their owners."""

    def untariffed(_: str, fleet: Fleet) -> Fleet:
        if not (fleet.has_tariff.any() and (dropped := fleet.has_tariff & among(fleet, names)).any()):
            return fleet
        return replace(fleet, has_tariff=fleet.has_tariff & ~dropped, tariff=fleet.tariff * ~dropped[:, None])

    return scenario.map_fleets(untariffed)


def without(scenario: Scenario, names: Collection[str]) -> Scenario:
    return scenario.map_fleets(lambda _, fleet: fleet.take(~among(fleet, names)))


def among(fleet: Fleet, names: Collection[str]) -> Bools:
    named = set(names)
    return np.array([name in named for name in fleet.name], bool)
