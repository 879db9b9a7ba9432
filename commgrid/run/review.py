"""The two commands that plan nothing: `check` a case, and `audit` a schedule made elsewhere."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from commgrid.audit import audit
from commgrid.case.community import Case
from commgrid.results import AuditResult
from commgrid.run.billing import Billing, bill_by_keys
from commgrid.run.extremes import blaming_extremes
from commgrid.run.foreign import read_schedule
from commgrid.run.keys.reporting import report_keys
from commgrid.run.keys.settling import settle
from commgrid.run.outcome import Outcome
from commgrid.run.summary import describe, grid_only_costs, losing_owners, summarise
from commgrid.run.suppliers import holidays_within, tariffs_as_read
from commgrid.run.tables import tables_of
from commgrid.scenario.build import build_scenario, outline_of
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.footprint import doubt_of_run
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.sizes import at_largest
from commgrid.settlement.ledger import book


def check(case: Case) -> dict[str, Any]:
    """What the case holds, and how each of its files was understood."""
    with blaming_extremes(case):
        outline = outline_of(case, at_largest)
    scenario, assets = outline.firsts, Counter[str]()
    for fleet in scenario.fleets.values():
        for kind, count in zip(fleet.kind, outline.counts_of(fleet).tolist(), strict=True):
            assets[kind] += count
    load_kw = outline.counts @ scenario.meters.load_kw.sum(axis=1)
    available_kw = outline.counts_of(scenario.generators) @ scenario.generators.available_kw.sum(axis=1)
    return {
        **describe(scenario),
        "houses": outline.houses,
        "assets": dict(assets),
        "energy_kwh": {"load": load_kw * scenario.axis.step_h, "available": available_kw * scenario.axis.step_h},
        "tariffs": tariffs_as_read(scenario),
        "holidays": holidays_within(scenario.axis) if case.time.holidays else None,
        "series": [{"field": field, **asdict(understood)} for field, understood in scenario.sources],
        "warnings": [*scenario.warnings, *filter(None, [doubt_of_run(outline)])],
    }


def audit_file(case: Case, path: Path, seed: int = 0) -> AuditResult:
    with blaming_extremes(case):
        return _audit(draw(build_scenario(case, optimises=False), RandomStreams(seed)), path)


def _audit(scenario: Scenario, path: Path) -> AuditResult:
    schedule, doubts = read_schedule(path, scenario)
    if scenario.scheme and scenario.scheme.keys == "best":
        scenario = settle(scenario, schedule.dispatch, schedule.unserved_kw).scenario
        schedule, doubts = read_schedule(path, scenario)
    found = audit(scenario, schedule)
    outcome = Outcome("given", scenario, Plan(schedule=schedule), found.costs)
    billing, keys = bill_by_keys(outcome) if scenario.scheme else Billing(), report_keys(outcome, scenario)
    ledger, grid_only = book(scenario, found.costs, billing.amounts), grid_only_costs(scenario)
    summary = {
        **describe(scenario),
        "passed": not found.violation_count,
        "violation_count": found.violation_count,
        "violations": [asdict(violation) | {"step": violation.step + 1} for violation in found.violations],
        **summarise(outcome, ledger, grid_only),
        **keys.summary,
        **billing.summary,
        "notes": keys.notes,
        "warnings": [*scenario.warnings, *doubts, *losing_owners(ledger, scenario)],
    }
    return AuditResult(summary, {**tables_of(outcome, ledger, grid_only), **billing.tables, **keys.tables})
