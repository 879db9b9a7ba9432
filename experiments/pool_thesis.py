"""Reruns the experiments of Karling (2015) on MGTrader's pool: `python -m experiments.pool_thesis DIR`."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import commgrid
from commgrid.report.figures import quantity
from commgrid.report.listing import Listing
from commgrid.report.terminal.screen import Screen
from experiments.shared import CASES, run_script, saved_study

BASE = "pool-base"
THESIS_RUNS = 3


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    changes: Mapping[str, Any]
    thesis: str = ""  # hourly means of waste and import, in per cent, where we have them
    case: str = BASE

    @property
    def changes_one_field(self) -> bool:
        return self.case == BASE and len(self.changes) == 1


def _halved_at_night(price: float) -> dict[str, Any]:
    return {"kind": "tou", "price": price, "bands": [{"from": "00:00", "to": "06:00", "price": price / 2}]}


_OFFICE_ONLY = {"houses.hotel": None, "houses.homes": None}
_CHECK = _OFFICE_ONLY | {
    "population": {"size": 101, "variability": "high", "failures": True, "intermittence": True},
    "grid.buy": 0.10,
    "market.pool.price": 0.07,
}
EXPERIMENTS = (
    Experiment("base", {"population.size": 10}, "65, 26"),
    Experiment("one template", _OFFICE_ONLY),
    Experiment("50 houses", {"population.size": 50}),
    Experiment("100 houses", {"population.size": 100}, "waste down 17 points"),
    Experiment("low variability", {"population.variability": "low"}),
    Experiment("high variability", {"population.variability": "high"}),
    Experiment("failures", {"population.failures": True}),
    Experiment("intermittence", {"population.intermittence": True}, "waste down 11, import up by half"),
    Experiment("day-night plan", {"grid.buy": _halved_at_night(0.15), "market.pool.price": _halved_at_night(0.11)}),
    Experiment("store of 25 kWh", {"assets.store.capacity_kwh": 25}),
    Experiment("store of 100 kWh", {"assets.store.capacity_kwh": 100}),
    Experiment("store of 500 kWh", {"assets.store.capacity_kwh": 500}),
    Experiment("store of 1000 kWh", {"assets.store.capacity_kwh": 1000}, "waste 15"),
    Experiment("500 kWh from 125", {"assets.store.capacity_kwh": 500, "assets.store.initial_soc": 0.25}),
    Experiment("demand management", {"population.demand_management": True}, "import down 36%"),
    Experiment("distance", {"market.pool.distance": True}, "import 41"),
    Experiment("power factor", {"market.pool.power_factor": True}, "import fell"),
    Experiment("energy case", {}, case="pool-energy"),
    Experiment("economic case", {}, "about 40, near 50", case="pool-economic"),
    Experiment("101-house check", _CHECK, "51, 42; office earns 2.09"),
)


def run_experiments(folder: Path, runs: int) -> dict[str, pd.Series]:
    """Each experiment's row of means. Those that change one field of the base make one study."""
    options: dict[str, Any] = {"strategies": ["pool"], "runs": runs}
    swept, vary = [experiment for experiment in EXPERIMENTS if experiment.changes_one_field], defaultdict(list)
    for experiment in swept:
        for path, value in experiment.changes.items():
            vary[path].append(value)
    sweep = saved_study(
        folder / "one-field", commgrid.load(CASES / f"{BASE}.yaml"), vary, one_at_a_time=True, **options
    )
    variants, means = [variant["values"] for variant in sweep.summary["variants"]], {}
    for experiment in EXPERIMENTS:
        if experiment in swept:
            means[experiment.name] = sweep.means.iloc[variants.index(experiment.changes)]
        else:
            case = commgrid.load(CASES / f"{experiment.case}.yaml", experiment.changes)
            study = saved_study(folder / experiment.name.replace(" ", "-"), case, {}, **options)
            means[experiment.name] = study.means.iloc[0]
    return means


def _margin(mean: pd.Series, measure: str) -> float:
    return mean[f"pool_{measure}_ci_high"] - mean[f"pool_{measure}"]


def _cells(mean: pd.Series) -> list[str]:
    hourly = ("wasted_percent_hourly", "import_percent_hourly")
    return [
        *(f"{quantity(mean[f'pool_{measure}'])} +/- {quantity(_margin(mean, measure))}" for measure in hourly),
        f"{quantity(mean['pool_first_house_bill'], 2)} +/- {quantity(_margin(mean, 'first_house_bill'), 2)}",
        quantity(mean["pool_first_house_bill_no_trade"], 2),
    ]


def main(folder: Path, runs: Annotated[int, typer.Option(min=2)] = 200) -> None:
    """Every experiment of the thesis, with its published figures."""
    means, screen = run_experiments(folder, runs), Screen()
    headers = ("Experiment", "Thesis: waste, import", "Waste, %", "Import, %", "Office pays", "With no trade")
    rows = [(experiment.name, experiment.thesis, *_cells(means[experiment.name])) for experiment in EXPERIMENTS]
    screen.table(Listing(f"Hourly means over {runs:,} runs, with 95% intervals; bills in GBP", headers, rows, labels=2))
    waste, imports = (
        _margin(means["base"], f"{measure}_percent_hourly") * math.sqrt(runs / THESIS_RUNS)
        for measure in ("wasted", "import")
    )
    check = means["101-house check"]
    screen.say(
        f"\nThe thesis averaged {THESIS_RUNS} runs. In the base case such a mean strays by up to {waste:.0f} points "
        f"of waste and {imports:.0f} of import, 19 times in 20.\n"
        "These rules do not reproduce the 101-house check, nor do they on the day's totals: "
        f"{check['pool_wasted_percent']:.0f}% waste and {check['pool_import_percent']:.0f}% import.\n"
        f"Tables and reports are in {folder}"
    )


if __name__ == "__main__":
    run_script(main)
