"""What cars and appliances do when nobody schedules them: charge on arrival, and start at once."""

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.scenario.appliances import Appliances
from commgrid.scenario.stores import Stores


def appliances_kw(appliances: Appliances) -> Floats:
    running = np.array([appliances.run_at_once(row) for row in range(len(appliances))], bool)
    return -appliances.draw_kw[:, None] * running.reshape(appliances.opens.shape)


def appliances_within_kw(appliances: Appliances, headroom_kw: Floats) -> Floats:
    """Each starts as soon as there is power for it. Where there never is, it runs when the least is lacking."""
    power_kw = appliances_kw(appliances)
    if (headroom_kw + power_kw.sum(axis=0) >= 0).all():
        return power_kw
    left_kw = headroom_kw.astype(float)
    # Those with the least choice go first.
    for row in np.argsort(appliances.may_start.sum(axis=1), kind="stable"):
        lacking_kw = np.maximum(appliances.draw_kw[row] - left_kw, 0)
        power_kw[row] = -appliances.draw_kw[row] * appliances.run_when_least(row, lacking_kw)
        left_kw += power_kw[row]
    return power_kw


def cars_wanted_kwh(stores: Stores) -> Floats:
    """In each step, what a car's stay asks of it. Nothing for a battery."""
    wanted_kwh = stores.floor_kwh * stores.is_load[:, None]
    if not stores.is_load.any():
        return wanted_kwh
    for step in range(wanted_kwh.shape[1] - 1, 0, -1):
        same_stay = np.isnan(stores.arrival_kwh[:, step]) & stores.plugged_in[:, step - 1]
        wanted_kwh[:, step - 1] = np.maximum(wanted_kwh[:, step - 1], wanted_kwh[:, step] * same_stay)
    return np.maximum(wanted_kwh, stores.needed_kwh * stores.is_load[:, None])


def cars_kw(stores: Stores, powered: Bools) -> Floats:
    """Each car charges at full power, in the steps that have power, until it holds what its stay asks for."""
    power_kw = np.zeros(stores.floor_kwh.shape)
    if not stores.is_load.any():
        return power_kw
    wanted_kwh = cars_wanted_kwh(stores)
    stored_kwh, kwh_per_kw = stores.initial_kwh, stores.charge_efficiency * stores.step_h
    for step in range(wanted_kwh.shape[1]):
        stored_kwh = stores.opening_kwh(step, stored_kwh)
        most_kw = stores.charge_limit_kw[:, step] * powered[step]
        power_kw[:, step] = -np.clip((wanted_kwh[:, step] - stored_kwh) / kwh_per_kw, 0, most_kw)
        stored_kwh = stored_kwh - power_kw[:, step] * kwh_per_kw
    return power_kw
