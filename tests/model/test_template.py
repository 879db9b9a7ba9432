import numpy as np
import pytest
from pyomo.core import Constraint, Param, Var, value

import commgrid
from commgrid.model.formulation import Formulation
from commgrid.model.meter import state_meter
from tests.support import random_case, scenario_of


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_numbers_are_what_pyomo_itself_evaluates(seed):
    formulation = Formulation(scenario_of(commgrid.load(random_case(seed))))
    for group, part in zip(formulation.groups, formulation.parts[1:], strict=True):
        statement, member = state_meter(group.shape), len(part) - 1
        for param in statement.model.component_objects(Param):
            for entry, number in zip(param.values(), group.data[param.name][member], strict=False):
                entry.set_value(float(number))
        variables = list(statement.model.component_data_objects(Var))
        point = np.random.default_rng(seed).random(len(variables))
        for variable, number in zip(variables, point, strict=True):
            variable.set_value(number, skip_validation=True)

        matrix, links = part.template.matrix, part.template.links
        products = np.bincount(matrix.rows, part.entries[member] * point[matrix.columns], links + part.template.rows)
        rows = list(statement.model.component_data_objects(Constraint))
        assert part.cost[member] @ point + part.fixed_cost[member] == pytest.approx(value(statement.cost))
        assert products[:links] + part.link_constants[member] == pytest.approx(
            [value(contribution) for link in statement.links for contribution in link]
        )
        assert products[links:] - part.row_lower[member] == pytest.approx([row.lslack() for row in rows])
        assert part.row_upper[member] - products[links:] == pytest.approx([row.uslack() for row in rows])
        assert part.upper[member] == pytest.approx([np.inf if v.ub is None else v.ub for v in variables])
        assert part.lower[member] == pytest.approx([v.lb for v in variables])
