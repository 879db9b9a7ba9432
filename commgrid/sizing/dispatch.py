"""The audited dispatch at given sizes."""

from dataclasses import replace

from commgrid.arrays import Floats
from commgrid.audit import audit
from commgrid.errors import InfeasibleError
from commgrid.progress import Progress
from commgrid.run.keys.dispatching import as_settled
from commgrid.run.outcome import Outcome, run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.sizing.parametric import Solved
from commgrid.sizing.project import Project
from commgrid.sizing.relaxation import Relaxation
from commgrid.sizing.weeks import Year


def from_relaxation(
    scenario: Scenario, relaxation: Relaxation, year: Year, sizes: Floats, solved: Solved
) -> Outcome | None:
    """The relaxation's own schedule for the scenario at these sizes, if it passes the audit."""
    if solved.duals is None or (one_way := year.one_way(sizes, solved)) is None or one_way.values is None:
        return None
    prices = (
        solved.duals[len(one_way.values) + relaxation.formulation.price_rows] * relaxation.unit / scenario.axis.step_h
    )
    plan = Plan(
        schedule=relaxation.schedule_of(one_way.values, scenario),
        local_price=None if scenario.carbon_price else prices,
    )
    keyed, plan = as_settled(scenario, plan)
    found = audit(keyed, plan.schedule)
    return None if found.violation_count else Outcome("optimal", keyed, plan, found.costs)


def by_strategy(project: Project, scenario: Scenario, strategy: str, progress: Progress) -> Outcome:
    """As `solve` would, but to no finer a gap than sizing needs. Raises `InfeasibleError`."""
    request = Request(scenario.with_solver(gap=project.gap / 4), project.streams, strategy == "optimal", progress)
    return run_strategy(strategy, request)


def least_cost(project: Project, scenario: Scenario, progress: Progress) -> Outcome | None:
    """For a scenario with no open size, as exactly as the sizes' own dispatch. None if it is impossible."""
    relaxation = Relaxation(lambda _: scenario, ())
    year, none = Year(relaxation.parametric, relaxation.column_steps, scenario.axis), relaxation.parametric.sizes
    solved = year.solve_at(none)
    outcome = from_relaxation(scenario, relaxation, year, none, solved)
    if (
        outcome
        and outcome.objective - solved.cut.constant * relaxation.unit <= project.gap / 4 * abs(outcome.objective) + 1e-9
    ):
        return outcome
    try:
        return cheaper(outcome, by_strategy(project, scenario, "optimal", progress))
    except InfeasibleError:
        return outcome


def cheaper(one: Outcome | None, other: Outcome) -> Outcome:
    """Whichever it is, a bound on the other holds for it too."""
    if one is None or other.objective < one.objective:
        return other
    return replace(one, plan=replace(one.plan, bound=other.plan.bound))
