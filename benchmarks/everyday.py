"""Days on everyday tariffs, with cars and dishwashers. All of their data is synthetic, and drawn from a fixed seed."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.work import FEE, STEP_H, STEPS_A_DAY, make_work, write_series

Fields = dict[str, Any]

_HOUR = np.arange(STEPS_A_DAY) * STEP_H
_WHOLESALE = 0.09 + 0.03 * np.sin(_HOUR * np.pi / 6 - 2) + 0.008 * np.cos(_HOUR * 5) + 0.06 * (np.abs(_HOUR - 18) < 2)
_SUPPLIERS: dict[str, Fields] = {
    "flat": {"buy": 0.26, "sell": 0.05},
    "dynamic": {"buy": (2.1 * _WHOLESALE).round(4).tolist(), "sell": (0.9 * _WHOLESALE).round(4).tolist()},
    # Exports pay more than the night's imports.
    "nights": {"buy": {"kind": "tou", "price": 0.28, "bands": [{"to": "05:00", "price": 0.08}]}, "sell": 0.14},
}
DAYS = ("dynamic", "cheap-nights", "own-suppliers", "peak-charge", "weak-grid", "island")


def write_day(day: str, houses: int, folder: Path) -> Path:
    """Returns the path of its case."""
    work, random = make_work(houses, 1, "light"), np.random.default_rng(DAYS.index(day))
    names = write_series(work, folder)
    homes = [_home(name, bool(work.pv_kw[:, at].any()), random) for at, name in enumerate(names)]
    case: Fields = {"time": {"days": 1, "step": f"{STEP_H:g}h"}, "market": {"fee": FEE}, "houses": homes}
    if day == "own-suppliers":
        case["market"]["metering"] = "separate"
        for home in homes:
            home |= _SUPPLIERS[random.choice(list(_SUPPLIERS))]
    grids = {
        "dynamic": _SUPPLIERS["dynamic"],
        "cheap-nights": _SUPPLIERS["nights"],
        "own-suppliers": _SUPPLIERS["flat"],
        "peak-charge": _SUPPLIERS["dynamic"] | {"peak_charge": 0.5},
        "weak-grid": _SUPPLIERS["dynamic"] | {"import_limit_kw": houses, "outages": [{"from": "17:30", "to": "21:00"}]},
    }
    case |= {"grid": grids[day]} if day in grids else {}
    if day in ("weak-grid", "island"):
        case |= {"lost_load_cost": 4, "assets": [_engine(houses * kw) for kw in (0.3, 0.45, 0.8)]}
    (path := folder / "case.yaml").write_text(json.dumps(case), "utf-8")
    return path


def _home(name: str, has_pv: bool, random: np.random.Generator) -> Fields:
    assets: list[Fields] = [{"kind": "pv", "power_kw": {"file": "pv.csv", "column": name}}] if has_pv else []
    has_battery, has_car, has_dishwasher = random.random(3) < [has_pv / 2, 1 / 4, 1 / 3]
    if has_battery:
        size = {"capacity_kwh": int(random.integers(5, 14)), "power_kw": int(random.integers(3, 6))}
        assets.append({"kind": "battery", **size, "min_soc": 0.1, "initial_soc": 0.4})
    if has_car:
        arrival_soc = int(random.integers(50, 72)) / 100
        stay = {
            "from": f"{random.integers(17, 21)}:00",
            "to": "07:30",
            "arrival_soc": arrival_soc,
            "departure_soc": 0.8,
        }
        assets.append({"kind": "ev", "capacity_kwh": 55, "charge_kw": 7.4, "stays": [stay], "initial_soc": arrival_soc})
    if has_dishwasher:
        power_kw = int(random.integers(7, 14)) / 10
        assets.append({"kind": "appliance", "power_kw": power_kw, "duration_h": 1.5, "from": "09:00", "to": "23:30"})
    return {"name": name, "load_kw": {"file": "loads.csv", "column": name}, "assets": assets}


def _engine(rated_kw: float) -> Fields:
    fuel = {"fuel_price": 1.4, "fuel_slope": 0.25, "fuel_intercept": 0.05}
    return {"kind": "diesel", "rated_kw": rated_kw, "min_kw": rated_kw / 4, "start_cost": rated_kw / 40, **fuel}
