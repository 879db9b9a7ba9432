"""What the purchases mean for each member, and for whoever owns them. All figures are for the first year."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from commgrid.arrays import Floats
from commgrid.audit import certify
from commgrid.progress import Progress
from commgrid.run.billing import bill
from commgrid.run.outcome import Outcome
from commgrid.sizing.finance import CashFlows, growth_factor
from commgrid.sizing.project import Project

COMMUNITY = "community"


@dataclass(frozen=True)
class _Use:
    delivered_kwh: float
    running_cost: float
    tariff_income: float | None


class Parties:
    """The same dispatch, with the purchases' tariffs paid to their owners."""

    def __init__(self, project: Project, sizes: Floats, outcome: Outcome) -> None:
        self._project, self._assets = project, project.assets_at(sizes)
        scenario = replace(outcome.scenario, **project.scenario_at(sizes).fleets)  # type: ignore[arg-type]
        plan = replace(outcome.plan, objective=None, bound=None)
        self.outcome = Outcome(outcome.strategy, scenario, plan, certify(scenario, plan))

    def bills(self, baseline: Outcome | None, progress: Progress) -> dict[str, dict[str, Any]]:
        """Each house's `cost` of energy, what it was `before`, and its part of the `plant` that has no other owner."""
        project, scenario = self._project, self.outcome.scenario
        after, before = (self._billed(outcome, progress) if outcome else {} for outcome in (self.outcome, baseline))
        plant = {owner: self._flows(names).yearly_cost for owner, names in self._owned.items()}
        load_kw = scenario.meters.load_kw[: scenario.houses].sum(axis=1)
        shares = (load_kw / load_kw.sum()).tolist() if load_kw.any() else [1 / len(load_kw)] * len(load_kw)
        entries = {}
        for (house, entry), share in zip(after.items(), shares, strict=True):
            cost, was = (project.times_a_year * bills[house]["cost"] if bills else None for bills in (after, before))
            own = plant.get(("house", house), 0.0) + share * plant.get((COMMUNITY, COMMUNITY), 0.0)
            entries[house] = {
                "cost": cost,
                "before": was,
                "plant": own,
                "saving": None if was is None or cost is None else was - cost - own,
                "items": {item: project.times_a_year * amount for item, amount in entry["items"].items()},
            }
        return entries

    def assets(self) -> dict[str, dict[str, Any]]:
        owner_of = {name: owner for (_, owner), names in self._owned.items() for name in names}
        return {
            name: {"kind": asset.kind, "owner": owner_of[name], "sizes": asset.sizes, "is_built": asset.is_built}
            | self._costs([name])
            for name, asset in self._assets.items()
        }

    def owners(self, saving: float | None, bills: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
        """An owner's income is its tariffs less running costs; a house's, the fall in its bill.

        The community has what is left of the whole saving.
        """
        incomes: dict[tuple[str, str], float | None] = {}
        for (role, owner), names in self._owned.items():
            if role == "owner":
                uses = (self._uses[name] for name in names)
                incomes[role, owner] = sum(
                    u.tariff_income - u.running_cost for u in uses if u.tariff_income is not None
                )
            elif role == "house":
                entry = bills.get(owner)
                incomes[role, owner] = None if not entry or entry["before"] is None else entry["before"] - entry["cost"]
        others = [income for income in incomes.values() if income is not None]
        incomes[COMMUNITY, COMMUNITY] = (
            saving - sum(others) if saving is not None and len(others) == len(incomes) else None
        )
        entries = []
        for (role, owner), names in self._owned.items():
            if any(self._assets[name].is_built for name in names):
                income = incomes[role, owner]
                returns = self._flows(names, income or 0.0).returns()
                known = dict.fromkeys(returns) if income is None else returns
                entries.append({"owner": owner, "role": role, **self._costs(names), "income": income, **known})
        return entries

    def _billed(self, outcome: Outcome, progress: Progress) -> Mapping[str, Mapping[str, Any]]:
        return bill(outcome, self._project.streams, progress, outcome.scenario, examines=False).summary["bills"]

    def _flows(self, names: list[str], income: float = 0.0) -> CashFlows:
        return CashFlows(self._project.finance, [self._assets[name] for name in names], income)

    def _costs(self, names: list[str]) -> dict[str, float | None]:
        """At the break-even tariff, an owner who bears the running costs earns just the discount rate."""
        flows = self._flows(names)
        kwh, running = (
            sum(getattr(self._uses[name], what) for name in names) for what in ("delivered_kwh", "running_cost")
        )
        owed = flows.yearly_cost / growth_factor(self._project.finance) + running
        return {
            "outlay": flows.outlay,
            "yearly_cost": flows.yearly_cost,
            "delivered_kwh": kwh,
            "break_even_tariff": owed / kwh if kwh > 1e-6 else None,
        }

    @cached_property
    def _owned(self) -> dict[tuple[str, str], list[str]]:
        """The purchases' names, by the role and the name of their owner."""
        owner_of = {
            n: o
            for fleet in self.outcome.scenario.fleets.values()
            for n, o in zip(fleet.name, fleet.owner, strict=True)
        }
        owned = defaultdict(list)
        for placed in self._project.purchases:
            owner = owner_of[placed.name]
            owned[
                ("house", placed.house) if placed.house else ("owner", owner) if owner else (COMMUNITY, COMMUNITY)
            ].append(placed.name)
        return owned

    @cached_property
    def _uses(self) -> dict[str, _Use]:
        scenario, costs, times = self.outcome.scenario, self.outcome.costs, self._project.times_a_year
        uses = {}
        for key, fleet in scenario.fleets.items():
            kwh = self.outcome.plan.schedule.dispatch[key].delivered_kw.sum(axis=1) * scenario.axis.step_h
            for row, name in enumerate(fleet.name):
                income = times * float(costs.tariffs[key][row]) if fleet.has_tariff[row] else None
                uses[name] = _Use(times * float(kwh[row]), times * float(costs.running[key][row]), income)
        return uses
