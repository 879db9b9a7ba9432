"""The work in PyPSA: a bus for each battery house, and one for everything else."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

from benchmarks import work as w


def network_of(work: w.Work) -> pypsa.Network:
    net_kw, rest_kw, _ = work.reduced()
    homes, engine = pd.Index([f"h{house}" for house in range(net_kw.shape[1])]), work.engine
    network = pypsa.Network()
    network.set_snapshots(range(len(net_kw)))
    network.snapshot_weightings = network.snapshot_weightings * w.STEP_H
    network.add("Bus", ["street", *homes])
    network.add("Load", "rest", bus="street", p_set=rest_kw)
    network.add("Load", homes, bus=homes, p_set=pd.DataFrame(net_kw, network.snapshots, homes))
    network.add("Link", homes, suffix=" in", bus0="street", bus1=homes, p_nom=np.inf, marginal_cost=w.FEE)
    network.add("Link", homes, suffix=" out", bus0=homes, bus1="street", p_nom=np.inf)
    initial_kwh = w.INITIAL_SOC * work.capacity_kwh
    final_kwh = pd.DataFrame(np.nan, network.snapshots, homes)
    final_kwh.iloc[-1] = initial_kwh
    network.add(
        "StorageUnit",
        homes,
        bus=homes,
        p_nom=work.power_kw,
        max_hours=work.capacity_kwh / work.power_kw,
        efficiency_store=work.efficiency,
        efficiency_dispatch=work.efficiency,
        state_of_charge_initial=initial_kwh,
        state_of_charge_set=final_kwh,
    )
    most_kw = 100.0 * work.load_kw.shape[1]
    network.add("Generator", "import", bus="street", p_nom=most_kw, marginal_cost=work.buy - w.FEE)
    network.add("Generator", "export", bus="street", p_nom=most_kw, p_min_pu=-1, p_max_pu=0, marginal_cost=w.SELL)
    network.add(
        "Generator",
        "engine",
        bus="street",
        committable=True,
        up_time_before=0,
        p_nom=engine["rated_kw"],
        p_min_pu=engine["min_kw"] / engine["rated_kw"],
        marginal_cost=w.FUEL_PRICE * w.FUEL_SLOPE,
        stand_by_cost=w.FUEL_PRICE * w.FUEL_INTERCEPT * engine["rated_kw"],
        start_up_cost=engine["start_cost"],
    )
    return network


def cost_of(work: w.Work, network: pypsa.Network) -> float:
    """From the schedule, as a rolling solve has no one objective."""
    power_kw, running = network.generators_t.p, network.generators_t.status["engine"].round().to_numpy()
    drawn_kw = network.links_t.p0.filter(like=" in").to_numpy().sum()
    litres = w.FUEL_SLOPE * power_kw["engine"].sum() + w.FUEL_INTERCEPT * work.engine["rated_kw"] * running.sum()
    hourly = (work.buy - w.FEE) @ power_kw["import"] + w.SELL * power_kw["export"].sum() + w.FEE * drawn_kw
    starts = (np.diff(running, prepend=0) > 0).sum()
    return float(w.STEP_H * (hourly + w.FUEL_PRICE * litres) + starts * work.engine["start_cost"] + work.reduced()[2])


if __name__ == "__main__":
    work = w.read_work(Path(sys.argv[1]))
    network = network_of(work)
    options = {"mip_rel_gap": w.GAP, "output_flag": False}
    settings = {
        "solver_name": "highs",
        "io_api": "direct",
        "solver_options": options,
        "include_objective_constant": False,
    }
    if len(work.load_kw) > w.STEPS_A_DAY:
        network.optimize.optimize_with_rolling_horizon(horizon=2 * w.STEPS_A_DAY, overlap=w.STEPS_A_DAY, **settings)
    else:
        network.optimize(**settings)
    print(json.dumps({"cost": cost_of(work, network)}))
