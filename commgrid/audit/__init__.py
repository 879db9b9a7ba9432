"""Re-checks any schedule in NumPy and recomputes its cost. It shares no code with the optimiser."""

from dataclasses import dataclass

from commgrid.audit.allocation import check_allocation
from commgrid.audit.assets import ASSET_RULES
from commgrid.audit.costs import Costs, own_costs, price
from commgrid.audit.equipment import check_equipment
from commgrid.audit.findings import Findings, Violation
from commgrid.audit.meters import check_grid, check_meters, check_unexported
from commgrid.audit.recovery import Supply
from commgrid.errors import AuditError
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, Schedule

__all__ = ["Audit", "Costs", "Violation", "audit", "certify", "own_costs"]


@dataclass(frozen=True)
class Audit:
    violations: tuple[Violation, ...]  # the first few of each rule
    violation_count: int
    costs: Costs


def audit(scenario: Scenario, schedule: Schedule) -> Audit:
    findings, supply = Findings(scenario.axis), Supply(scenario, schedule)
    for key, fleet in scenario.fleets.items():
        if len(fleet):
            ASSET_RULES[key](fleet, schedule.dispatch[key], supply, findings)
    check_meters(scenario, schedule, findings)
    check_equipment(scenario, schedule, findings)
    check_grid(scenario, schedule, findings)
    check_unexported(scenario, schedule, findings)
    check_allocation(scenario, schedule, findings)
    violations = sorted(findings.violations, key=lambda violation: violation.step)
    return Audit(tuple(violations), findings.count, price(scenario, schedule))


def certify(scenario: Scenario, plan: Plan) -> Costs:
    """The costs of a strategy's plan. Raises `AuditError` unless it is sound and costs what it claims."""
    found = audit(scenario, plan.schedule)
    faults = [str(violation) for violation in found.violations[:5]]
    objective = found.costs.with_carbon(scenario.carbon_price)
    slack = negligible_money(scenario) + 1e-6 * (found.costs.turnover + abs(objective))
    if plan.objective is not None and not objective <= plan.objective + slack:
        faults.append(f"it costs {objective:.6f}, not the {plan.objective:.6f} that the solver reckoned")
    if plan.bound is not None and not objective >= plan.bound - slack:
        faults.append(f"it costs {objective:.6f}, below the solver's lower bound of {plan.bound:.6f}")
    if faults:
        heading = "The schedule failed its audit and is withheld. This is a bug in commgrid; please report it."
        raise AuditError("\n".join([heading, *faults]))
    return found.costs
