"""The two commands that solve nothing: `check` a case, and `audit` a schedule made elsewhere."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from commgrid.audit import audit
from commgrid.case.community import Case
from commgrid.results import AuditResult
from commgrid.run.claims import check_claims
from commgrid.run.foreign import read_schedule
from commgrid.run.outcome import Outcome
from commgrid.run.summary import describe, grid_only_cost, losing_owners, summarise
from commgrid.run.tables import tables_of
from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import RandomStreams, draw
from commgrid.scenario.schedule import Plan
from commgrid.settlement.ledger import book


def check(case: Case) -> dict[str, Any]:
    """What the case holds, and how each of its files was understood."""
    scenario = build_scenario(case)
    return {
        **describe(scenario),
        "assets": dict(Counter(kind for fleet in scenario.fleets.values() for kind in fleet.kind)),
        "energy_kwh": {
            "load": float(scenario.meters.load_kw.sum() * scenario.axis.step_h),
            "available": float(scenario.generators.available_kw.sum() * scenario.axis.step_h),
        },
        "series": [{"field": field, **asdict(understood)} for field, understood in scenario.sources],
        "warnings": list(scenario.warnings),
    }


def audit_file(case: Case, path: Path, seed: int = 0) -> AuditResult:
    scenario = draw(build_scenario(case), RandomStreams(seed))
    given = read_schedule(path, scenario)
    found, false_claims = audit(scenario, given.schedule), check_claims(scenario, given.schedule, given.claimed_kw)
    violations = sorted([*found.violations, *false_claims.violations], key=lambda violation: violation.step)
    outcome = Outcome("given", scenario, Plan(schedule=given.schedule), found.costs)
    ledger = book(scenario, found.costs)
    summary = {
        **describe(scenario),
        "passed": not violations,
        "violation_count": found.violation_count + false_claims.count,
        "violations": [asdict(violation) | {"step": violation.step + 1} for violation in violations],
        **summarise(outcome, ledger, grid_only_cost(scenario)),
        "warnings": [*scenario.warnings, *given.warnings, *losing_owners(ledger, scenario)],
    }
    return AuditResult(summary, tables_of(outcome, ledger))
