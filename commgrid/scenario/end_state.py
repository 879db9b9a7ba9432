"""The state that one horizon hands to the next, through a result folder."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel, ValidationError

from commgrid.arrays import Columns, Floats
from commgrid.case.time import DateTime
from commgrid.case.values import Amount, Signed

if TYPE_CHECKING:
    from commgrid.scenario.scenario import Scenario
    from commgrid.scenario.schedule import Schedule

STATE_FILE = "state.json"
CARRIED_TABLE = "carried"

AssetState = dict[str, Signed | None]  # fields of its case entry


class EndState(BaseModel, frozen=True, defer_build=True):
    time: DateTime
    month: int  # counted from January 1970
    month_peak_kw: Amount
    house_peaks_kw: dict[str, Amount] = {}  # in that month, for the cost of going alone
    assets: dict[str, AssetState]


def carried(scenario: "Scenario", schedule: "Schedule") -> dict[str, Floats]:
    """Each figure of the state as each step starts, and then as the last one ends. NaN stands for none.

    It is named for its field of `EndState`, or of an asset; then, after a colon, for its house or asset.
    """
    months, houses = scenario.axis.months, scenario.houses
    figures = {
        "month": np.append(months[0], months),
        "month_peak_kw": _peaks_so_far(scenario, schedule.trades.net_import_kw, scenario.peak_paid_kw),
    }
    if scenario.grid.peak_charge:
        peaks_kw = _peaks_so_far(scenario, schedule.trades.drawn_kw, scenario.own_peaks_paid_kw)[:houses]
        figures |= {f"house_peaks_kw:{name}": kw for name, kw in zip(scenario.meters.name, peaks_kw, strict=False)}
    for key, fleet in scenario.fleets.items():
        for field, values in fleet.carried(schedule.dispatch[key]).items():
            figures |= {f"{field}:{name}": own for name, own in zip(fleet.name, values, strict=True)}
    return figures


def carried_table(scenario: "Scenario", schedule: "Schedule") -> Columns:
    """The state as each step starts."""
    figures = {name: values[:-1] for name, values in carried(scenario, schedule).items()}
    return {"time": scenario.axis.stamps(), **figures}


def end_state(scenario: "Scenario", schedule: "Schedule") -> EndState:
    last = {name: values[-1].item() for name, values in carried(scenario, schedule).items()}
    time = scenario.axis.moment(scenario.axis.steps).isoformat()
    return _state_from({"time": time} | {name: value if value == value else None for name, value in last.items()})


def state_from_cells(cells: Mapping[str, str], path: Path) -> EndState:
    """From a row of the carried table."""
    try:
        return _state_from(
            {name: cell if name == "time" else float(cell) if cell else None for name, cell in cells.items()}
        )
    except ValueError:
        raise ValueError(f"{path} is damaged; write the result again") from None


def _state_from(figures: Mapping[str, Any]) -> EndState:
    state: dict[str, Any] = {"assets": defaultdict(dict)}
    for header, value in figures.items():
        field, _, name = header.partition(":")
        if not name:
            state[field] = value
        elif field in EndState.model_fields:
            state.setdefault(field, {})[name] = value
        else:
            state["assets"][name][field] = value
    return EndState.model_validate(state)


def _peaks_so_far(scenario: "Scenario", drawn_kw: Floats, paid_kw: Floats) -> Floats:
    new_months = np.flatnonzero(np.diff(scenario.axis.months)) + 1
    by_month = np.split(np.maximum(drawn_kw, paid_kw), new_months, axis=-1)
    return np.concatenate([paid_kw[..., :1], *(np.maximum.accumulate(kw, axis=-1) for kw in by_month)], axis=-1)


def read_end_state(folder: Path) -> EndState:
    cure = "name a folder that `commgrid solve --out` wrote"
    try:
        return EndState.model_validate_json((folder / STATE_FILE).read_bytes())
    except OSError:
        raise ValueError(f"{folder} has no readable {STATE_FILE}; {cure}") from None
    except ValidationError:
        raise ValueError(f"{folder / STATE_FILE} is damaged; {cure}") from None
