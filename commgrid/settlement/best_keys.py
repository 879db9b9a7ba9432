"""The fixed keys that cost least, for what the meters draw and feed, by Lagrangian relaxation and local search.

In one round a house's gain depends on its own key alone. So at a price for each share of key, every house picks
its best key, and the price is moved until the keys sum to 1. That is exact unless sharing loses money in some
steps, and always gives a bound. With more rounds, rounding or charges by the month, a search carries on from there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.scenario.allocation import allocate, gain_from_sharing
from commgrid.scenario.clearing import share_of
from commgrid.scenario.money import price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.scheme import Scheme
from commgrid.scenario.twins import meter_ranks

_DECIMALS = 9  # so that keys.csv holds them exactly
_HALVINGS = 60
_SEARCH_CELLS = 300_000_000  # house-steps times rounds: a budget of work, so the keys are the same on any machine
_MOST_TRIALS = 3_000
_CELLS_IN_A_BILL, _MOST_BILLS = 5, 400  # the same, where each trial is billed in full
_FINEST_MOVE = 1e-5
_MOST_HOUSES_IN_PAIRS = 8
_TIE = 1e-10


@dataclass(frozen=True, eq=False)
class BestKeys:
    keys: Floats  # for each meter
    regret: float | None  # the most that any other keys could save; None if that is not known


def best_keys(
    scenario: Scenario, scheme: Scheme, net_kw: Floats, cost_of: Callable[[Floats], float] | None = None
) -> BestKeys:
    """Where a kWh's price is not all that it costs, `cost_of` must settle any keys, given for each meter."""
    # In order of rank, so that ties fall alike however the houses are listed.
    houses = np.argsort(meter_ranks(scenario)[: scenario.houses], kind="stable")
    if not scheme.holders_sell and (draws := net_kw.max(axis=1)[houses] > 0).any():
        houses = houses[draws]
    gains = _Gains(scenario, replace(scheme, keys="fixed"), net_kw, houses)
    keys, most = gains.best_in_one_round()
    if not (scheme.rounds == 1 and scheme.unit_kwh is None):
        most = most if scheme.rounds == 1 and (gains.per_kwh >= 0).all() else gains.most_with_any_sharing()
    scale, tie = price_scale(scenario), _TIE * max(abs(most), 1)

    def by_meter(keys: Floats) -> Floats:
        return np.bincount(houses, np.floor(keys * 10**_DECIMALS + 1e-3) / 10**_DECIMALS, len(net_kw)).astype(float)

    if cost_of:
        trials = min(_SEARCH_CELLS // (_CELLS_IN_A_BILL * net_kw.size), _MOST_BILLS)
        keys = _searched(
            lambda tried: -cost_of(by_meter(tried)) / scale, [keys, *gains.plain_keys()], np.inf, tie, trials
        )
    elif gains.of(keys) < most - tie:
        keys = _searched(gains.of, [keys, *gains.plain_keys()], most, tie, gains.trials)
    if cost_of or (gains.per_key.any() and scheme.unit_kwh):
        return BestKeys(by_meter(keys), None)
    return BestKeys(by_meter(keys), max(most - gains.of(by_meter(keys)[houses]), 0) * scale)


class _Gains:
    """What sharing saves, in the price scale. Arrays have a row for each house and a column for each keyed step."""

    def __init__(self, scenario: Scenario, scheme: Scheme, net_kw: Floats, houses: Ints) -> None:
        meters, step_h, scale = scenario.meters, scenario.axis.step_h, price_scale(scenario)
        fed_kw = np.maximum(-net_kw, 0)
        steps = np.flatnonzero(scenario.grid.connected & fed_kw.any(axis=0))
        cells = np.ix_(houses, steps)
        feeders_sell = (meters.sell * share_of(fed_kw, fed_kw.sum(axis=0))).sum(axis=0)
        self.scheme, self.pool_kwh = scheme, fed_kw.sum(axis=0)[steps] * step_h
        self.need_kwh = np.maximum(net_kw[cells], 0) * step_h
        self.per_kwh = gain_from_sharing(scenario, scheme, meters.sell if scheme.holders_sell else feeders_sell)[cells]
        self.per_kwh /= scale
        # A holder sells at its own price what the feeders would have sold at theirs.
        better_sale = np.round((meters.sell[cells] - feeders_sell[steps]) / scale, 12) * scheme.holders_sell
        self.per_key = better_sale @ self.pool_kwh
        self.trials = min(_SEARCH_CELLS // max(self.need_kwh.size * min(scheme.rounds or 10, 10), 1), _MOST_TRIALS)

    def of(self, keys: Floats) -> float:
        taken_kwh = allocate(
            self.scheme, np.broadcast_to(keys[:, None], self.need_kwh.shape), self.need_kwh, self.pool_kwh
        )
        return float(np.vdot(taken_kwh, self.per_kwh) + keys @ self.per_key)

    def plain_keys(self) -> Iterator[Floats]:
        """Equal ones, and ones by what each could use."""
        usable_kwh = np.minimum(self.need_kwh, self.pool_kwh).sum(axis=1)
        yield np.full(len(usable_kwh), 1 / len(usable_kwh))
        yield share_of(usable_kwh, usable_kwh.sum())

    def most_with_any_sharing(self) -> float:
        """If each step's pool went to those who gain most."""
        order = np.argsort(-self.per_kwh, axis=0)
        need_kwh, per_kwh = (np.take_along_axis(values, order, axis=0) for values in (self.need_kwh, self.per_kwh))
        taken_kwh = np.clip(self.pool_kwh - (np.cumsum(need_kwh, axis=0) - need_kwh), 0, need_kwh)
        return float(np.vdot(taken_kwh, np.maximum(per_kwh, 0)))

    def best_in_one_round(self) -> tuple[Floats, float]:
        """With no rounding: the keys, and a gain that none pass."""
        corners, gains = self._corners()
        rows = np.arange(len(corners))

        def picked(price: float) -> tuple[Floats, float]:
            worth = gains - price * corners
            best = worth.argmax(axis=1)
            return corners[rows, best], float(worth[rows, best].sum()) + price

        cheap, dear = 0.0, float((np.abs(self.per_kwh) @ self.pool_kwh + np.abs(self.per_key)).max()) + 1
        keys, most = picked(_TIE)
        if keys.sum() <= 1:
            # What nobody needs is shared out too, if that does no harm: some operators want keys that sum to 1.
            whole = keys / keys.sum() if keys.any() else np.full(len(keys), 1 / len(keys))
            return (whole if self.of(whole) >= self.of(keys) - _TIE else keys), picked(0)[1]
        for _ in range(_HALVINGS):
            middle = (cheap + dear) / 2
            cheap, dear = (middle, dear) if picked(middle)[0].sum() > 1 else (cheap, middle)
        # Houses that are torn between two keys at this price each go the same part of the way.
        more, (fewer, most) = picked(cheap * (1 - _TIE))[0], picked(dear * (1 + _TIE))
        return fewer + (more - fewer) * share_of(1 - fewer.sum(), more.sum() - fewer.sum()), min(most, picked(dear)[1])

    def _corners(self) -> tuple[Floats, Floats]:
        """For each house, the keys from 0 to 1 at which its gain bends, and that gain."""
        sated_at = np.minimum(self.need_kwh / self.pool_kwh, 1)
        order = np.argsort(sated_at, axis=1)
        corners = np.pad(np.take_along_axis(sated_at, order, axis=1), [(0, 0), (1, 1)], constant_values=(0, 1))
        lost_slopes = np.take_along_axis(self.per_kwh * self.pool_kwh, order, axis=1)
        slopes = np.pad(np.cumsum(lost_slopes[:, ::-1], axis=1)[:, ::-1], [(0, 0), (0, 1)]) + self.per_key[:, None]
        return corners, np.pad(np.cumsum(slopes * np.diff(corners), axis=1), [(0, 0), (1, 0)])


def _searched(gain_of: Callable[[Floats], float], starts: list[Floats], most: float, tie: float, trials: int) -> Floats:
    """From the best of these and their blends, move key between houses, in ever smaller amounts, while that gains."""
    starts = [*starts, *(starts[0] * (1 - part) + other * part for other in starts[1:] for part in (0.1, 0.5))]
    gains = np.array([gain_of(keys) for keys in starts])
    keys, gain = starts[np.argmax(gains >= gains.max() - tie)], float(gains.max())
    size = 0.5 / len(keys)
    while size > _FINEST_MOVE / len(keys):
        gain_before = gain
        for move in _moves(len(keys), size):
            if (trials := trials - 1) < 0 or gain >= most - tie:
                return keys
            tried = np.maximum(keys + move, 0)
            tried /= max(tried.sum(), 1)
            if (tried_gain := gain_of(tried)) > gain + tie:
                keys, gain = tried, tried_gain
        size /= 1 if gain > gain_before else 2
    return keys


def _moves(houses: int, size: float) -> Iterator[Floats]:
    """More for one house at the cost of all, less for one, and then from one house to another."""
    for house in range(houses):
        one = size * (np.arange(houses) == house)
        yield from (one, (size - one * houses) / max(houses - 1, 1), -one)
    for giver, taker in permutations(range(houses), 2) if houses <= _MOST_HOUSES_IN_PAIRS else ():
        yield size * (1.0 * (np.arange(houses) == taker) - (np.arange(houses) == giver))
