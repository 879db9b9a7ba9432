"""How cars charge when nobody schedules them: at once, or as late as the free power allows."""

from typing import TYPE_CHECKING

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.scenario.calendar import steps_touched
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.headroom import Headroom
from commgrid.series import TimeAxis

if TYPE_CHECKING:
    from commgrid.scenario.stores import Stores

_HALVINGS = 50


def wanted_kwh(stores: "Stores") -> Floats:
    """In each step, what a car's stay asks of it. Nothing for a battery."""
    wanted = stores.floor_kwh * stores.is_load[:, None]
    if not stores.is_load.any():
        return wanted
    for step in range(wanted.shape[1] - 1, 0, -1):
        same_stay = np.isnan(stores.arrival_kwh[:, step]) & stores.plugged_in[:, step - 1]
        wanted[:, step - 1] = np.maximum(wanted[:, step - 1], wanted[:, step] * same_stay)
    return np.maximum(wanted, stores.needed_kwh * stores.is_load[:, None])


def at_once_kw(stores: "Stores", headroom: Headroom) -> Floats:
    """What each car takes, if it charges as fast as it can until it holds what its stay asks for."""
    charge_kw = np.zeros(stores.floor_kwh.shape)
    if not stores.is_load.any():
        return charge_kw
    wanted, stored_kwh, kwh_per_kw = wanted_kwh(stores), stores.initial_kwh, stores.charge_efficiency * stores.step_h
    cut_kw = (stores.charge_limit_kw - headroom.shared_out(stores.meter, stores.charge_limit_kw)).sum(axis=0)
    for step in range(wanted.shape[1]):
        stored_kwh = stores.opening_kwh(step, stored_kwh)
        lacking_kw, room_kw = ((kwh[:, step] - stored_kwh) / kwh_per_kw for kwh in (wanted, stores.ceiling_kwh))
        most_kw = stores.charge_limit_kw[:, step]
        if cut_kw[step] > 0:
            asked_kw = charger_kw(stores, lacking_kw, room_kw, most_kw)
            most_kw = _rationed_kw(stores, headroom.during(slice(step, step + 1)), asked_kw, lacking_kw)
        charge_kw[:, step] = charger_kw(stores, lacking_kw, room_kw, most_kw)
        stored_kwh = stored_kwh + charge_kw[:, step] * kwh_per_kw
    return charge_kw


def _rationed_kw(stores: "Stores", free: Headroom, asked_kw: Floats, lacking_kw: Floats) -> Floats:
    """All are cut in proportion. Chargers cut below their minimum then take turns, the neediest first."""
    given_kw = free.shared_out(stores.meter, asked_kw[:, None])[:, 0]
    waiting = np.flatnonzero((asked_kw > 0) & (given_kw < stores.min_charge_kw - 1e-9))
    given_kw[waiting] = 0
    free = free.plus(stores.meter, -given_kw[:, None])
    for row in waiting[np.argsort(-lacking_kw[waiting], kind="stable")].tolist():
        if (left_kw := free.at(int(stores.meter[row]))[0]) >= stores.min_charge_kw[row] - 1e-9:
            given_kw[row] = min(asked_kw[row], left_kw)
            free = free.plus(stores.meter[[row]], -given_kw[[row], None])
    return given_kw


def charger_kw(stores: "Stores", lacking_kw: Floats, room_kw: Floats, most_kw: Floats) -> Floats:
    """As much as is lacking. A charger with a minimum takes that or nothing, and leaves room for its last steps."""
    charge_kw, least_kw = np.clip(lacking_kw, 0, most_kw), stores.min_charge_kw
    if not least_kw.any():
        return charge_kw
    later_steps = np.ceil(lacking_kw / np.maximum(most_kw, NEGLIGIBLE_KW) - 1e-9) - 1
    rounded_kw = np.maximum(np.minimum(charge_kw, room_kw - later_steps * least_kw), least_kw)
    fits = (charge_kw > 1e-9) & (least_kw <= np.minimum(room_kw, most_kw) + 1e-9)
    return np.where(least_kw > 0, rounded_kw * fits, charge_kw)


