"""The houses' bills for one outcome."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.audit.costs import own_costs
from commgrid.progress import Progress
from commgrid.run.outcome import Outcome
from commgrid.run.strategies import strategy_named
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.twins import kinds_of_house
from commgrid.settlement.items import ITEMS, Itemiser, Items, total
from commgrid.settlement.ledger import POOL, Party

if TYPE_CHECKING:
    from commgrid.settlement.sharing import Bills, Settlement

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Billing:
    """What bills add to a result."""

    amounts: Mapping[Party, float] | None = None  # for the ledger; they add up to the cost
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def check_billable(scenario: Scenario, strategy: str = "optimal") -> None:
    """Refuse now, rather than after a long solve, a rule that cannot bill these houses."""
    if scenario.market.sharing == "nucleolus" and strategy != "pool" and not strategy_named(strategy).is_reference:
        from commgrid.settlement.sharing import check_rule

        check_rule("nucleolus", kinds_of_house(scenario), "market.sharing")


def bill(outcome: Outcome, streams: RandomStreams, progress: Progress, whole: Scenario) -> Billing:
    """`whole` is the scenario before a reference strategy left parts of it out."""
    from commgrid.settlement.sharing import Settlement

    scenario = outcome.scenario
    if outcome.plan.bills is not None or strategy_named(outcome.strategy).is_reference:
        return _without_sharing(outcome, whole, progress)
    settlement = Settlement(scenario, outcome.plan, outcome.costs, progress)
    bills = settlement.bills(scenario.market.sharing, streams)
    summary = statement(settlement, bills)
    tables: dict[str, Callable[[], Columns]] = {
        "bills": lambda: bills_table(summary["bills"]),
        "local_prices": lambda: {"time": scenario.axis.stamps(), "local_price": bills.price},
    }
    return Billing(amounts_of(summary["bills"]), summary, tables)


def statement(settlement: "Settlement", bills: "Bills") -> dict[str, Any]:
    """One rule's entries in the JSON."""
    scenario, found = settlement.scenario, settlement.examiner.examine(bills.amounts)
    by_house = _by_house(scenario, bills.items, settlement.game.alone)
    if bills.standard_error is not None:
        for entry, error in zip(by_house.values(), bills.standard_error.tolist(), strict=True):
            entry["standard_error"] = error
    stability = vars(found) | {"group": scenario.meters.name[found.group].tolist()}
    return {"bills": by_house, "sharing": _sharing(bills.rule, by_house, stability, bills.notes)}


def bills_table(by_house: Mapping[str, Mapping[str, Any]]) -> Columns:
    rows = [entry["items"] | {k: v for k, v in entry.items() if k != "items"} for entry in by_house.values()]
    return {"house": list(by_house), **{name: np.array([row[name] for row in rows], float) for name in rows[0]}}


def _without_sharing(outcome: Outcome, whole: Scenario, progress: Progress) -> Billing:
    """The pool bills by its own rules, and under a reference each house pays its own cost."""
    from commgrid.settlement.game import costs_alone
    from commgrid.solver.alone import solve_alone

    scenario, plan = outcome.scenario, outcome.plan
    if outcome.strategy == "alone":
        items: Items = own_costs(scenario, plan.schedule)
        alone = total(items)
    else:
        alone = costs_alone(solve_alone(whole, progress))
        items = plan.bills or Itemiser(scenario, plan.schedule, outcome.costs, kinds_of_house(scenario)).at(
            scenario.grid.buy
        )
    by_house = _by_house(scenario, items, alone)
    summary: dict[str, Any] = {"bills": by_house, "sharing": _sharing(outcome.strategy, by_house, None, ())}
    amounts = amounts_of(by_house)
    if plan.bills is not None:
        summary["pool_account"] = amounts[POOL] = outcome.costs.total - float(total(items).sum())
    return Billing(amounts, summary, {"bills": lambda: bills_table(by_house)})


def _by_house(scenario: Scenario, items: Items, alone: Floats) -> dict[str, dict[str, Any]]:
    keys = [item.replace(" ", "_") for item in ITEMS]
    rows = np.transpose([items.get(item, np.zeros(len(alone))) for item in ITEMS]).tolist()
    names, costs = scenario.meters.name[: len(alone)], total(items).tolist()
    return {
        name: {
            "cost": cost,
            "alone": own if own < np.inf else None,
            "saving": own - cost if own < np.inf else None,
            "items": dict(zip(keys, row, strict=True)),
        }
        for name, cost, own, row in zip(names, costs, alone.tolist(), rows, strict=True)
    }


def _sharing(
    rule: str, by_house: Mapping[str, Mapping[str, Any]], stability: Mapping[str, Any] | None, notes: tuple[str, ...]
) -> dict[str, Any]:
    losses = {name: -entry["saving"] for name, entry in by_house.items() if (entry["saving"] or 0) < -_ROUNDING}
    worse_off = dict(sorted(losses.items(), key=lambda loss: -loss[1]))
    return {"rule": rule, "worse_off": worse_off, "stability": stability, "notes": notes}


def amounts_of(by_house: Mapping[str, Mapping[str, Any]]) -> dict[Party, float]:
    return {Party("house", name): entry["cost"] for name, entry in by_house.items()}
