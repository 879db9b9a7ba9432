"""Brings a step within the meters' and the grid's limits, by turning units up or down in a fixed order."""

from collections.abc import Callable, Iterator

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.baselines.rules.exchange import Exchange
from commgrid.baselines.rules.limits import over_export_kw, over_generation_kw, over_import_kw, over_inverter_kw
from commgrid.baselines.rules.spinning import lacking_reserve_kw
from commgrid.baselines.rules.step import Step
from commgrid.baselines.rules.units import ROUNDING_KW, Units, part_of

_HALVINGS = 50
_UNMET_KW = 1e-6


class StuckError(Exception):
    """The rule cannot get through a step. The message says why."""


def balance(step: Step, exchange: Exchange) -> None:
    keep_own_limits(step)
    if not (exchange.connected or exchange.reachable.all()):
        _serve_cut_off(step, exchange)
    turned_up = _turn_up(step, exchange)
    turned_down = _turn_down(step, exchange)
    if not (_keep_reserve(step, exchange) or turned_up or turned_down):
        return
    if (short_kw := exchange.shortfall_kw(step.net_kw())) > _UNMET_KW:
        why = "the import limit is reached" if exchange.connected else "there is no grid"
        raise StuckError(f"it is {short_kw:.4g} kW short and {why}")
    if (excess_kw := exchange.excess_kw(step.net_kw())) > _UNMET_KW:
        raise StuckError(f"{excess_kw:.4g} kW can be neither used, stored, exported nor turned down")


def keep_own_limits(step: Step) -> None:
    """Bring each meter within the limits behind it. From there, no room up or down passes them."""
    units, meters = step.units, step.scenario.meters
    if units.is_self_charging.any():
        over_kw = over_generation_kw(step)
        step.power_kw += step.within_kw(step.room_up_kw(units.is_generator), over_kw * meters.is_house)
        room_kw = step.room_up_kw(units.is_generator)
        step.power_kw += room_kw * part_of(over_generation_kw(step).sum(), room_kw.sum())
        over_kw = over_generation_kw(step)
        _check(step, np.maximum(over_kw, over_kw.sum()) * meters.is_house, "what its batteries may charge from")
    if not units.any_limited:
        return
    for which in (units.is_battery, units.is_generator & units.on_inverter):
        step.power_kw -= step.within_kw(step.room_down_kw(which), over_inverter_kw(step))
    _serve_own(step, lambda: over_import_kw(step))
    for which in _ways_down(units):
        step.power_kw -= step.within_kw(step.room_down_kw(which), over_export_kw(step))
    _check(step, over_inverter_kw(step), "its inverter_kw")
    _check(step, over_import_kw(step), "its import_limit_kw")
    _check(step, over_export_kw(step), "its export_limit_kw")


def _check(step: Step, over_kw: Floats, limit: str) -> None:
    if over_kw.max() > _UNMET_KW:
        raise StuckError(f"{step.scenario.meters.name[over_kw.argmax()]} is {over_kw.max():.4g} kW over {limit}")


def _ways_down(units: Units) -> tuple[Bools, ...]:
    return units.is_unserved, units.is_engine, units.is_battery, units.is_generator, units.is_car


def _ways_up(step: Step, start_engines: Callable[[], bool]) -> Iterator[Floats]:
    """The room for more supply, from the first resort to the last."""
    units = step.units
    yield step.room_up_kw(units.is_generator)
    # A battery that is kept full for the reserve's sake comes after the engines.
    if step.may_discharge or not step.scenario.spins:
        yield step.room_up_kw(units.is_battery)
    yield step.room_up_kw(units.is_car, np.minimum(step.highest_kw, 0))
    yield step.room_up_kw(units.is_engine)
    while start_engines():
        yield step.room_up_kw(units.is_engine)
    yield step.room_up_kw(units.is_battery)
    yield step.room_up_kw(units.is_car)
    yield step.room_up_kw(units.is_battery | units.is_car, step.yielding_kw)
    yield step.room_up_kw(units.is_unserved)
    yield step.room_up_kw(units.is_battery | units.is_car, step.utmost_kw)


def _serve_cut_off(step: Step, exchange: Exchange) -> None:
    """With no grid, a house that its neighbours cannot reach has only its own units."""

    def lacking_kw() -> Floats:
        return step.net_kw() * ~exchange.reachable

    _serve_own(step, lacking_kw)
    keep_own_limits(step)
    if lacking_kw().max() > _UNMET_KW:
        name = step.scenario.meters.name[lacking_kw().argmax()]
        raise StuckError(f"{name} is {lacking_kw().max():.4g} kW short, with no grid and no neighbour in reach")


