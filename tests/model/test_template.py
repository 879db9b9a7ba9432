import numpy as np
import pytest
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    Expression,
    Integers,
    NonNegativeReals,
    Objective,
    Param,
    SOSConstraint,
    UnitInterval,
    Var,
    exp,
)

from commgrid.model.algebra import algebra_of
from commgrid.model.notation import Statement, parameters
from commgrid.model.template import Template


@pytest.fixture
def m():
    model = ConcreteModel()
    parameters(model, "a b")
    model.x = Var()
    return model


def filled(model, cost=0, a=(1, 3), b=(2, 2)):
    data = {"a": np.array(a, float)[:, None], "b": np.array(b, float)[:, None]}
    return Template(algebra_of(Statement(model, cost, {}, {}))).fill(data, len(a))


def test_a_domain_narrows_the_bounds(m):
    m.positive = Var(domain=NonNegativeReals)
    m.share = Var(domain=UnitInterval, bounds=(-m.a, m.a / 2))
    m.on = Var(domain=Binary, bounds=(m.a - 2, m.b))
    part = filled(m)
    assert part.lower.tolist() == [[-np.inf, 0, 0, 0], [-np.inf, 0, 0, 1]]
    assert part.upper.tolist() == [[np.inf, np.inf, 0.5, 1], [np.inf, np.inf, 1, 1]]
    assert part.template.integer.tolist() == [False, False, False, True]


def test_a_fixed_variable_keeps_its_value(m):
    m.x.fix(4)
    part = filled(m, m.a * m.x)
    assert part.lower.tolist() == part.upper.tolist() == [[4], [4]]
    assert part.cost.tolist() == [[1], [3]]


def test_what_is_deactivated_is_left_out(m):
    m.y = Var()
    m.cap = Constraint(range(2), rule=lambda _, at: m.x <= at + m.a)
    m.inner = Block()
    m.inner.floor = Constraint(expr=m.x >= 0)
    m.pair = SOSConstraint(rule=lambda _: [m.x, m.y], sos=1)
    for component in (m.cap[0], m.inner, m.pair):
        component.deactivate()
    part = filled(m)
    assert part.row_upper.tolist() == [[2], [4]]
    assert not len(part.template.pairs)


def test_any_sum_product_or_quotient_of_parameters_is_a_coefficient(m):
    m.half = Param(initialize=0.5)
    m.named = Expression(expr=m.x / (1 + m.a))
    part = filled(m, m.named + (m.a - m.half) * (m.x + 1) * m.b / (m.a * m.b + np.float64(2)) - m.x / 4)
    assert part.cost[:, 0] == pytest.approx([1 / 2 + 1 / 4 - 1 / 4, 1 / 4 + 5 / 8 - 1 / 4])
    assert part.fixed_cost == pytest.approx([1 / 4, 5 / 8])


def test_a_named_expression_of_parameters_is_a_coefficient_on_either_side(m):
    m.price = Expression(expr=m.a + m.b)
    assert filled(m, 2 * m.price * m.x + m.x * m.price).cost.tolist() == [[9], [15]]


def test_a_parameter_has_no_value_to_fix_a_variable_at(m):
    with pytest.raises(ValueError, match=r"Param value \(a\)"):
        m.x.fix(m.a)


@pytest.mark.parametrize(
    ("component", "refusal"),
    [
        (lambda m: Var(domain=Integers), "it: a template takes real and binary variables, not Integers"),
        (lambda m: Objective(expr=m.x), "it: a template holds no Objective"),
        (lambda m: SOSConstraint(rule=lambda _: [m.x], sos=2), "it: a template takes only sets of type 1"),
        (lambda m: Constraint(expr=m.x * m.x <= 1), r"x\*x is not linear"),
        (lambda m: Constraint(expr=m.a / m.x <= 1), "a/x is not linear"),
        (lambda m: Constraint(expr=exp(m.a) * m.x <= 1), r"exp\(a\) is not a sum, product or quotient"),
        (lambda m: Constraint(expr=m.x / (1 + 1 / m.a) <= 1), "divides by a quotient"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(m, component, refusal):
    m.it = component(m)
    with pytest.raises(TypeError, match=refusal):
        filled(m)
