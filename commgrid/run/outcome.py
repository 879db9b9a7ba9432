"""A plan that has passed its audit, and the figures that measure it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.audit import Costs, certify
from commgrid.run.fallback import optimal_or_rule
from commgrid.run.strategies import Request, strategy_named
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan, gap_between


@dataclass(frozen=True, eq=False)
class Outcome:
    strategy: str
    scenario: Scenario
    plan: Plan
    costs: Costs

    @property
    def objective(self) -> float:
        return self.costs.with_carbon(self.scenario.carbon_price)

    @property
    def gap(self) -> float | None:
        return gap_between(self.objective, self.plan.bound, negligible_money(self.scenario))

    @property
    def unproven_cost(self) -> float | None:
        """How much less the best schedule could cost. Unlike the gap, it means something for a cost near zero."""
        if self.plan.bound is None:
            return None
        return 0.0 if self.gap == 0 else self.objective - self.plan.bound

    @property
    def status(self) -> str:
        return "optimal" if self.gap is not None and self.gap <= self.scenario.solver.gap else "feasible"

    @cached_property
    def discarded_kw(self) -> Floats:
        """For each generator and step."""
        return np.maximum(self.scenario.generators.available_kw - self.plan.schedule.dispatch["generators"].power_kw, 0)

    @cached_property
    def totals_kw(self) -> dict[str, Floats]:
        """The whole community's, in each step. `flexible` is what cars and appliances take, on top of `load`."""
        scenario, schedule = self.scenario, self.plan.schedule
        flexible_kw = [-schedule.dispatch[key].power_kw[fleet.is_load] for key, fleet in scenario.fleets.items()]
        flows_kw = {
            "load": scenario.meters.load_kw,
            "flexible": np.vstack(flexible_kw),
            "grid_import": schedule.trades.bought_kw,
            "grid_export": schedule.trades.sold_kw,
            "local": schedule.trades.local_in_kw,
            "local_losses": schedule.trades.lost_kw,
            "available": scenario.generators.available_kw,
            "discarded": self.discarded_kw,
            "unserved": schedule.unserved_kw,
        }
        return {name: flow_kw.sum(axis=0) for name, flow_kw in flows_kw.items()}

    @property
    def sharing_kwh(self) -> dict[str, float]:
        """What was used locally, and what was sold to the grid while a member bought from it."""
        totals_kw, step_h = self.totals_kw, self.scenario.axis.step_h
        stranded_kw = np.minimum(totals_kw["grid_import"], totals_kw["grid_export"])
        return {
            "shared_kwh": float(totals_kw["local"].sum() * step_h),
            "stranded_kwh": float(stranded_kw.sum() * step_h),
        }

    def measures(self) -> dict[str, Any]:
        """The figures by which strategies and runs are compared: numbers, or mappings of them."""
        scenario, costs, step_h = self.scenario, self.costs, self.scenario.axis.step_h
        energy_kwh = {name: float(kw.sum() * step_h) for name, kw in self.totals_kw.items()}
        generators, by_source = scenario.generators, {}
        discarded_kwh, available_kwh = (kw.sum(axis=1) * step_h for kw in (self.discarded_kw, generators.available_kw))
        for kind in sorted(set(generators.kind)):
            discarded, available = (float(kwh[generators.kind == kind].sum()) for kwh in (discarded_kwh, available_kwh))
            by_source[kind] = {"kwh": discarded, "share": discarded / available if available else 0.0}
        share = energy_kwh["discarded"] / energy_kwh["available"] if energy_kwh["available"] else 0.0
        return {
            "cost": costs.total,
            "cost_items": {item.replace(" ", "_"): float(amounts.sum()) for item, amounts in costs.items.items()},
            "energy_kwh": energy_kwh,
            "discarded": {"share": share, "by_source": by_source},
            "peak_import_kw": max(float(self.plan.schedule.trades.net_import_kw.max()), 0.0),
            "carbon_kg": {
                "total": costs.carbon_kg,
                "grid": float(costs.grid_carbon_kg.sum()),
                "engines": float(costs.asset_carbon_kg.sum()),
            },
            **({"allocation": self.sharing_kwh} if scenario.scheme else {}),
            **self.plan.measures,
        }


def run_strategy(name: str, request: Request) -> Outcome:
    """The only way from a strategy to a result, so that no schedule is seen before its audit."""

    def audited(strategy: str) -> Outcome:
        scenario, plan = strategy_named(strategy).plan(request)
        return Outcome(strategy, scenario, plan, certify(scenario, plan))

    return optimal_or_rule(audited) if name == "optimal" else audited(name)
