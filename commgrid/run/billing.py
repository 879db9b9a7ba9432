"""The houses' bills for one outcome."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.audit.costs import own_costs
from commgrid.progress import Progress, silent
from commgrid.run.outcome import Outcome
from commgrid.run.strategies import strategy_named
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.twins import kinds_of_house
from commgrid.settlement.accounts import Accounts
from commgrid.settlement.items import Itemiser, Items, monthly_total, total
from commgrid.settlement.ledger import POOL, Party
from commgrid.settlement.usage import evened, usage_of

if TYPE_CHECKING:
    from commgrid.settlement.sharing import Bills, Settlement

KEYS_RULE = "keys"


@dataclass(frozen=True)
class Billing:
    """What bills add to a result."""

    amounts: Mapping[Party, float] | None = None  # for the ledger; they add up to the cost
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def check_billable(scenario: Scenario, strategy: str = "optimal") -> None:
    """Refuse now, rather than after a long solve, a rule that cannot bill these houses."""
    has_own_rule = scenario.scheme or strategy == "pool" or strategy_named(strategy).is_reference
    if scenario.market.sharing == "nucleolus" and not has_own_rule:
        from commgrid.settlement.sharing import check_rule

        check_rule("nucleolus", kinds_of_house(scenario), "market.sharing")


def bill(
    outcome: Outcome, streams: RandomStreams, progress: Progress, whole: Scenario, examines: bool = True
) -> Billing:
    """`whole` is the scenario before a reference strategy left parts of it out. `examines` who would leave."""
    scenario = outcome.scenario
    if scenario.scheme:
        return bill_by_keys(outcome, progress)
    from commgrid.settlement.sharing import Settlement

    if outcome.plan.bills is not None or strategy_named(outcome.strategy).is_reference:
        return _without_sharing(outcome, whole, progress)
    settlement = Settlement(scenario, outcome.plan, outcome.costs, progress)
    bills = settlement.bills(scenario.market.sharing, streams)
    summary = entry_of(settlement, bills) if examines else _entry(bills.rule, bills.accounts, bills.notes)
    return Billing(amounts_of(summary["bills"]), summary, _tables(bills.accounts, bills.price))


def bill_by_keys(outcome: Outcome, progress: Progress = silent) -> Billing:
    """Each house pays for what the keys gave it, with no guarantee and no test of who would leave."""
    from commgrid.settlement.game import doubts_about, monthly_costs_alone
    from commgrid.solver.alone import solve_alone

    scenario, schedule, kinds = outcome.scenario, outcome.plan.schedule, kinds_of_house(outcome.scenario)
    assert scenario.scheme
    items, usage = (
        Itemiser(scenario, schedule, outcome.costs, kinds).at(scenario.scheme.price),
        usage_of(scenario, schedule, kinds),
    )
    alone = solve_alone(scenario, progress)
    accounts = Accounts(scenario, items, usage, evened(monthly_costs_alone(alone), kinds))
    summary = _entry(KEYS_RULE, accounts, doubts_about(alone))
    return Billing(amounts_of(summary["bills"]), summary, _tables(accounts, scenario.scheme.price))


def entry_of(settlement: "Settlement", bills: "Bills") -> dict[str, Any]:
    """One rule's part of the JSON."""
    found = settlement.examiner.examine(bills.amounts)
    stability = vars(found) | {"group": settlement.scenario.meters.name[found.group].tolist()}
    return _entry(bills.rule, bills.accounts, bills.notes, stability)


def _tables(accounts: Accounts, price: Floats | None = None) -> dict[str, Callable[[], Columns]]:
    tables: dict[str, Callable[[], Columns]] = {"bills": accounts.table, "monthly_bills": accounts.monthly_table}
    if price is not None:
        tables["local_prices"] = lambda: {"time": accounts.scenario.axis.stamps(), "local_price": price}
    return tables


def _without_sharing(outcome: Outcome, whole: Scenario, progress: Progress) -> Billing:
    """The pool bills by its own rules, and under a reference each house pays its own cost."""
    from commgrid.settlement.game import doubts_about, monthly_costs_alone
    from commgrid.solver.alone import solve_alone

    scenario, plan, kinds = outcome.scenario, outcome.plan, np.arange(outcome.scenario.houses)
    if outcome.strategy == "alone":
        items: Items = own_costs(scenario, plan.schedule)
        alone, notes = monthly_total(items), tuple[str, ...]()
    else:
        solved = solve_alone(whole, progress)
        alone, notes = monthly_costs_alone(solved), doubts_about(solved)
        itemiser = Itemiser(scenario, plan.schedule, outcome.costs, kinds)
        items = plan.bills or itemiser.at(itemiser.priced.grid.buy)
    accounts = Accounts(scenario, items, usage_of(scenario, plan.schedule, kinds), alone)
    summary = _entry(outcome.strategy, accounts, notes)
    amounts = amounts_of(summary["bills"])
    if plan.bills is not None:
        summary["pool_account"] = amounts[POOL] = outcome.costs.total - float(total(items).sum())
    return Billing(amounts, summary, _tables(accounts))


def _entry(
    rule: str, accounts: Accounts, notes: tuple[str, ...], stability: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    by_house, negligible = accounts.entries(), negligible_money(accounts.scenario)
    losses = {name: -entry["saving"] for name, entry in by_house.items() if (entry["saving"] or 0) < -negligible}
    worse_off = dict(sorted(losses.items(), key=lambda loss: -loss[1]))
    return {
        "bills": by_house,
        "sharing": {"rule": rule, "worse_off": worse_off, "stability": stability, "notes": notes},
    }


def amounts_of(by_house: Mapping[str, Mapping[str, Any]]) -> dict[Party, float]:
    return {Party("house", name): entry["cost"] for name, entry in by_house.items()}
