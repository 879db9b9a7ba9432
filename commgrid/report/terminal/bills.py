"""The houses' bills, by one rule or by several side by side."""

from collections.abc import Mapping

from commgrid.arrays import Columns
from commgrid.report.bills import bills_listing, fairness, pool_account, rule_in_words, rules_listing
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary
from commgrid.report.listing import ON_A_SCREEN
from commgrid.report.remarks import proof
from commgrid.report.solution import keys_in_words
from commgrid.report.terminal.screen import Screen


def show_bills(screen: Screen, summary: Summary) -> None:
    screen.table(bills_listing(summary, ON_A_SCREEN))
    for sentence in filter(None, [rule_in_words(summary), pool_account(summary), *fairness(summary, summary)]):
        screen.say(sentence)


def show_rules(screen: Screen, summary: Summary, tables: Mapping[str, Columns]) -> None:
    screen.heading(summary)
    screen.table(rules_listing(summary, ON_A_SCREEN))
    for rules, sentences in _findings_by_rules(summary).items():
        screen.say()
        screen.say("Under every rule" if len(rules) == len(summary["rules"]) > 1 else ", ".join(rules), "bold")
        for sentence in sentences:
            screen.say(f"  {sentence}")
    screen.say()
    for note in [*keys_in_words(summary), *summary["notes"]]:
        screen.say(note)
    cost = currency_of(summary).exact(summary["cost"])
    screen.say(f"The community's cost of {cost} is {proof(summary)}. The audit passed.", "bold")


def _findings_by_rules(summary: Summary) -> dict[tuple[str, ...], list[str]]:
    """Each finding once, under the rules for which it holds."""
    holds: dict[str, list[str]] = {}
    for rule, billed in summary["rules"].items():
        for sentence in fairness(summary, billed):
            holds.setdefault(sentence, []).append(rule)
    findings: dict[tuple[str, ...], list[str]] = {}
    for sentence, rules in sorted(holds.items(), key=lambda item: -len(item[1])):
        findings.setdefault(tuple(rules), []).append(sentence)
    return findings
