"""How much memory a case will take, reckoned before it is spent.

The figures are fitted to the commands' peak resident size, less that of a case of one house.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from commgrid import memory
from commgrid.arrays import Ints
from commgrid.scenario.draws import is_random
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.outline import Outline
from commgrid.scenario.pooling import may_be_pooled
from commgrid.scenario.scenario import Scenario

_CURE = "use fewer houses, a shorter horizon or longer steps"
_WEEK_H, _WINDOW_H = 7 * 24 + 1, 48


@dataclass(frozen=True)
class _Bytes:
    """What one stage holds for each meter and each asset: once, and again for each step."""

    meter: float = 0
    meter_step: float = 0
    asset: float = 0
    asset_step: float = 0

    def of(self, meters: float, assets: float, steps: float) -> float:
        return meters * (self.meter + self.meter_step * steps) + assets * (self.asset + self.asset_step * steps)


_PROCESS = 80e6  # Python, NumPy, Pyomo and HiGHS
_READING = _Bytes(meter_step=16, asset_step=40)  # of what is listed, in which a `count` is one
_SCHEDULE = _Bytes(meter=150, meter_step=110, asset=1000, asset_step=40)  # with its audit and tables
_BILLS = _Bytes(meter=400, meter_step=45)
_DRAWS = _Bytes(meter_step=40, asset_step=50)  # which make every house differ
_OWN_BILL = 2500  # for each house that differs
_SOLVER = _Bytes(asset_step=550)  # of stores, engines and appliances, for the steps that are solved at once


def require_for_reading(houses: int, assets: int, steps: int) -> None:
    what = f"reading {houses:,} different houses over {steps:,} steps"
    memory.require(_READING.of(houses, assets, steps), what, f"{_CURE}, or `count` for equal houses")


def require_for_variants(outlines: Sequence[Outline]) -> None:
    needed = sum(outline.full_bytes for outline in outlines)
    what = f"{len(outlines):,} variants of the case" if len(outlines) > 1 else _size(outlines[0])
    memory.require(needed, f"holding {what}", _CURE + ", or fewer variants" * (len(outlines) > 1))


def affordable_processes(scenarios: Iterable[Scenario], wanted: int, *, insists: bool) -> int:
    """How many runs of these to make at once. Unless the user `insists`, fewer than `wanted` if so many do not fit."""
    outline = max((Outline(s, np.ones(len(s.meters), int)) for s in scenarios), key=run_bytes)
    each = run_bytes(outline, bills=False) + _PROCESS * (wanted > 1)
    count = wanted if insists or wanted == 1 else max(min(wanted, int(memory.available_bytes() / each)), 1)
    if count == 1:
        require_for_run(outline, bills=False, optimises=True)
    else:
        memory.require(
            count * each, f"solving {_size(outline)}, in {count} workers,", f"ask for fewer --workers, or {_CURE}"
        )
    return count


def run_bytes(outline: Outline, *, bills: bool = True, optimises: bool = True) -> float:
    scenario, axis = outline.firsts, outline.firsts.axis
    growth = outline.houses / outline.listed_houses

    def assets(fleets: dict[str, Fleet], counts: Ints) -> float:
        return growth * sum(float(counts[fleet.meter].sum()) for fleet in fleets.values())

    size = (growth * float(outline.counts.sum()), assets(scenario.fleets, outline.counts), axis.steps)
    rolling = scenario.solver.rolling
    at_once_h = min(rolling.window_h if rolling else axis.hours if axis.hours <= _WEEK_H else _WINDOW_H, axis.hours)
    solving = _SOLVER.of(0, assets(scenario.scheduled_fleets, _solved_for(outline)), at_once_h / axis.step_h)
    varies = is_random(scenario)
    billing = _BILLS.of(*size) + _OWN_BILL * (outline.houses if varies else len(outline.counts))
    return _SCHEDULE.of(*size) + varies * _DRAWS.of(*size) + bills * billing + optimises * solving


def _solved_for(outline: Outline) -> Ints:
    """How many meters the solver sees for each of the outline's."""
    if (outline.counts == 1).all() or is_random(replace(outline.firsts, variation=None)):
        return outline.counts
    return np.where(may_be_pooled(outline.firsts), 1, outline.counts)


def require_for_run(outline: Outline, *, bills: bool, optimises: bool) -> None:
    cure = f"{_CURE}, or --no-bills" if bills else _CURE
    memory.require(run_bytes(outline, bills=bills, optimises=optimises), f"solving {_size(outline)}", cure)


def doubt_of_run(outline: Outline) -> str | None:
    """What `solve` would say of memory, if anything."""
    return memory.shortage(run_bytes(outline), f"solving {_size(outline)}", _CURE)


def _size(outline: Outline) -> str:
    return f"{outline.houses:,} houses over {outline.firsts.axis.steps:,} steps"
