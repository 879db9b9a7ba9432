"""Writes the made-up meters of the Austrian, Spanish and Italian cases: `python -m experiments.keys_data`."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from commgrid.arrays import Floats

DATA = Path(__file__).parent.parent / "data"
START, DAYS = datetime(2026, 9, 28), 7


class Week:
    """Made-up kWh for each step of it."""

    def __init__(self, step_h: float, seed: int) -> None:
        self.step_h, self.random = step_h, np.random.default_rng(seed)
        self.starts = [START + timedelta(hours=step * step_h) for step in range(round(DAYS * 24 / step_h))]
        self.hour = (np.arange(len(self.starts)) + 0.5) * step_h % 24
        clearness = np.repeat(self.random.uniform(0.35, 0.8, DAYS), len(self.starts) // DAYS)
        self.sun = np.clip(np.cos((self.hour - 13) / 12 * np.pi), 0, 1) ** 1.5 * clearness

    def bump(self, at_h: float, width_h: float) -> Floats:
        return np.exp(-(((self.hour - at_h) / width_h) ** 2))

    def home(self, size: float) -> Floats:
        return self._noisy(size * (0.15 + 0.4 * self.bump(7.5, 1) + 0.3 * self.bump(13, 2) + 0.8 * self.bump(19.5, 2)))

    def shop(self, size: float) -> Floats:
        return self._noisy(size * (0.2 + self.bump(11, 4)))

    def plant(self, rated_kw: float) -> Floats:
        return rated_kw * self.sun * self.step_h

    def table(self, columns: Mapping[str, Floats], *, in_german: bool = False) -> str:
        rows = [["Zeit" if in_german else "time", *columns]]
        for step, start in enumerate(self.starts):
            cells = [f"{values[step]:.3f}".replace(".", "," if in_german else ".") for values in columns.values()]
            rows.append([f"{start:%d.%m.%Y %H:%M}" if in_german else f"{start:%Y-%m-%d %H:%M}", *cells])
        return "".join((";" if in_german else ",").join(row) + "\n" for row in rows)

    def _noisy(self, power_kw: Floats) -> Floats:
        return power_kw * self.random.lognormal(0, 0.25, len(power_kw)) * self.step_h


def austria() -> dict[str, str]:
    """A download for each meter. The farm's has two registers."""
    week = Week(0.25, seed=1)
    drawn_kwh = {"Bakery": week.shop(3), "Gruber": week.home(1.2), "Huber": week.home(0.8)}
    files = {f"members/{name}": {"Bezug (kWh)": kwh} for name, kwh in drawn_kwh.items()}
    net_kwh = week.home(1.5) - week.plant(10)
    files["farm"] = {"Bezug (kWh)": np.maximum(net_kwh, 0), "Einspeisung (kWh)": np.maximum(-net_kwh, 0)}
    return {f"austria/{name}.csv": week.table(columns, in_german=True) for name, columns in files.items()}


def spain() -> dict[str, str]:
    week = Week(1, seed=2)
    meters = {"roof": week.plant(8), "shop": week.shop(2), "flat-1": week.home(1), "flat-2": week.home(1.4)}
    return {"spain.csv": week.table({f"{name} (kWh)": kwh for name, kwh in meters.items()})}


def italy() -> dict[str, str]:
    """The premium follows the zonal price, as it does for PV of up to 200 kW in the north."""
    week = Week(1, seed=3)
    zonal = (125 - 45 * week.sun + 55 * week.bump(19.5, 2) + week.random.normal(0, 8, len(week.starts))).round(2)
    premium = np.minimum(120, 80 + np.maximum(0, 180 - zonal)) + 10
    meters = {
        "school": week.shop(2.5) - week.plant(15),
        "bar": week.shop(2),
        "rossi": week.home(1),
        "conti": week.home(1.3),
    }
    columns = {f"{name} (kWh)": kwh for name, kwh in meters.items()}
    return {"italy.csv": week.table(columns | {"zonal (EUR/MWh)": zonal, "premium (EUR/MWh)": premium})}


def files() -> dict[Path, str]:
    return {DATA / name: text for name, text in (austria() | spain() | italy()).items()}


if __name__ == "__main__":
    for path, text in files().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
