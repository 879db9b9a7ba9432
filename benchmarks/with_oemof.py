"""The work in oemof.solph: a bus for each battery house, and one for everything else."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from oemof import solph
from pyomo.environ import SolverFactory, value

from benchmarks import work as w


def system_of(work: w.Work) -> solph.EnergySystem:
    net_kw, rest_kw, _ = work.reduced()
    times = pd.date_range("2023-06-21", periods=len(net_kw) + 1, freq="30min")
    system, street, engine = (
        solph.EnergySystem(timeindex=times, infer_last_interval=False),
        solph.Bus("street"),
        work.engine,
    )
    commitment = solph.NonConvex(
        startup_costs=engine["start_cost"],
        activity_costs=w.FUEL_PRICE * w.FUEL_INTERCEPT * engine["rated_kw"] * w.STEP_H,
    )
    engine_flow = solph.Flow(
        nominal_capacity=engine["rated_kw"],
        minimum=engine["min_kw"] / engine["rated_kw"],
        variable_costs=w.FUEL_PRICE * w.FUEL_SLOPE,
        nonconvex=commitment,
    )
    system.add(
        street,
        solph.components.Source("import", outputs={street: solph.Flow(variable_costs=work.buy - w.FEE)}),
        solph.components.Sink("export", inputs={street: solph.Flow(variable_costs=-w.SELL)}),
        solph.components.Source("engine", outputs={street: engine_flow}),
        _net_load("rest", street, rest_kw),
    )
    for house, own_kw in enumerate(net_kw.T):
        home = solph.Bus(f"h{house}", inputs={street: solph.Flow(variable_costs=w.FEE)}, outputs={street: solph.Flow()})
        battery = solph.components.GenericStorage(
            f"h{house} battery",
            inputs={home: solph.Flow(nominal_capacity=work.power_kw[house])},
            outputs={home: solph.Flow(nominal_capacity=work.power_kw[house])},
            nominal_capacity=work.capacity_kwh[house],
            initial_storage_level=w.INITIAL_SOC,
            inflow_conversion_factor=work.efficiency[house],
            outflow_conversion_factor=work.efficiency[house],
        )
        system.add(home, battery, _net_load(f"h{house} load", home, own_kw))
    return system


def _net_load(label: str, bus: solph.Bus, net_kw: w.Floats) -> solph.components.Sink:
    flow = solph.Flow(nominal_capacity=1, fix=np.asarray(net_kw), bidirectional=True)
    return solph.components.Sink(label, inputs={bus: flow})


if __name__ == "__main__":
    work = w.read_work(Path(sys.argv[1]))
    model = solph.Model(system_of(work))
    SolverFactory("highs").solve(model, options={"mip_rel_gap": w.GAP})
    print(json.dumps({"cost": value(model.objective) + work.reduced()[2]}))