def owed_at_end_kwh(stores: "Stores", later: Headroom, beyond: TimeAxis) -> Floats:
    """What each car must hold as the horizon ends, to reach its departure_soc afterwards; 0 if it has that anyway."""
    steps = np.arange(beyond.steps)
    usable = steps < stores.later_steps[:, None]
    for row in np.flatnonzero(stores.later_steps):
        usable[row] &= ~steps_touched(stores.maintenance[row].windows, beyond)
    target_kwh = stores.later_target_kwh[:, None] * (steps == stores.later_steps[:, None] - 1)
    held_kwh = np.minimum(stores.idle_kwh[:, -1], stores.later_target_kwh)
    idle_kwh = held_kwh[:, None] * stores.retention[:, None] ** (steps + 1)
    nobody = np.zeros(usable.shape, bool)
    owed_kwh = _as_late_as_possible(stores, later, usable, target_kwh, idle_kwh, nobody, nobody)
    return owed_kwh * (owed_kwh > held_kwh + 1e-9)


def needed_at_start_kwh(stores: "Stores", now: Headroom) -> Floats:
    """What each car that is there at the start must hold then, to meet its target. Later arrivals are served first."""
    arrives = ~np.isnan(stores.arrival_kwh)
    arrives[:, 0] = False
    came_later = np.logical_or.accumulate(arrives, axis=1) | ~stores.opening_is_assumed[:, None]
    # Stays that overlap theirs count too, but not for ever.
    last = np.flatnonzero((stores.plugged_in & ~came_later).any(axis=0))[-1]
    steps = slice(0, 2 * last + 2)
    target_kwh = stores.target_kwh[:, steps].copy()
    target_kwh[:, -1] = stores.needed_for(stores.target_kwh)[:, steps][:, -1]
    usable = stores.charge_limit_kw[:, steps] > 0
    return _as_late_as_possible(stores, now, usable, target_kwh, stores.idle_kwh, arrives, came_later)


def _as_late_as_possible(
    stores: "Stores",
    free: Headroom,
    usable: Bools,
    target_kwh: Floats,
    idle_kwh: Floats,
    arrives: Bools,
    goes_first: Bools,
) -> Floats:
    """Works back from the targets to what each store must hold before the first step."""
    needed_kwh, kwh_per_kw = np.zeros(len(stores)), stores.charge_efficiency * stores.step_h
    for step in reversed(range(usable.shape[1])):
        needed_kwh = np.maximum(needed_kwh, target_kwh[:, step])
        lacking_kw = np.maximum(needed_kwh - idle_kwh[:, step], 0) / kwh_per_kw
        here = free.during(slice(step, step + 1))
        for turn in (goes_first[:, step], ~goes_first[:, step]) if lacking_kw.any() else ():
            may_charge = usable[:, step] & turn & (here.at(stores.meter)[:, 0] >= stores.min_charge_kw)
            given_kw = np.minimum(lacking_kw, stores.charge_kw) * may_charge
            given_kw = _levelled(stores, given_kw, lacking_kw, stores.meter, here.meter_kw[:, 0])
            given_kw = _levelled(stores, given_kw, lacking_kw, np.zeros(len(stores), int), here.community_kw)
            needed_kwh, here = needed_kwh - given_kw * kwh_per_kw, here.plus(stores.meter, -given_kw[:, None])
        needed_kwh = needed_kwh / stores.retention * ~arrives[:, step]
    return needed_kwh


def _levelled(stores: "Stores", asked_kw: Floats, lacking_kw: Floats, group: Ints, free_kw: Floats) -> Floats:
    """Water-filling: each group's free power goes first to those with the longest still to charge."""
    free_kw = np.maximum(free_kw, 0)
    if not (is_short := np.bincount(group, asked_kw, len(free_kw)) > free_kw).any():
        return asked_kw

    def given_kw(steps_left: Floats) -> Floats:
        return np.clip(lacking_kw - steps_left[group] * stores.charge_kw, 0, asked_kw)

    too_few = np.zeros(len(free_kw))
    enough = is_short * (lacking_kw[asked_kw > 0] / stores.charge_kw[asked_kw > 0]).max()
    for _ in range(_HALVINGS):
        middle = (too_few + enough) / 2
        fits = np.bincount(group, given_kw(middle), len(free_kw)) <= free_kw
        too_few, enough = np.where(fits, too_few, middle), np.where(fits, middle, enough)
    return given_kw(enough)
