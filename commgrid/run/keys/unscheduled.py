"""Where there is nothing to schedule, the meters' readings are the dispatch and no solver is needed."""

import numpy as np

from commgrid.audit import audit
from commgrid.run.keys.settling import settle
from commgrid.scenario.allocation import gain_from_sharing
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.supply.accounts import meter_payers

_NOT_PROVEN = "Every generator gives all it can. Under these keys it is not proven that holding back would not pay."
_KEYS_NOT_PROVEN = "The keys are the best that a search found, and are not proven to cost least."


def at_full_output(scenario: Scenario) -> tuple[Scenario, Plan] | None:
    """None if there is a choice that may pay, or if full output breaks a limit."""
    generators = scenario.generators
    if any(map(len, scenario.scheduled_fleets.values())) or scenario.lost_load_cost is not None:
        return None
    may_curtail = bool(generators.available_kw[generators.curtailable].any())
    if may_curtail and _curtailing_may_pay(scenario):
        return None
    dispatch = {key: fleet.dispatch(fleet.power_range_kw()[1]) for key, fleet in scenario.fleets.items()}
    keyed, schedule, regret = settle(scenario, dispatch)
    if (found := audit(keyed, schedule)).violation_count:
        return None
    notes = [_NOT_PROVEN] if may_curtail and not _more_is_always_better(scenario) else []
    if regret is None or regret > scenario.solver.gap * abs(found.costs.total) + negligible_money(scenario):
        notes.append(_KEYS_NOT_PROVEN)
    # The keys are chosen for their cost alone, so others might do better once carbon has a price.
    weighs_carbon = scenario.carbon_price and keyed is not scenario
    objective = found.costs.with_carbon(scenario.carbon_price)
    bound = None if regret is None or _NOT_PROVEN in notes or weighs_carbon else objective - regret
    return keyed, Plan(schedule=schedule, bound=bound, notes=tuple(notes))


def _curtailing_may_pay(scenario: Scenario) -> bool:
    """A kWh held back is one less to sell or to share, or one more to draw that takes a share from others."""
    meters, generators, scheme = scenario.meters, scenario.generators, scenario.scheme
    if not safe_meters(scenario.without_keys(), Shortcut.IDLE).all():
        return True
    sell = meters.sell[generators.meter]
    gain = gain_from_sharing(scenario, scheme, sell.min(axis=0)) if scheme else np.zeros((1, 1))
    worst_share = np.minimum(gain.min(axis=0), 0)
    tariff = np.maximum(generators.tariff[generators.curtailable].max(axis=0), 0)
    loses_feeding = (sell.min(axis=0) + worst_share < tariff).any()
    loses_own_use = (meters.buy - np.maximum(gain, 0) + worst_share < 0)[generators.meter[generators.curtailable]].any()
    return bool(loses_feeding or loses_own_use)


def _more_is_always_better(scenario: Scenario) -> bool:
    """Not so if offers are rounded, a bill is at its minimum, or one seller can displace another that earns more."""
    if (scheme := scenario.scheme) is None:
        return True
    if any(payers.terms.minimum for payers in meter_payers(scenario)):
        return False
    sell = scenario.meters.sell if scheme.holders_sell else scenario.meters.sell[scenario.generators.meter]
    return scheme.unit_kwh is None and bool((sell == sell[0]).all())
