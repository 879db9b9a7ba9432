"""Writes data/year.csv, the synthetic year behind cases/what-to-buy.yaml: `python -m experiments.year_data`."""

from pathlib import Path

import numpy as np

from commgrid.arrays import Floats

FILE = Path(__file__).parent.parent / "data" / "year.csv"
_LATITUDE = np.radians(51)


def _times(steps_a_day: int) -> tuple[Floats, Floats]:
    """Each step's day of the year, and the hour at its middle."""
    days, steps = np.divmod(np.arange(365.0 * steps_a_day), steps_a_day)
    return days, (steps + 0.5) * 24 / steps_a_day


def sun_per_kw(random: np.random.Generator, steps_a_day: int = 24) -> Floats:
    """From the sun's height in southern England, under clouds that change from day to day."""
    days, hours = _times(steps_a_day)
    declination = np.radians(23.4) * np.sin((days - 80) / 365 * 2 * np.pi)
    turn = np.cos((hours - 12) / 12 * np.pi)
    height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * turn
    clearness = np.repeat(random.beta(2, 2, 365), steps_a_day) * random.uniform(0.85, 1.15, len(days))
    return np.minimum(np.maximum(height, 0) * (0.1 + 0.75 * clearness), 0.9)


def home_kw(random: np.random.Generator, steps_a_day: int = 24) -> Floats:
    """Morning and evening peaks, which are higher in winter."""
    days, hours = _times(steps_a_day)
    peaks = 0.35 * _bump(hours, random.normal(7.5, 0.5), 1.3) + 0.7 * _bump(hours, random.normal(19, 0.7), 2.3)
    season = 1 + 0.25 * np.cos((days - 15) / 365 * 2 * np.pi)
    return (0.22 + peaks * season) * random.lognormal(0, 0.3, len(days))


def hall_kw(random: np.random.Generator) -> Floats:
    days, hours = _times(24)
    return (0.5 + 4 * _bump(hours, 13, 4) * np.where(days % 7 < 5, 1, 0.4)) * random.lognormal(0, 0.15, len(days))


def year_csv() -> str:
    random = np.random.default_rng(2025)
    homes_kw = np.mean([home_kw(random) for _ in range(8)], axis=0)
    rows = zip(homes_kw, hall_kw(random), sun_per_kw(random), strict=True)
    lines = (f"{round(home, 2):g},{round(hall, 1):g},{round(sun, 2):g}" for home, hall, sun in rows)
    return "\n".join(["home (kW),hall (kW),sun (kW/kW)", *lines]) + "\n"


def _bump(hours: Floats, at_h: float, width_h: float) -> Floats:
    return np.exp(-(((hours - at_h) / width_h) ** 2))


if __name__ == "__main__":
    FILE.write_text(year_csv(), "utf-8")