def _serve_own(step: Step, lacking_kw: Callable[[], Floats]) -> None:
    """Turn up each meter's own units by what it lacks."""

    def start_engines() -> bool:
        wanted = step.may_run & ~step.running & (lacking_kw()[step.scenario.engines.meter] > ROUNDING_KW)
        step.start(wanted)
        return bool(wanted.any())

    for room_kw in _ways_up(step, start_engines) if lacking_kw().max() > ROUNDING_KW else ():
        step.power_kw += step.within_kw(room_kw, lacking_kw())


def _turn_up(step: Step, exchange: Exchange) -> bool:
    """Returns whether there was a shortfall. Each way serves the units' own meters before the others."""
    if exchange.shortfall_kw(step.net_kw()) <= ROUNDING_KW:
        return False
    for room_kw in _ways_up(step, lambda: _start_engines(step, exchange, exchange.shortfall_kw(step.net_kw()))):
        if room_kw.any():
            own_kw = step.within_kw(room_kw, step.net_kw())
            if any(_close(step, part_kw, exchange.shortfall_kw) for part_kw in (own_kw, room_kw - own_kw)):
                break
    return True


def _idle_engines(step: Step) -> Ints:
    """Those that may start: first those that ran last, then the cheapest."""
    engines, idle = step.scenario.engines, np.flatnonzero(step.may_run & ~step.running)
    return idle[np.lexsort(((engines.fuel_price * engines.litres_per_kwh)[idle], ~step.before.running[idle]))]


def _start_engines(step: Step, exchange: Exchange, short_kw: float) -> bool:
    """As many as cover the shortfall, but none whose least output is too much."""
    engines = step.scenario.engines
    if not len(idle := _idle_engines(step)):
        return False
    outlet_kw = 0 if exchange.unsellable.all() else exchange.export_limit_kw
    usable_kw = step.load_kw.sum() - step.lowest_kw.sum() + outlet_kw
    chosen = np.zeros(len(engines), bool)
    for row in idle:
        if short_kw > ROUNDING_KW and engines.min_kw[row] <= usable_kw + ROUNDING_KW:
            chosen[row] = True
            short_kw, usable_kw = short_kw - engines.rated_kw[row], usable_kw - engines.min_kw[row]
    step.start(chosen)
    keep_own_limits(step)
    return bool(chosen.any())


def _turn_down(step: Step, exchange: Exchange) -> bool:
    """Returns whether there was an excess. Each way starts at the meters that may not sell."""
    if exchange.excess_kw(step.net_kw()) <= ROUNDING_KW:
        return False
    for which in _ways_down(step.units):
        if (room_kw := step.room_down_kw(which)).any():
            fed_kw = -step.net_kw()
            room_kw = step.within_kw(room_kw, np.where(exchange.reachable, np.inf, fed_kw))
            first_kw = step.within_kw(room_kw, fed_kw * exchange.unsellable)
            if any(_close(step, -part_kw, exchange.excess_kw) for part_kw in (first_kw, room_kw - first_kw)):
                break
    return True


def _keep_reserve(step: Step, exchange: Exchange) -> bool:
    """Returns whether there was too little. It starts engines, then stops charging cars, then sheds load."""
    if lacking_reserve_kw(step) <= ROUNDING_KW:
        return False
    units = step.units
    while lacking_reserve_kw(step) > ROUNDING_KW and _start_engines(step, exchange, lacking_reserve_kw(step)):
        _turn_down(step, exchange)
    for which, target_kw in ((units.is_generator, None), (units.is_car, step.yielding_kw), (units.is_unserved, None)):
        if lacking_reserve_kw(step) > ROUNDING_KW and (room_kw := step.room_up_kw(which, target_kw)).any():
            _relieve(step, exchange, room_kw)
    if (lacking_kw := lacking_reserve_kw(step)) > _UNMET_KW:
        raise StuckError(f"it is {lacking_kw:.4g} kW short of its reserve")
    return True


def _relieve(step: Step, exchange: Exchange, room_kw: Floats) -> None:
    """Use the least of this room that frees enough of the engines and batteries; failing that, all that helps."""
    power_kw, lowest_kw = step.power_kw, step.lowest_kw

    def lacking_kw(share: float) -> float:
        step.power_kw = power_kw + share * room_kw
        step.lowest_kw = np.where(room_kw > 0, step.power_kw, lowest_kw)
        _turn_down(step, exchange)
        return -np.inf if exchange.excess_kw(step.net_kw()) > ROUNDING_KW else lacking_reserve_kw(step)

    share = _least_share(lacking_kw, 0.0)
    lacking_kw(share if lacking_kw(share) > -np.inf else max(share - 1e-9, 0))
    step.lowest_kw = lowest_kw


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
