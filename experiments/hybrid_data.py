"""Writes data/hybrid.csv, the synthetic weeks behind cases/hybrid-*.yaml: `python -m experiments.hybrid_data`.

Han et al. give neither their weather nor their load's level. The level here is low enough for Type II's panels
to exceed it at noon, and the wind blows at night as the study describes, so these data favour its findings.
"""

from pathlib import Path

import numpy as np

from commgrid.arrays import Floats

FILE = Path(__file__).parent.parent / "data" / "hybrid.csv"
START, DAYS = np.datetime64("2023-07-03T00:00"), 28  # from a Monday
MEAN_LOAD_KW = 450
SECTOR_SHARES = {"residential": 0.376, "commercial": 0.35, "industrial": 0.274}  # only the first is published

_HOURS = np.arange(24 * DAYS)
_CLOCK_H = _HOURS % 24 + 0.5


def loads_kw() -> dict[str, Floats]:
    """By sector: an afternoon peak, as cooling gives in Texas, and lighter business at weekends."""
    random, weekday = np.random.default_rng(2300), _HOURS // 24 % 7 < 5
    shapes = {
        "residential": 1 + 0.25 * _wave(peak_h=16),
        "commercial": 1 + 0.4 * _wave(peak_h=13) * np.where(weekday, 1, 0.6),
        "industrial": (1 + 0.1 * _wave(peak_h=13)) * np.where(weekday, 1, 0.9),
    }
    noisy = {sector: shape * (1 + 0.03 * _drift(random)) for sector, shape in shapes.items()}
    return {sector: MEAN_LOAD_KW * SECTOR_SHARES[sector] * shape / shape.mean() for sector, shape in noisy.items()}


def hybrid_csv() -> str:
    random = np.random.default_rng(3120)
    clear_sky_w_m2 = 1000 * np.clip(np.cos((_CLOCK_H - 12.5) / 14 * np.pi), 0, 1) ** 1.3
    columns = {
        "irradiance (W/m2)": clear_sky_w_m2 * np.minimum(0.93 + 0.08 * _drift(random), 1),
        "wind speed (m/s)": (4.9 + 1.5 * _wave(peak_h=1)) * (1 + 0.08 * _drift(random)),
        **{f"{sector} (kW)": load_kw for sector, load_kw in loads_kw().items()},
    }
    stamps = START + _HOURS.astype("timedelta64[h]")
    rows = [",".join([str(stamps[hour]), *(f"{v[hour]:.1f}" for v in columns.values())]) for hour in _HOURS]
    return "\n".join([",".join(["time", *columns]), *rows]) + "\n"


def _wave(peak_h: float) -> Floats:
    return np.cos((_CLOCK_H - peak_h) / 24 * 2 * np.pi)


def _drift(random: np.random.Generator, hours: int = 6) -> Floats:
    """Noise with a standard deviation of 1 that lasts some hours."""
    return np.convolve(random.normal(size=len(_HOURS) + hours - 1), np.full(hours, hours**-0.5), "valid")


if __name__ == "__main__":
    FILE.write_text(hybrid_csv(), "utf-8")
