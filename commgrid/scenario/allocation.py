"""The one step that serves every scheme: what each meter that draws gets of all that is fed."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.scheme import UNIT_TOLERANCE, Scheme

_CELLS_AT_A_TIME = 100_000  # few enough for many rounds to stay in the processor's cache


def allocate(scheme: Scheme, keys: Floats, need_kwh: Floats, pool_kwh: Floats) -> Floats:
    """What each meter takes in each step. `keys` and `need_kwh` have a row for each meter."""
    taken_kwh = np.zeros(need_kwh.shape)
    steps = np.flatnonzero((pool_kwh > 0) & need_kwh.any(axis=0))
    size = max(_CELLS_AT_A_TIME // len(need_kwh), 1)
    share_out = _in_the_limit if scheme.rounds is None and scheme.unit_kwh is None else _in_rounds
    for first in range(0, len(steps), size):
        some = steps[first : first + size]
        their_keys, their_need_kwh = keys[:, some], need_kwh[:, some]
        if scheme.keys != "fixed":
            their_keys = their_keys * their_need_kwh
            their_keys /= np.maximum(their_keys.sum(axis=0), np.finfo(float).tiny)
        taken_kwh[:, some] = share_out(scheme, their_keys, their_need_kwh, pool_kwh[some])
    return taken_kwh


def _in_rounds(scheme: Scheme, keys: Floats, need_kwh: Floats, pool_kwh: Floats) -> Floats:
    """Each is offered its key times what remained when the round began, and takes up to its unmet need."""
    unmet_kwh, left_kwh, unit_kwh = need_kwh.copy(), pool_kwh.copy(), scheme.unit_kwh
    steps, rounds = np.arange(len(pool_kwh)), 0
    while len(steps) and rounds != scheme.rounds:
        offer_kwh = keys[:, steps] * left_kwh[steps]
        if unit_kwh:
            offer_kwh = np.floor(offer_kwh / unit_kwh + UNIT_TOLERANCE) * unit_kwh
        taken_kwh = np.clip(offer_kwh, 0, unmet_kwh[:, steps])
        unmet_kwh[:, steps] -= taken_kwh
        left_kwh[steps] -= taken_kwh.sum(axis=0)
        steps, rounds = steps[taken_kwh.any(axis=0)], rounds + 1
    return need_kwh - unmet_kwh


def _in_the_limit(scheme: Scheme, keys: Floats, need_kwh: Floats, pool_kwh: Floats) -> Floats:
    """After endless rounds, those still in need have shared by their keys all that the others left."""
    wanting = (keys > 0) & (need_kwh > 0)
    taken_kwh = need_kwh * wanting
    while True:
        left_kwh, their_keys = pool_kwh - taken_kwh.sum(axis=0, where=~wanting), keys * wanting
        offer_kwh = their_keys / np.maximum(their_keys.sum(axis=0), np.finfo(float).tiny) * np.maximum(left_kwh, 0)
        if not (satisfied := wanting & (offer_kwh >= need_kwh)).any():
            return np.where(wanting, offer_kwh, taken_kwh)
        wanting &= ~satisfied


def gain_from_sharing(scenario: Scenario, scheme: Scheme, sell: Floats) -> Floats:
    """For each meter and step, what all save when it gets a shared kWh that would have been sold at this price."""
    gain = scheme.premium - scenario.market.fee
    return np.broadcast_to(gain, scenario.meters.buy.shape) if scheme.virtual else scenario.meters.buy + (gain - sell)


def keyless_draws(scenario: Scenario) -> bool:
    """Whether a meter may draw in a step in which it has no key."""
    meters = scenario.meters
    return bool(((meters.key == 0) & (meters.load_kw > scenario.asset_range_kw()[0])).any())
