"""Columns of a schedule that follow from its others, such as `grid_import_kw`, set against what does follow."""

from collections.abc import Iterator, Mapping

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule

TOTALS = ("load_kw", "grid_import_kw", "grid_export_kw")
# Wider than the audit's own, as a total and its parts may each be rounded to two decimals.
_ROUNDING_KW, _ROUNDING_SHARE = 0.02, 1e-4


def false_claims(
    scenario: Scenario, schedule: Schedule, claimed_kw: Mapping[str, Floats]
) -> Iterator[tuple[str, int, str]]:
    """Each false column, its first false step, and what is wrong. Columns are `TOTALS` and `<name>:discarded_kw`."""
    for column, readings_kw in _derived_kw(scenario, schedule):
        if (stated_kw := claimed_kw.get(column)) is None:
            continue
        agrees = np.asarray(np.isclose(stated_kw, readings_kw, _ROUNDING_SHARE, _ROUNDING_KW).any(axis=0))
        if not agrees.all():
            step = int(agrees.argmin())
            said = "has no number" if np.isnan(stated_kw[step]) else f"says {stated_kw[step]:g}"
            fault = f"{said}, but the case and the other columns make it {readings_kw[0][step]:g}"
            extent = (
                f"It is false in {(~agrees).sum():,} of {len(agrees):,} steps; the cost is that of the true figures"
            )
            yield column, step, f"{fault}. {extent}"


def _derived_kw(scenario: Scenario, schedule: Schedule) -> Iterator[tuple[str, list[Floats]]]:
    """Where meters buy and sell at once, the grid's flows may be given gross or net."""
    trades, generators = schedule.trades, scenario.generators
    yield "load_kw", [scenario.meters.load_kw.sum(axis=0)]
    yield "grid_import_kw", [trades.bought_kw.sum(axis=0), np.maximum(trades.net_import_kw, 0)]
    yield "grid_export_kw", [trades.sold_kw.sum(axis=0), np.maximum(-trades.net_import_kw, 0)]
    discarded_kw = np.maximum(generators.available_kw - schedule.dispatch["generators"].power_kw, 0)
    for name, own_kw in zip(generators.name, discarded_kw, strict=True):
        yield f"{name}:discarded_kw", [own_kw]
