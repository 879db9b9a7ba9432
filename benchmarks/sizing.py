"""Sizing PV and a battery for a synthetic year of 20 homes. Run on its folder, this is PyPSA's capacity expansion."""

import json
import sys
from pathlib import Path

import numpy as np

from experiments.year_data import home_kw, sun_per_kw

HOMES, STEPS_A_DAY = 20, 48
STEP_H, GAP = 24 / STEPS_A_DAY, 0.002
NIGHT, DAY, DAWN_H, SELL = 0.15, 0.30, 7, 0.05
EFFICIENCY, RATE, YEARS = 0.95, 0.05, 20  # everything lasts as long as the project
PV_PER_KW, STORE_PER_KWH, STORE_PER_KW = 1000, 300, 150
MOST_PV_KW, MOST_KWH, MOST_KW = 500, 1000, 300


def write_year(folder: Path) -> Path:
    random = np.random.default_rng(1)
    columns = [sum(home_kw(random, STEPS_A_DAY) for _ in range(HOMES)), sun_per_kw(random, STEPS_A_DAY)]
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / "year.csv", np.column_stack(columns), "%.3f", ",", header="load (kW),sun (kW/kW)", comments="")
    night = {"from": "00:00", "to": f"{DAWN_H:02}:00", "price": NIGHT}
    panels = {"rated_kw": {"max": MOST_PV_KW}, "output_per_kw": {"file": "year.csv", "column": "sun"}}
    store = {"capacity_kwh": {"max": MOST_KWH}, "power_kw": {"max": MOST_KW}, "initial_soc": 0}
    store |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), EFFICIENCY)
    case = {
        "time": {"start": "2025-01-01", "days": 365, "step": f"{STEP_H:g}h"},
        "finance": {"discount_rate": RATE, "years": YEARS},
        "grid": {"buy": {"kind": "tou", "price": DAY, "bands": [night]}, "sell": SELL},
        "houses": [{"name": "homes", "load_kw": {"file": "year.csv", "column": "load"}}],
        "assets": [
            {"kind": "pv", **panels, "capital": {"per_kw": PV_PER_KW}},
            {"kind": "battery", **store, "capital": {"per_kwh": STORE_PER_KWH, "per_kw": STORE_PER_KW}},
        ],
    }
    (path := folder / "case.yaml").write_text(json.dumps(case), "utf-8")
    return path


def cost_in_pypsa(folder: Path) -> float:
    """A store between two links, whose ratings at the terminals are tied."""
    import pypsa

    load_kw, sun = np.loadtxt(folder / "year.csv", delimiter=",", skiprows=1).T
    buy = np.where(np.arange(len(sun)) % STEPS_A_DAY * STEP_H < DAWN_H, NIGHT, DAY)
    annuity, network = RATE / (1 - (1 + RATE) ** -YEARS), pypsa.Network()
    network.set_snapshots(range(len(sun)))
    network.snapshot_weightings = network.snapshot_weightings * STEP_H
    network.add("Bus", ["street", "cells"])
    network.add("Load", "homes", bus="street", p_set=load_kw)
    network.add("Generator", "import", bus="street", p_nom=1e4, marginal_cost=buy)
    network.add("Generator", "export", bus="street", p_nom=1e4, p_min_pu=-1, p_max_pu=0, marginal_cost=SELL)
    panels = {"p_nom_max": MOST_PV_KW, "p_max_pu": sun, "capital_cost": annuity * PV_PER_KW}
    network.add("Generator", "pv", bus="street", p_nom_extendable=True, **panels)
    cells = {"e_nom_max": MOST_KWH, "capital_cost": annuity * STORE_PER_KWH}
    network.add("Store", "cells", bus="cells", e_nom_extendable=True, **cells)
    link = {"p_nom_extendable": True, "efficiency": EFFICIENCY}
    network.add(
        "Link", "in", bus0="street", bus1="cells", p_nom_max=MOST_KW, capital_cost=annuity * STORE_PER_KW, **link
    )
    network.add("Link", "out", bus0="cells", bus1="street", **link)
    model = network.optimize.create_model(include_objective_constant=False)
    rating = model.variables["Link-p_nom"]
    model.add_constraints(
        rating.sel(name="in", drop=True) == EFFICIENCY * rating.sel(name="out", drop=True), name="tie"
    )
    network.optimize.solve_model(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
    return float(network.objective)


if __name__ == "__main__":
    print(json.dumps({"cost": cost_in_pypsa(Path(sys.argv[1]))}))
