"""Brings a step within the grid's limits, by turning units up or down in a fixed order."""

from collections.abc import Callable, Iterator

import numpy as np

from commgrid.arrays import Floats
from commgrid.baselines.rules.exchange import Exchange
from commgrid.baselines.rules.step import Step
from commgrid.baselines.rules.units import ROUNDING_KW

_HALVINGS = 50
_UNMET_KW = 1e-6


class StuckError(Exception):
    """The rule cannot get through a step. The message says why."""


def balance(step: Step, exchange: Exchange) -> None:
    if not (exchange.connected or exchange.reachable.all()):
        _serve_cut_off(step, exchange)
    turned_up = _turn_up(step, exchange)
    turned_down = _turn_down(step, exchange)
    if not (turned_up or turned_down):
        return
    if (short_kw := exchange.shortfall_kw(step.net_kw())) > _UNMET_KW:
        why = "the import limit is reached" if exchange.connected else "there is no grid"
        raise StuckError(f"it is {short_kw:.4g} kW short and {why}")
    if (excess_kw := exchange.excess_kw(step.net_kw())) > _UNMET_KW:
        raise StuckError(f"{excess_kw:.4g} kW can be neither used, stored, exported nor turned down")


def _ways_up(step: Step, start_engines: Callable[[], bool]) -> Iterator[Floats]:
    """The room for more supply, from the first resort to the last."""
    units = step.units
    yield step.room_up_kw(units.is_generator)
    yield step.room_up_kw(units.is_battery)
    yield step.room_up_kw(units.is_car, np.minimum(step.highest_kw, 0))
    yield step.room_up_kw(units.is_engine)
    while start_engines():
        yield step.room_up_kw(units.is_engine)
    yield step.room_up_kw(units.is_car)
    yield step.room_up_kw(units.is_unserved)
    yield step.room_up_kw(units.is_battery | units.is_car, step.utmost_kw)


def _serve_cut_off(step: Step, exchange: Exchange) -> None:
    """With no grid, a house that its neighbours cannot reach has only its own units."""

    def lacking_kw() -> Floats:
        return step.net_kw() * ~exchange.reachable

    def start_engines() -> bool:
        wanted = step.may_run & ~step.running & (lacking_kw()[step.scenario.engines.meter] > ROUNDING_KW)
        step.start(wanted)
        return bool(wanted.any())

    for room_kw in _ways_up(step, start_engines):
        step.power_kw += step.within_kw(room_kw, lacking_kw())
    if lacking_kw().max() > _UNMET_KW:
        name = step.scenario.meters.name[lacking_kw().argmax()]
        raise StuckError(f"{name} is {lacking_kw().max():.4g} kW short, with no grid and no neighbour in reach")


def _turn_up(step: Step, exchange: Exchange) -> bool:
    """Returns whether there was a shortfall. Each way serves the units' own meters before the others."""
    if exchange.shortfall_kw(step.net_kw()) <= ROUNDING_KW:
        return False
    for room_kw in _ways_up(step, lambda: _start_engines(step, exchange)):
        if room_kw.any():
            own_kw = step.within_kw(room_kw, step.net_kw())
            if any(_close(step, part_kw, exchange.shortfall_kw) for part_kw in (own_kw, room_kw - own_kw)):
                break
    return True


def _start_engines(step: Step, exchange: Exchange) -> bool:
    """As many as cover the shortfall: those that ran last, then the cheapest. None whose least output is too much."""
    engines = step.scenario.engines
    idle = np.flatnonzero(step.may_run & ~step.running)
    if not len(idle):
        return False
    short_kw = exchange.shortfall_kw(step.net_kw())
    outlet_kw = 0 if exchange.unsellable.all() else exchange.export_limit_kw
    usable_kw = step.load_kw.sum() - step.lowest_kw.sum() + outlet_kw
    chosen = np.zeros(len(engines), bool)
    for row in idle[np.lexsort(((engines.fuel_price * engines.litres_per_kwh)[idle], ~step.before.running[idle]))]:
        if short_kw > ROUNDING_KW and engines.min_kw[row] <= usable_kw + ROUNDING_KW:
            chosen[row] = True
            short_kw, usable_kw = short_kw - engines.rated_kw[row], usable_kw - engines.min_kw[row]
    step.start(chosen)
    return bool(chosen.any())


def _turn_down(step: Step, exchange: Exchange) -> bool:
    """Returns whether there was an excess. Each way starts at the meters that may not sell."""
    if exchange.excess_kw(step.net_kw()) <= ROUNDING_KW:
        return False
    units = step.units
    for which in (units.is_unserved, units.is_engine, units.is_battery, units.is_generator, units.is_car):
        if (room_kw := step.room_down_kw(which)).any():
            fed_kw = -step.net_kw()
            room_kw = step.within_kw(room_kw, np.where(exchange.reachable, np.inf, fed_kw))
            first_kw = step.within_kw(room_kw, fed_kw * exchange.unsellable)
            if any(_close(step, -part_kw, exchange.excess_kw) for part_kw in (first_kw, room_kw - first_kw)):
                break
    return True


def _close(step: Step, change_kw: Floats, gap_kw: Callable[[Floats], float]) -> bool:
    """Make as much of a change as closes a gap, and return whether it is closed."""

    def left_kw(share: float) -> float:
        return gap_kw(step.net_kw(share * change_kw))

    open_kw, size_kw = left_kw(0), abs(change_kw.sum())
    if open_kw <= ROUNDING_KW or size_kw <= ROUNDING_KW:
        return open_kw <= ROUNDING_KW
    # A kW for a kW is right, unless there are losses or some of the change does not help.
    share = min(open_kw / size_kw, 1)
    if abs(still_kw := left_kw(share)) > ROUNDING_KW:
        share, still_kw = 1, left_kw(1)
        if still_kw > open_kw - ROUNDING_KW:
            return False
        if still_kw < 0 or still_kw > open_kw - size_kw + ROUNDING_KW:
            share = _least_share(left_kw, max(still_kw, 0) + ROUNDING_KW / 2)
    step.power_kw += share * change_kw
    return still_kw <= ROUNDING_KW


def _least_share(left_kw: Callable[[float], float], enough_kw: float) -> float:
    too_little, share = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (too_little + share) / 2
        too_little, share = (middle, share) if left_kw(middle) > enough_kw else (too_little, middle)
    return share
