"""The nucleolus, by a sequence of LPs (Maschler's scheme).

It makes the largest excess, which is what a group would gain by leaving, as small as can be; then the next, and so on.
"""

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.errors import AuditError
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Highs
from commgrid.solver.program import Program

_ZERO = 1e-8
_LARGEST_COST = 1e3


def nucleolus(groups: Ints, costs: Floats) -> Floats:
    """For a house of each kind, from the cost of every group, in the order of `Game.groups`.

    No house pays more than alone, unless the whole's cost rules that out.
    """
    sizes, unit = groups[-1], _unit_of(costs)
    costs = costs / unit
    alone = costs[groups.sum(axis=1) == 1][::-1]
    most = alone if alone @ sizes >= costs[-1] - _ZERO else np.full(len(sizes), np.inf)
    bills = most if np.isfinite(most).all() else np.zeros(len(sizes))
    bills = bills + (costs[-1] - bills @ sizes) / sizes.sum()
    settled = groups[-1:].astype(float)
    while len(unsettled := np.flatnonzero(_outside_span(groups, settled))):
        bills, _, duals = _least_gain(groups[unsettled], costs[unsettled], settled, settled @ bills, most)
        # A group with a dual is at the least gain in every solution, so what it pays is settled.
        for group in groups[unsettled[np.abs(duals) >= 1e-6 * np.abs(duals).max()]]:
            if _outside_span(group[None], settled)[0]:
                settled = np.vstack([settled, group])
    return bills * unit


def least_gain(groups: Ints, costs: Floats) -> float:
    """The least core's value: how small bills can make the largest excess. The core is empty if it is positive."""
    able = np.flatnonzero(np.isfinite(costs))[1:-1]
    # The empty group keeps the gain from falling below zero, and so the program bounded.
    rows, unlimited = np.append(able, 0), np.full(groups.shape[1], np.inf)
    unit = _unit_of(costs[able])
    return (
        _least_gain(groups[rows], costs[rows] / unit, groups[-1:].astype(float), costs[-1:] / unit, unlimited)[1] * unit
    )


def _unit_of(costs: Floats) -> float:
    """The solver's tolerances are absolute, so it is given costs of the same size in every currency."""
    return float(np.abs(costs).max(initial=0)) / _LARGEST_COST or 1.0


def _outside_span(groups: Ints, settled: Floats) -> Bools:
    basis = np.linalg.qr(settled.T)[0]
    return np.abs(groups - groups @ basis @ basis.T).max(axis=1) > _ZERO


def _least_gain(
    groups: Ints, costs: Floats, settled: Floats, paid: Floats, most: Floats
) -> tuple[Floats, float, Floats]:
    """Minimise gain:  groups @ bills - gain <= costs,  settled @ bills = paid,  bills <= most."""
    matrix = np.block([[groups, -np.ones((len(groups), 1))], [settled, np.zeros((len(settled), 1))]])
    (rows, columns), width = matrix.nonzero(), matrix.shape[1]
    program = Program(
        lower=np.full(width, -np.inf),
        upper=np.append(most, np.inf),
        cost=np.eye(width)[-1],
        integer=np.zeros(width, bool),
        pairs=np.zeros((0, 2), int),
        fixed_cost=0,
        row_lower=np.concatenate([np.full(len(groups), -np.inf), paid]),
        row_upper=np.concatenate([costs, paid]),
        entry_rows=rows,
        entry_columns=columns,
        entries=matrix[rows, columns],
        links=len(groups),
    )
    answer = Highs(program).solve_lp(Deadline.after(np.inf))
    if answer.values is None or answer.link_duals is None:
        raise AuditError("The nucleolus could not be found. This is a bug in commgrid; please report it.")
    return answer.values[:-1], answer.objective, answer.link_duals
