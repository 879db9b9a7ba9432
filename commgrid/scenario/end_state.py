"""The state that one horizon hands to the next, through a result folder."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel, ValidationError

from commgrid.case.time import DateTime
from commgrid.case.values import Amount

if TYPE_CHECKING:
    from commgrid.scenario.scenario import Scenario
    from commgrid.scenario.schedule import Schedule

STATE_FILE = "state.json"


class EndState(BaseModel, frozen=True, defer_build=True):
    time: DateTime
    month: int  # counted from January 1970
    month_peak_kw: Amount
    house_peaks_kw: dict[str, Amount] = {}  # in that month, for the cost of going alone
    assets: dict[str, dict[str, Amount | None]]  # for each asset, fields of its case entry


def end_state(scenario: "Scenario", schedule: "Schedule") -> EndState:
    return EndState(
        house_peaks_kw=_house_peaks_kw(scenario, schedule) if scenario.grid.peak_charge else {},
        time=scenario.axis.moment(scenario.axis.steps).isoformat(),
        month=int(scenario.axis.months[-1]),
        month_peak_kw=scenario.last_peak_kw(schedule),
        assets={
            name: state
            for key, fleet in scenario.fleets.items()
            for name, state in zip(fleet.name, fleet.end_state(schedule.dispatch[key]), strict=True)
            if state
        },
    )


def _house_peaks_kw(scenario: "Scenario", schedule: "Schedule") -> dict[str, float]:
    houses, last_month = scenario.houses, scenario.axis.months == scenario.axis.months[-1]
    peaks_kw = np.maximum(schedule.trades.drawn_kw, scenario.own_peaks_paid_kw)[:houses, last_month].max(axis=1)
    return dict(zip(scenario.meters.name[:houses], peaks_kw.tolist(), strict=True))


def read_end_state(folder: Path) -> EndState:
    cure = "name a folder that `commgrid solve --out` wrote"
    try:
        return EndState.model_validate_json((folder / STATE_FILE).read_bytes())
    except OSError:
        raise ValueError(f"{folder} has no readable {STATE_FILE}; {cure}") from None
    except ValidationError:
        raise ValueError(f"{folder / STATE_FILE} is damaged; {cure}") from None
