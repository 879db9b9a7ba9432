"""The sharing rules side by side, for one optimal dispatch."""

from collections.abc import Mapping, Sequence

import numpy as np

from commgrid.arrays import Columns
from commgrid.case.community import Case
from commgrid.errors import InputError, Problem
from commgrid.progress import Progress, silent
from commgrid.results import RuleComparison
from commgrid.run.billing import amounts_of, entry_of
from commgrid.run.outcome import run_strategy
from commgrid.run.strategies import Request
from commgrid.run.summary import describe, losing_owners
from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.twins import kinds_of_house
from commgrid.settlement.ledger import book
from commgrid.settlement.sharing import GAME_RULES, RULES, Bills, Settlement, check_rule
from commgrid.settlement.stability import THOROUGH

_FIELD = "--rules"


def compare_rules(
    case: Case, rules: Sequence[str] | None = None, *, seed: int = 0, progress: Progress = silent
) -> RuleComparison:
    """Without `rules`, every rule that can bill these houses in reasonable time."""
    streams = RandomStreams(seed)
    scenario = draw(build_scenario(case), streams)
    if rules is not None and not rules:
        raise InputError(Problem(f"names no rule; choose from {', '.join(RULES)}", field=_FIELD))
    for rule in rules or ():
        check_rule(rule, kinds_of_house(scenario), _FIELD)
    outcome = run_strategy("optimal", Request(scenario, streams, wants_prices=True, progress=progress))
    settlement = Settlement(scenario, outcome.plan, outcome.costs, progress, THOROUGH)
    if rules:
        billed, left_out = [settlement.bills(rule, streams, _FIELD) for rule in dict.fromkeys(rules)], list[str]()
    else:
        billed, left_out = _all_that_can(settlement, streams)
    # Stability comes after all the bills, as it can use the groups that a game rule has solved.
    entries = {bills.rule: entry_of(settlement, bills) for bills in billed}
    ledgers = [book(scenario, outcome.costs, amounts_of(entry["bills"])) for entry in entries.values()]
    summary = {
        **describe(scenario),
        "status": outcome.status,
        "gap": outcome.gap,
        "seed": seed,
        "cost": outcome.costs.total,
        "rules": entries,
        "notes": [*outcome.plan.notes, *left_out],
        "warnings": [*scenario.warnings, *losing_owners(ledgers[0], scenario)],
    }
    tables = {bills.rule: bills.accounts.table() for bills in billed}
    return RuleComparison(summary, {"rules": lambda: _side_by_side(tables), "bills": lambda: _stacked(tables)})


def _all_that_can(settlement: Settlement, streams: RandomStreams) -> tuple[list[Bills], list[str]]:
    game, billed, left_out = settlement.game, [], []
    is_slow = len(game.sizes) > 1 and game.needs_solver and game.solves_left > THOROUGH.in_solves(game.scenario)
    for rule in RULES:
        try:
            check_rule(rule, settlement.kinds, _FIELD)
            if rule in GAME_RULES and is_slow and rule != settlement.scenario.market.sharing:
                left_out.append(f"Left out: {rule} takes many solves here; ask for it with --rules.")
            else:
                billed.append(settlement.bills(rule, streams, _FIELD))
        except InputError as error:
            left_out.append(f"Left out: {error.problems[0].message}.")
    return billed, left_out


def _side_by_side(tables: Mapping[str, Columns]) -> Columns:
    first = next(iter(tables.values()))
    return {"house": first["house"], "alone": first["alone"], **{rule: table["cost"] for rule, table in tables.items()}}


def _stacked(by_rule: Mapping[str, Columns]) -> Columns:
    """A row for each rule and house. Only a sampled rule has a standard error."""
    tables = list(by_rule.values())
    houses = list(tables[0]["house"])
    names, blank = [name for name in max(tables, key=len) if name != "house"], np.full(len(houses), np.nan)
    return {
        "rule": [rule for rule in by_rule for _ in houses],
        "house": houses * len(tables),
        **{name: np.concatenate([table.get(name, blank) for table in tables]) for name in names},
    }
