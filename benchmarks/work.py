"""The benchmark's community. All of its data is synthetic, and drawn from a fixed seed."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

STEPS_A_DAY, STEP_H = 48, 0.5
FEE, SELL, GAP = 0.02, 0.04, 0.0001  # the gap is commgrid's default
NIGHT, DAY, PEAK = 0.0641, 0.1402, 0.2999
INITIAL_SOC = 0.5
FUEL_PRICE, FUEL_SLOPE, FUEL_INTERCEPT = 0.9, 0.242, 0.032
# The batteries outlast a light evening, so the engine stays off and the problem is in effect an LP.
# In a heavy one they barely do, or do not, and the engine's hours must be chosen.
EVENING_KW = {"light": 0.7, "heavy": 1.15}

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Work:
    """What a peer reads from the folder. The first houses have the batteries."""

    load_kw: Floats  # a row a step, a column a house
    pv_kw: Floats
    capacity_kwh: Floats
    power_kw: Floats
    efficiency: Floats

    @property
    def buy(self) -> Floats:
        hour = np.arange(len(self.load_kw)) % STEPS_A_DAY * STEP_H
        return np.select([hour < 6, (hour >= 16) & (hour < 20)], [NIGHT, PEAK], DAY)

    @property
    def engine(self) -> dict[str, float]:
        houses = self.load_kw.shape[1]
        return {"rated_kw": 0.17 * houses, "min_kw": 0.05 * houses, "start_cost": 0.002 * houses}

    def reduced(self) -> tuple[Floats, Floats, float]:
        """For the peers: net loads behind the batteries, the other houses' total, and the fee on their draws.

        Exports always pay here, so curtailing PV never does, and a house with no battery is a constant.
        """
        net_kw, batteries = self.load_kw - self.pv_kw, len(self.capacity_kwh)
        rest_kw = net_kw[:, batteries:]
        return net_kw[:, :batteries], rest_kw.sum(axis=1), FEE * STEP_H * float(np.maximum(rest_kw, 0).sum())


def make_work(houses: int, days: int, evening: str) -> Work:
    random = np.random.default_rng(houses)
    steps = np.arange(days * STEPS_A_DAY)[:, None]
    hour, winter = (steps % STEPS_A_DAY + 0.5) * STEP_H, np.sin(np.pi * (steps // STEPS_A_DAY) / 365) ** 2

    def bump(at_h: float, spread_h: float, width_h: float) -> Floats:
        return np.exp(-(((hour - random.normal(at_h, spread_h, houses)) / width_h) ** 2))

    shape = 0.25 + 0.5 * bump(7.5, 0.7, 1.2) + 0.25 * bump(13, 1.5, 3) + EVENING_KW[evening] * bump(18.3, 0.9, 2.4)
    load_kw = shape * (1 + 0.4 * winter) * random.lognormal(0, 0.35, houses) * random.lognormal(0, 0.3, shape.shape)
    sun = np.clip(np.cos((hour - 12.5) / (16 - 8 * winter) * np.pi), 0, 1) ** 2 * (np.abs(hour - 12.5) < 8 - 4 * winter)
    sun = sun * (0.8 - 0.45 * winter) * np.repeat(random.uniform(0.4, 1, days), STEPS_A_DAY)[:, None]
    pv_kw = sun * random.uniform(2, 5, houses) * (random.random(houses) < 0.5) * random.uniform(0.85, 1, shape.shape)
    batteries = houses // 2
    return Work(
        load_kw.round(3),
        pv_kw.round(3),
        capacity_kwh=random.uniform(4, 14, batteries).round(2),
        power_kw=random.uniform(2.5, 5, batteries).round(2),
        efficiency=random.uniform(0.88, 0.97, batteries).round(4),
    )


def write_series(work: Work, folder: Path) -> list[str]:
    """Returns the houses' names, which head the columns."""
    folder.mkdir(parents=True, exist_ok=True)
    names = [f"h{house}" for house in range(work.load_kw.shape[1])]
    for file, values in (("loads.csv", work.load_kw), ("pv.csv", work.pv_kw)):
        np.savetxt(folder / file, values, "%g", ",", header=",".join(names), comments="")
    return names


def write_work(work: Work, folder: Path) -> Path:
    """Writes the CSV files that every tool reads, and returns the path of commgrid's case."""
    names = write_series(work, folder)
    batteries = np.column_stack([work.capacity_kwh, work.power_kw, work.efficiency])
    np.savetxt(folder / "batteries.csv", batteries, "%g", ",", header="capacity_kwh,power_kw,efficiency", comments="")
    bands = [{"from": "00:00", "to": "06:00", "price": NIGHT}, {"from": "16:00", "to": "20:00", "price": PEAK}]
    fuel = {"fuel_price": FUEL_PRICE, "fuel_slope": FUEL_SLOPE, "fuel_intercept": FUEL_INTERCEPT}
    case = {
        "time": {"start": "2023-06-21", "step": "30min", "steps": len(work.load_kw)},
        "grid": {"buy": {"kind": "tou", "price": DAY, "bands": bands}, "sell": SELL},
        "market": {"fee": FEE},
        "assets": [{"kind": "diesel", **work.engine, **fuel}],
    }
    lines = [f"{key}: {json.dumps(value)}" for key, value in case.items()] + ["houses:"]
    lines += [f"  - {json.dumps(_house(work, house, name))}" for house, name in enumerate(names)]
    (folder / "case.yaml").write_text("\n".join(lines) + "\n", "utf-8")
    return folder / "case.yaml"


def _house(work: Work, house: int, name: str) -> dict[str, object]:
    assets: list[dict[str, object]] = []
    if work.pv_kw[:, house].any():
        assets.append({"kind": "pv", "power_kw": {"file": "pv.csv", "column": name}})
    if house < len(work.capacity_kwh):
        assets.append(
            {"kind": "battery", "capacity_kwh": work.capacity_kwh[house], "initial_soc": INITIAL_SOC}
            | dict.fromkeys(("charge_kw", "discharge_kw"), work.power_kw[house])
            | dict.fromkeys(("charge_efficiency", "discharge_efficiency"), work.efficiency[house])
        )
    return {"name": name, "load_kw": {"file": "loads.csv", "column": name}, "assets": assets}


def read_work(folder: Path) -> Work:
    load_kw, pv_kw, batteries = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2) for name in ("loads", "pv", "batteries")
    )
    return Work(load_kw, pv_kw, *batteries.T)
