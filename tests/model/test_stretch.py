from typing import NamedTuple

import numpy as np
import pytest
from pyomo.core import ConcreteModel

import commgrid
from commgrid.model import formulation, stretch
from commgrid.model.algebra import algebra_of
from commgrid.model.layout import Layout
from commgrid.model.notation import Statement, each_step, parameters, variable
from commgrid.model.template import Template
from tests.support import random_case, scenario_of


@pytest.fixture(autouse=True)
def _however_short(monkeypatch):
    monkeypatch.setattr(stretch, "_OVERHEAD_STEPS", 0)


class Warranty(NamedTuple):
    has_daily_limit: bool


def assert_alike(one, other):
    for name in ("integer", "pairs", "in_link"):
        assert np.array_equal(getattr(one.template, name), getattr(other.template, name))
    assert np.array_equal(list(vars(one.template.matrix).values()), list(vars(other.template.matrix).values()))
    for name in vars(one).keys() - {"template"}:
        np.testing.assert_allclose(getattr(one, name), getattr(other, name), atol=1e-12, err_msg=name)


@pytest.mark.parametrize("seed", range(8))
def test_stretched_templates_are_those_that_pyomo_states_in_full(seed, monkeypatch):
    scenario = scenario_of(commgrid.load(random_case(seed, steps=51)))
    for name in ("_grid_template", "_asset_template", "_bare_meter_template", "_meter_template"):
        monkeypatch.setattr(formulation, name, getattr(formulation, name).__wrapped__)
    stretched = formulation.Formulation(scenario).parts
    monkeypatch.setattr(formulation, "compiled", lambda state, steps, _: algebra_of(state(steps)))
    for one, other in zip(stretched, formulation.Formulation(scenario).parts, strict=True):
        assert_alike(one, other)


@pytest.mark.parametrize(
    ("rule", "shape", "is_stretched"),
    [
        (lambda m, t, n: m.x[t] <= m.a[t] * (m.x[t - 1] if t else 2) + (m.x[t + 1] if t + 1 < n else 0), (), True),
        (lambda m, t, n: m.x[t] <= (m.x[t - 9] if t >= 9 else 1), 9, True),
        (lambda m, t, n: m.x[t] <= int(t in (20, 30)), (20, 30), False),
        (lambda m, t, n: m.x[t] <= int(t % 24 != 12), ("hydros",), False),
        (lambda m, t, n: m.x[t] <= int(t % 24 != 12), ("stores", Warranty(True)), False),
        (lambda m, t, n: m.x[t] <= 1, ("stores", Warranty(False)), True),
        (lambda m, t, n: m.x[t] <= m.x[0] + 1, (), False),
        (lambda m, t, n: m.x[t] <= t, (), False),
        (lambda m, t, n: m.x[t] <= n, (), False),
        (lambda m, t, n: m.x[t] / m.a[t] <= 1, (), False),
    ],
)
def test_only_steps_that_read_alike_are_repeated(rule, shape, is_stretched):
    stated = []

    def state(steps):
        stated.append(steps)
        m = ConcreteModel()
        parameters(m, "a", range(steps))
        m.x = variable(range(steps), upper=m.a)
        m.rule = each_step(range(steps), lambda t: rule(m, t, steps))
        return Statement(m, sum(m.a[t] * (1 + m.x[t]) for t in range(steps)), {}, {})

    data = {"a": np.arange(1.0, 41)[None]}
    part = Template(stretch.compiled(state, 40, shape)).fill(data, 1)
    assert (40 not in stated) == is_stretched
    assert_alike(part, Template(algebra_of(state(40))).fill(data, 1))


@pytest.mark.parametrize("keyed", [False, True])
def test_all_that_a_case_can_use_is_known_to_read_alike(keyed):
    """Charges by the month are the exception. If this fails, list the word, unless its equations have a period."""
    for seed in range(30):
        layout = Layout(scenario_of(commgrid.load(random_case(seed, keyed=keyed))))
        shapes = [layout.setting, *((group.shape._replace(charges=None), group.assets) for group in layout.groups)]
        assert set(stretch._words_in(tuple(shapes))) <= stretch._READ_ALIKE
