"""The state that one horizon hands to the next, through a result folder."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel, ValidationError

from commgrid import confinement
from commgrid.arrays import Columns, Floats
from commgrid.case.time import DateTime
from commgrid.case.values import Amount, Signed
from commgrid.scenario.schedule import Schedule, Trades
from commgrid.scenario.supply.accounts import meter_payers
from commgrid.scenario.supply.billing import invoices, metered, own_invoices
from commgrid.scenario.supply.running import running_tallies, so_far

if TYPE_CHECKING:
    from commgrid.scenario.scenario import Scenario

STATE_FILE = "state.json"
CARRIED_TABLE = "carried"

AssetState = dict[str, Signed | None]  # fields of its case entry


class EndState(BaseModel, frozen=True, defer_build=True):
    time: DateTime
    month: int  # counted from January 1970
    month_peak_kw: Amount
    house_peaks_kw: dict[str, Amount] = {}  # in that month, for the cost of going alone
    month_so_far: dict[str, Signed] = {}  # what else the connection's tariff goes by: kWh, demand and the bill
    meters_so_far: dict[str, Signed] = {}  # the same for each meter, as `<meter>/<figure>`
    assets: dict[str, AssetState]


def carried(scenario: "Scenario", schedule: Schedule) -> dict[str, Floats]:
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
    figures |= _tallies(scenario, schedule.trades)
    for key, fleet in scenario.fleets.items():
        for field, values in fleet.carried(schedule.dispatch[key]).items():
            figures |= {f"{field}:{name}": own for name, own in zip(fleet.name, values, strict=True)}
    return figures


def _tallies(scenario: "Scenario", trades: Trades) -> dict[str, Floats]:
    """Behind one connection a house's own are of all that it draws and feeds, for the cost of going alone."""
    if not any(payers.terms.spans_month for payers in meter_payers(scenario, as_if_alone=True)):
        return {}
    connection = invoices(scenario, trades.bought_kw, trades.sold_kw)[0]
    figures = {f"month_so_far:{name}": values[0] for name, values in running_tallies(connection).items()}
    flows_kw = metered(scenario, trades) if scenario.separate else (trades.drawn_kw, trades.fed_kw)
    for invoice in own_invoices(scenario, *flows_kw):
        for name, values in running_tallies(invoice).items():
            theirs = zip(scenario.meters.name[invoice.payers.meters], values, strict=True)
            figures |= {f"meters_so_far:{meter}/{name}": own for meter, own in theirs}
    return figures


def carried_table(scenario: "Scenario", schedule: Schedule) -> Columns:
    """The state as each step starts."""
    figures = {name: values[:-1] for name, values in carried(scenario, schedule).items()}
    return {"time": scenario.axis.stamps(), **figures}


def end_state(scenario: "Scenario", schedule: Schedule) -> EndState:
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
    return np.concatenate([paid_kw[..., :1], so_far(np.maximum, np.maximum(drawn_kw, paid_kw), scenario.axis)], axis=-1)


def read_end_state(folder: Path) -> EndState:
    cure = "name a folder that `commgrid solve --out` wrote"
    confinement.admit(folder / STATE_FILE)
    try:
        return EndState.model_validate_json((folder / STATE_FILE).read_bytes())
    except OSError:
        raise ValueError(f"{folder} has no readable {STATE_FILE}; {cure}") from None
    except ValidationError:
        raise ValueError(f"{folder / STATE_FILE} is damaged; {cure}") from None
