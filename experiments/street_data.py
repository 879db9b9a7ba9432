"""Writes the synthetic data behind the two streets and the tutorial: `python -m experiments.street_data`."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from commgrid.arrays import Floats

DATA = Path(__file__).parent.parent / "data"
HOURS = np.arange(48) / 2


def bump(at_h: float, width_h: float) -> Floats:
    return np.exp(-(((HOURS + 0.25 - at_h) / width_h) ** 2))


def street_csv() -> str:
    random = np.random.default_rng(2024)
    columns = {
        "price (p/kWh)": 17 - 7 * bump(3.5, 2.5) - 6 * bump(13.5, 2) + 19 * bump(18, 1.8) + random.normal(0, 0.6, 48),
        "carbon (g/kWh)": 150 - 60 * bump(13, 3.5) + 60 * bump(19, 2.5),
        "irradiance (W/m2)": 820 * np.clip(np.cos((HOURS - 13) / 16 * np.pi), 0, 1) ** 2 * random.uniform(0.75, 1, 48),
    }
    return _day_csv("2024-06-21", columns | _loads_kw(random))


def winter_street_csv() -> str:
    random = np.random.default_rng(2025)
    columns = {
        "price (p/kWh)": 22 - 10 * bump(3.5, 2.5) + 5 * bump(8, 1.2) + 21 * bump(17.5, 1.6) + random.normal(0, 0.6, 48),
        "carbon (g/kWh)": 190 - 50 * bump(3, 3) + 60 * bump(18, 2.5),
        "irradiance (W/m2)": 260 * bump(12.2, 2) * (abs(HOURS - 12) < 4) * random.uniform(0.6, 1, 48),
        "temperature (C)": 1.5 - 3 * bump(5.5, 3.5) + 4.5 * bump(14, 3.5),
    }
    # About half of what an ideal machine would give, warming its water to 45 degrees.
    columns["cop"] = 0.45 * (273 + 45) / (45 - columns["temperature (C)"])
    return _day_csv("2025-01-15", columns | {name: 1.25 * kw for name, kw in _loads_kw(random).items()})


def _loads_kw(random: np.random.Generator) -> dict[str, Floats]:
    loads_kw = {}
    with (DATA / "street-houses.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            shape = 0.18 + 0.5 * bump(random.normal(7.5, 0.6), 1) + 0.9 * bump(random.normal(19, 0.9), 2)
            shape += random.uniform(0, 0.4) * bump(13, 3)
            loads_kw[f"{row['house']} (kW)"] = shape * random.uniform(0.6, 1.7) * random.lognormal(0, 0.25, 48)
    return loads_kw


def _day_csv(date: str, columns: dict[str, Floats]) -> str:
    rows = [
        f"{date} {int(hour):02}:{int(hour % 1 * 60):02}," + ",".join(f"{v[step]:.2f}" for v in columns.values())
        for step, hour in enumerate(HOURS)
    ]
    return "\n".join([",".join(["time", *columns]), *rows]) + "\n"


def meter_files() -> dict[str, str]:
    """One day from three suppliers, each in its own style."""
    random = np.random.default_rng(7)
    starts = [datetime(2024, 6, 21) + timedelta(hours=hour) for hour in HOURS]
    ash, birch, cedar = (
        (0.1 + 0.3 * bump(7.5, 1) + size * bump(18.5, 2)) * random.lognormal(0, 0.2, 48) for size in (0.5, 0.8, 0.3)
    )
    styles = {
        "ash": [
            "Start,Consumption (kWh)",
            *(f"{t:%Y-%m-%dT%H:%M}:00+01:00,{kwh:.3f}" for t, kwh in zip(starts, ash, strict=True)),
        ],
        "birch": ["Account;0000", "", "Date;Time;Energy (Wh)"]
        + [
            f"{t:%d.%m.%Y;%H:%M};{1000 * kwh:.1f}".replace(".", ",").replace(",", ".", 2)
            for t, kwh in zip(starts, birch, strict=True)
        ],
        "cedar": ["time,power (W)"]
        + [f"{t:%d/%m/%Y %H:%M},{2000 * kwh:.0f}" for t, kwh in zip(starts, cedar, strict=True) if t.hour != 3],
    }
    return {f"meters/{name}.csv": "\n".join(lines) + "\n" for name, lines in styles.items()}


if __name__ == "__main__":
    (DATA / "meters").mkdir(exist_ok=True)
    for name, text in {"street.csv": street_csv(), "winter-street.csv": winter_street_csv(), **meter_files()}.items():
        (DATA / name).write_text(text, "utf-8")
