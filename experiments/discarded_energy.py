"""Checks the findings of Han et al. on discarded energy: `python -m experiments.discarded_energy DIR [WEATHER]`.

WEATHER is a typical-year file, such as Austin's TMY3. With it, the findings are checked on that weather too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

import commgrid
from commgrid.report.figures import percent, quantity
from commgrid.report.listing import Listing
from commgrid.report.terminal.screen import Screen
from experiments import hybrid_data
from experiments.shared import CASES, run_script, saved_study

PLANTS = {
    "I": "hybrid-type-1",
    "I+": "hybrid-type-1-more-cells",
    "II": "hybrid-type-2",
    "II+": "hybrid-type-2-more-cells",
}
BLOCKS = 10  # of each sector, in the cases
HUB_HEIGHT_M = 37  # assumed
NIGHT, NOON, EARLY_NIGHT, ALL_DAY = (20, 8), (10, 16), (19, 23), (0, 24)

Hours = tuple[int, int]
Days = Mapping[str, pd.DataFrame]  # each plant's mean day


@dataclass(frozen=True)
class Finding:
    """The study shows charts and no totals, so the measures and thresholds are ours."""

    claim: str
    measure: str
    share: Callable[[Days], float]
    least: float = -np.inf
    most: float = np.inf

    def verdict(self, days: Days) -> str:
        share = self.share(days)
        return f"{percent(share)} {'holds' if self.least <= share <= self.most else 'FAILS'}"

    @property
    def threshold(self) -> str:
        return f"at least {self.least:.0%}" if np.isfinite(self.least) else f"at most {self.most:.0%}"


def _kwh(day: pd.DataFrame, flow: str, hours: Hours = ALL_DAY) -> float:
    first, stop = hours
    within = (day["hour"] - first) % 24 < ((stop - first) % 24 or 24)
    return float(day.loc[within, f"{flow}_kw"].sum())


def _discarded_in(plant: str, hours: Hours) -> Callable[[Days], float]:
    return lambda days: _kwh(days[plant], "discarded", hours) / _kwh(days[plant], "discarded")


def _from_grid(plant: str, hours: Hours) -> Callable[[Days], float]:
    return lambda days: _kwh(days[plant], "grid_import", hours) / _kwh(days[plant], "load", hours)


def _absorbed(plant: str) -> Callable[[Days], float]:
    return lambda days: 1 - _kwh(days[f"{plant}+"], "discarded") / _kwh(days[plant], "discarded")


FINDINGS = (
    Finding("I: night wind is discarded", "discards in 20-08 h", _discarded_in("I", NIGHT), least=2 / 3),
    Finding("I: the peak goes short", "grid's share in 10-16 h", _from_grid("I", NOON), least=0.2),
    Finding("I+: the surplus is absorbed", "fall in discards", _absorbed("I"), least=2 / 3),
    Finding("I+: the peak is mostly met", "grid's share in 10-16 h", _from_grid("I+", NOON), most=0.2),
    Finding("II: noon sun is discarded", "discards in 10-16 h", _discarded_in("II", NOON), least=2 / 3),
    Finding("II: the night goes short", "grid's share in 20-08 h", _from_grid("II", NIGHT), least=0.2),
    Finding("II+: the surplus is absorbed", "fall in discards", _absorbed("II"), least=2 / 3),
    Finding("II+: the early night is met", "grid's share in 19-23 h", _from_grid("II+", EARLY_NIGHT), most=0.2),
    Finding("II+: the grid is still needed", "grid's share all day", _from_grid("II+", ALL_DAY), least=0.05),
)


def real_weather(file: Path) -> dict[str, Any]:
    source = {"file": str(file.absolute())}
    return {
        "note": f"The weather is that of {file.name}. The load is synthetic, and the plant's details are assumed.",
        "assets.turbines.speed_m_s": source,
        "assets.turbines.hub_height_m": HUB_HEIGHT_M,
        "assets.panels.irradiance_w_m2": source,
        "variation.sun": 0,
        "variation.wind": 0,
    }


def whole_year() -> dict[str, Any]:
    """52 weeks from a Monday, with the synthetic load repeated: it has no seasons."""
    repeats = 364 // hybrid_data.DAYS
    sectors_kw = enumerate(hybrid_data.loads_kw().values())
    loads = {f"houses.{at}.load_kw": np.tile(load_kw / BLOCKS, repeats) for at, load_kw in sectors_kw}
    return {"time.start": "2023-01-02", "time.days": 364, **loads}


def study_plants(folder: Path, changes: Mapping[str, Any], runs: int, **vary: list[Any]) -> dict[str, commgrid.Study]:
    cases = {plant: commgrid.load(CASES / f"{name}.yaml", changes) for plant, name in PLANTS.items()}
    return {
        plant: saved_study(folder / PLANTS[plant], case, vary, strategies=["renewables-first"], runs=runs)
        for plant, case in cases.items()
    }


def _energy_rows(weather: str, studies: Mapping[str, commgrid.Study]) -> list[tuple[str, ...]]:
    rows = []
    for plant, study in studies.items():
        for _, mean in study.means.iterrows():
            days = mean.get("time.days", study.summary["time"]["steps"] // 24)
            share, highest = mean["discarded_share"], mean["discarded_share_ci_high"]
            discarded = f"{100 * share:.1f} +/- {100 * (highest - share):.1f}"
            daily = (quantity(mean[f"{flow}_kwh"] / days, 0) for flow in ("available", "discarded", "grid_import"))
            rows.append((weather, plant, str(days), str(mean["solved_runs"]), *daily, discarded))
    return rows


def main(
    folder: Path,
    weather: Annotated[Path | None, typer.Argument()] = None,
    runs: Annotated[int, typer.Option(min=2)] = 20,
) -> None:
    """Types I and II, with (+) and without 3,000 more cells, under the renewables-first rule."""
    four_weeks = {"time.days": hybrid_data.DAYS}
    settings = {"synthetic": (four_weeks, runs)}
    if weather:
        settings["real, July"] = (real_weather(weather) | four_weeks, runs)
        settings["real, year"] = (real_weather(weather) | whole_year(), max(runs // 5, 2))
    studies = {name: study_plants(folder / name.replace(", ", "-"), *setting) for name, setting in settings.items()}
    shorter = study_plants(folder / "synthetic-shorter", {}, runs, **{"time.days": [1, 7]})

    screen = Screen()
    screen.say("The load is synthetic throughout. Synthetic weather is shaped to favour the findings.")
    rows = [row for named in (("synthetic", shorter), *studies.items()) for row in _energy_rows(*named)]
    headers = ("Weather", "Type", "Days", "Runs", "Available", "Discarded", "Imported", "Discarded, %")
    screen.table(
        Listing("Energy in kWh a day; + has 3,000 more cells; +/- spans the 95% interval", headers, rows, labels=2)
    )
    all_days = [{plant: study.table("profiles") for plant, study in plants.items()} for plants in studies.values()]
    rows = [(f.claim, f.measure, f.threshold, *map(f.verdict, all_days)) for f in FINDINGS]
    screen.table(
        Listing("The study's findings, on the mean day", ("Finding", "Measure", "Test", *studies), rows, labels=3)
    )
    screen.say(f"\nTables and reports are in {folder}")


if __name__ == "__main__":
    run_script(main)
