"""The sharing rules side by side, for one optimal dispatch."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from commgrid.arrays import Columns
from commgrid.case.community import Case
from commgrid.case.loading import CaseLike, as_case
from commgrid.errors import InputError, Problem
from commgrid.progress import Progress, silent
from commgrid.results import RuleComparison
from commgrid.run.billing import KEYS_RULE, amounts_of, bill_by_keys, entry_of
from commgrid.run.extremes import blaming_extremes
from commgrid.run.keys.reporting import report_keys
from commgrid.run.outcome import Outcome, run_strategy
from commgrid.run.strategies import Request
from commgrid.run.summary import describe, losing_owners
from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.twins import kinds_of_house
from commgrid.settlement.ledger import book
from commgrid.settlement.sharing import GAME_RULES, RULES, Bills, Settlement, check_rule
from commgrid.settlement.stability import THOROUGH

_FIELD = "--rules"
_KEYS_INSTEAD = "the keys settle its bills; to bill free trade, add --set market.allocation=null"


class _Billed(NamedTuple):
    entries: Mapping[str, Mapping[str, Any]]  # by rule, its part of the JSON
    tables: Mapping[str, Columns]
    left_out: list[str]


def bills(
    case: CaseLike, rules: Iterable[str] | None = None, *, seed: int = 0, progress: Progress = silent
) -> RuleComparison:
    """Bill the optimal dispatch by each sharing rule, and see who would rather leave.

    Without `rules`, every rule that can bill these houses in reasonable time.
    """
    case = as_case(case)
    names = None if rules is None else rules.replace(",", " ").split() if isinstance(rules, str) else list(rules)
    with blaming_extremes(case):
        return _compare_rules(case, names, seed, progress)


def _compare_rules(case: Case, rules: Sequence[str] | None, seed: int, progress: Progress) -> RuleComparison:
    streams = RandomStreams(seed)
    scenario = draw(build_scenario(case, bills=True), streams)
    if rules is not None and not rules:
        raise InputError(Problem(f"names no rule; choose from {', '.join(RULES)}", field=_FIELD))
    for rule in rules or ():
        _check_rule(rule, scenario)
    outcome = run_strategy("optimal", Request(scenario, streams, wants_prices=True, progress=progress))
    billed = _by_keys(outcome, progress) if scenario.scheme else _by_rules(outcome, rules, streams, progress)
    ledgers = [book(scenario, outcome.costs, amounts_of(entry["bills"])) for entry in billed.entries.values()]
    keys = report_keys(outcome, scenario, progress)
    summary = {
        **describe(scenario),
        "status": outcome.status,
        "gap": outcome.gap,
        "unproven_cost": outcome.unproven_cost,
        "seed": seed,
        "cost": outcome.costs.total,
        "rules": billed.entries,
        **keys.summary,
        "notes": [*outcome.plan.notes, *keys.notes, *billed.left_out],
        "warnings": [*scenario.warnings, *losing_owners(ledgers[0], scenario)],
    }
    tables = {"rules": lambda: _side_by_side(billed.tables), "bills": lambda: _stacked(billed.tables), **keys.tables}
    return RuleComparison(summary, tables)


def _check_rule(rule: str, scenario: Scenario) -> None:
    if scenario.scheme and rule == KEYS_RULE:
        return
    check_rule(rule, kinds_of_house(scenario), _FIELD)
    if scenario.scheme:
        raise InputError(Problem(f"{rule} cannot bill this case, as {_KEYS_INSTEAD}", field=_FIELD))


def _by_keys(outcome: Outcome, progress: Progress) -> _Billed:
    billing = bill_by_keys(outcome, progress)
    left_out = [f"Left out: the sharing rules, as {_KEYS_INSTEAD}."]
    return _Billed({KEYS_RULE: billing.summary}, {KEYS_RULE: billing.tables["bills"]()}, left_out)


def _by_rules(outcome: Outcome, rules: Sequence[str] | None, streams: RandomStreams, progress: Progress) -> _Billed:
    settlement = Settlement(outcome.scenario, outcome.plan, outcome.costs, progress, THOROUGH)
    if rules:
        billed, left_out = [settlement.bills(rule, streams, _FIELD) for rule in dict.fromkeys(rules)], list[str]()
    else:
        billed, left_out = _all_that_can(settlement, streams)
    # Stability comes after all the bills, as it can use the groups that a game rule has solved.
    entries = {by.rule: entry_of(settlement, by) for by in billed}
    return _Billed(entries, {by.rule: by.accounts.table() for by in billed}, left_out)


def _all_that_can(settlement: Settlement, streams: RandomStreams) -> tuple[list[Bills], list[str]]:
    game, billed, slow, left_out = settlement.game, [], [], []
    is_slow = len(game.sizes) > 1 and game.needs_solver and game.solves_left > THOROUGH.in_solves(game.scenario)
    for rule in RULES:
        try:
            check_rule(rule, settlement.kinds, _FIELD)
            if rule in GAME_RULES and is_slow and rule != settlement.scenario.market.sharing:
                slow.append(rule)
            else:
                billed.append(settlement.bills(rule, streams, _FIELD))
        except InputError as error:
            left_out.append(f"Left out: {error.problems[0].message}.")
    if slow:
        left_out.append(f"Left out: {' and '.join(slow)} would take many solves here; ask with --rules.")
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
