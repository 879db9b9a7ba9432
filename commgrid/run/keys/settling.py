"""Any strategy's dispatch, with the trade that the keys make of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from commgrid.arrays import Floats
from commgrid.audit.costs import price
from commgrid.scenario.clearing import schedule_from
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule
from commgrid.scenario.supply.accounts import meter_payers
from commgrid.scenario.supply.billing import at_mean_prices


class Settled(NamedTuple):
    scenario: Scenario  # with `best` keys chosen
    schedule: Schedule
    regret: float | None  # the most that other keys could save on this dispatch; 0 if there is no choice of keys


def settle(scenario: Scenario, dispatch: Mapping[str, Dispatch], unserved_kw: Floats | None = None) -> Settled:
    scheme = scenario.scheme
    if scheme is None or scheme.keys != "best":
        return Settled(scenario, schedule_from(scenario, dispatch, unserved_kw), 0.0)
    from commgrid.settlement.best_keys import best_keys

    fixed = replace(scenario, scheme=replace(scheme, keys="fixed"))

    def cost_of(keys: Floats) -> float:
        keyed = fixed.with_keys(keys[:, None])
        return price(keyed, schedule_from(keyed, dispatch, unserved_kw)).total

    net_kw = scenario.net_kw(dispatch, 0.0 if unserved_kw is None else unserved_kw)
    bears_on_months = has_monthly_terms(scenario) and not scheme.virtual
    best = best_keys(at_mean_prices(scenario), scheme, net_kw, cost_of if bears_on_months else None)
    keyed = fixed.with_keys(best.keys[:, None])
    return Settled(keyed, schedule_from(keyed, dispatch, unserved_kw), best.regret)


def has_monthly_terms(scenario: Scenario) -> bool:
    """Whether what a shared kWh saves some meter depends on the rest of its month."""
    return any(payers.terms.spans_month for payers in meter_payers(scenario))


def under_keys(scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan]:
    """The keys take the place of a strategy's own way to trade and to bill, where the case has any."""
    if scenario.scheme is None:
        return scenario, plan
    notes = plan.notes
    if plan.bills is not None:
        notes = ("The strategy runs the assets, but the keys settle trade and bills in place of its own rules.",)
    if scenario.scheme.keys == "best":
        notes += ("The keys were chosen afterwards, to suit this dispatch.",)
    settled = settle(scenario, plan.schedule.dispatch, plan.schedule.unserved_kw)
    return settled.scenario, Plan(schedule=settled.schedule, notes=notes)
