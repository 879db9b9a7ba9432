"""The optimum against searches that share nothing with the model, the audit or the solver's tricks."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import commgrid
from tests.support import battery, case, engine, house, pv

STEPS = 3


def each_step(*choices, steps=STEPS):
    return st.lists(st.sampled_from(choices), min_size=steps, max_size=steps)


def optimum(steps, **fields):
    try:
        return commgrid.solve(case(steps, solver={"gap": 0}, **fields), bills=False).cost
    except commgrid.InfeasibleError:
        return np.inf


def step_cost(nets_kw, buy, sell, fee, separate):
    drawn, fed = sum(max(net, 0) for net in nets_kw), sum(max(-net, 0) for net in nets_kw)
    locals_kw = {0, min(drawn, fed)} if separate else {min(drawn, fed)}
    return min(buy * (drawn - local) - sell * (fed - local) + fee * local for local in locals_kw)


@given(
    loads=st.tuples(each_step(0, 1, 2), each_step(0, 1, 3)),
    sun=each_step(0, 2),
    buy=each_step(-0.1, 0.1, 0.25, 0.6),
    sell=each_step(-0.05, 0, 0.2),
    fee=st.sampled_from([0, 0.04]),
    min_up_h=st.sampled_from([0, 2]),
    separate=st.booleans(),
)
def test_whole_number_cases_match_trying_every_schedule(loads, sun, buy, sell, fee, min_up_h, separate):
    best = np.inf
    for flows, outputs in product(product((-1, 0, 1), repeat=STEPS), product((0, 2, 3), repeat=STEPS)):
        stored, on = 1 - np.cumsum(flows), [kw > 0 for kw in outputs]
        starts = [t for t in range(STEPS) if on[t] and not (t and on[t - 1])]
        if stored.min() < 0 or stored.max() > 2 or stored[-1] < 1 or not all(all(on[t : t + min_up_h]) for t in starts):
            continue
        cost = 0.3 * sum(outputs) + 0.15 * len(starts) + 0.01 * flows.count(1)
        for t in range(STEPS):
            nets = [(loads[0][t] - flows[t], loads[1][t] - used, -outputs[t]) for used in range(sun[t] + 1)]
            cost += min(step_cost(net, buy[t], sell[t], fee, separate) for net in nets)
        best = min(best, cost)
    assert optimum(
        STEPS,
        grid={"buy": buy, "sell": sell},
        market={"fee": fee, "metering": "separate" if separate else "shared"},
        houses=[house(loads[0], battery(2, 1, initial_soc=0.5, wear_cost=0.01)), house(loads[1], pv(sun), name="b")],
        assets=[engine(3, min_kw=2, start_cost=0.15, min_up_h=min_up_h)],
    ) == pytest.approx(best, abs=1e-6)


@settings(max_examples=25)
@given(
    load=each_step(0, 0.7, 2.6, 9, steps=2),
    buy=each_step(-0.3, -0.05, 0.12, 0.5, steps=2),
    sell=each_step(-0.1, 0.03, 0.2, steps=2),
    soc=st.sampled_from([0, 0.4, 1]),
)
def test_lossy_cases_match_an_lp_for_every_setting_of_the_switches(load, buy, sell, soc):
    # For each step: charge, discharge, engine, import, export.
    balance = np.kron(np.eye(2), [-1, 1, 1, 1, -1])
    gain = np.kron(np.tril(np.ones((2, 2))), [0.8, -1 / 0.9, 0, 0, 0])
    room = [4 - 4 * soc, 4 - 4 * soc, 4 * soc, 0]
    prices = [price for t in range(2) for price in (0, 0, 0.3, buy[t], -sell[t])]
    best = np.inf
    for switches in product(product((0, 1), repeat=3), repeat=2):
        bounds = [
            bound
            for charging, on, importing in switches
            for bound in [
                (0, 3 * charging),
                (0, 2 * (1 - charging)),
                (on, 3 * on),
                (0, 4 * importing),
                (0, 9 * (1 - importing)),
            ]
        ]
        found = linprog(prices, np.vstack([gain, -gain]), room, balance, load, bounds)
        best = min(best, found.fun + 0.18 * sum(on for _, on, _ in switches)) if found.success else best
    store = battery(4, 3, discharge_kw=2, charge_efficiency=0.8, discharge_efficiency=0.9, initial_soc=soc)
    assert optimum(
        2,
        grid={"buy": buy, "sell": sell, "import_limit_kw": 4},
        houses=[house(load, store, engine(3, min_kw=1, fuel_intercept=0.05))],
    ) == pytest.approx(best, abs=1e-6)
