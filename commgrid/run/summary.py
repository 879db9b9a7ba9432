"""An outcome as the JSON that `solve` and `audit` print."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.run.outcome import Outcome, run_strategy
from commgrid.run.references import unless_it_fails
from commgrid.run.strategies import Request
from commgrid.run.suppliers import has_lines_to_show, supplier_bill
from commgrid.run.tables import months
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.settlement.ledger import Ledger


def describe(scenario: Scenario) -> dict[str, Any]:
    """What every command says of its case."""
    axis = scenario.axis
    return {
        "name": scenario.name,
        "note": scenario.note,
        "currency": scenario.currency,
        "houses": scenario.population.size if scenario.population else scenario.houses,
        "metering": scenario.market.metering,
        "island": scenario.grid.is_island,
        "time": {
            "start": axis.moment(0).isoformat(),
            "end": axis.moment(axis.steps).isoformat(),
            "zone": axis.zone,
            "steps": axis.steps,
            "step_h": axis.step_h,
        },
    }


def grid_only_costs(scenario: Scenario) -> Floats | None:
    """In each step."""
    return unless_it_fails(
        lambda: run_strategy("grid-only", Request(scenario, RandomStreams())).costs.by_step,
        "The cost with the grid alone is left out",
    )


def summarise(outcome: Outcome, ledger: Ledger, grid_only: Floats | None) -> dict[str, Any]:
    scenario, schedule = outcome.scenario, outcome.plan.schedule
    meters, step_h = scenario.meters, scenario.axis.step_h
    load_kwh, unserved_kwh = (kw.sum(axis=1) * step_h for kw in (meters.load_kw, schedule.unserved_kw))
    by_month, reference_cost = dict(months(outcome, grid_only)), None if grid_only is None else float(grid_only.sum())
    return {
        **outcome.measures(),
        "grid_only_cost": reference_cost,
        "saving": None if reference_cost is None else reference_cost - outcome.costs.total,
        **({"supplier_bill": supplier_bill(outcome)} if has_lines_to_show(scenario) else {}),
        "revenue": ledger.revenue(),
        "owners": ledger.owner_accounts(),
        "load_kwh_by_sector": {
            sector: load_kwh[meters.sector == sector].sum() for sector in dict.fromkeys(meters.sector[meters.is_house])
        },
        "unserved_kwh_by_house": {meters.name[row]: unserved_kwh[row] for row in np.flatnonzero(unserved_kwh > 1e-9)},
        **{
            key: _by_asset(fleet.name, fleet.figures(schedule.dispatch[key]))
            for key, fleet in scenario.fleets.items()
            if fleet.figure_names
        },
        "months": {
            month: {name: values[row] for name, values in by_month.items() if name != "month"}
            for row, month in enumerate(by_month["month"])
        },
    }


def _by_asset(names: Iterable[str], figures: Mapping[str, Floats]) -> dict[str, dict[str, float]]:
    return {name: {figure: values[row] for figure, values in figures.items()} for row, name in enumerate(names)}


def losing_owners(ledger: Ledger, scenario: Scenario) -> list[str]:
    return [
        f"{name} loses {-account['profit']:,.2f} {scenario.currency}: its tariff does not cover its running costs"
        for name, account in ledger.owner_accounts().items()
        if account["profit"] < -negligible_money(scenario)
    ]
