"""A linear program whose bounds are affine in some sizes, and the Benders cuts that its duals give."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Highs, SolverError
from commgrid.solver.program import Program

_NOISE = 1e-9


class Slopes(NamedTuple):
    """How bounds move for each unit of a size. A *place* is a column, or a row counted after the columns."""

    places: Ints
    sizes: Ints
    lower: Floats
    upper: Floats


class Cut(NamedTuple):
    """The cost at any sizes is at least `constant + slopes @ sizes`; or, if not `is_feasible`, that must be <= 0."""

    constant: float
    slopes: Floats
    is_feasible: bool = True

    def at(self, sizes: Floats) -> float:
        return float(self.constant + self.slopes @ sizes)


@dataclass(frozen=True, eq=False)
class Parametric:
    program: Program
    sizes: Floats  # at which the program has its bounds
    slopes: Slopes
    cost_slopes: Floats  # of its fixed cost

    @cached_property
    def moving(self) -> Ints:
        return np.unique(self.slopes.places)

    def bounds_at(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Of every place."""
        program, slopes = self.program, self.slopes
        change, count = (sizes - self.sizes)[slopes.sizes], program.columns + program.rows
        lower = np.append(program.lower, program.row_lower) + np.bincount(slopes.places, slopes.lower * change, count)
        upper = np.append(program.upper, program.row_upper) + np.bincount(slopes.places, slopes.upper * change, count)
        return lower, np.maximum(upper, lower)  # rounding may cross them at a size of zero

    def gradient(self, duals: Floats) -> Floats:
        slopes, own = self.slopes, duals[self.slopes.places]
        moves = own * np.where(own > 0, slopes.lower, slopes.upper)
        return np.bincount(slopes.sizes, moves, len(self.sizes)).astype(float)

    def part(self, columns: Ints, rows: Ints, entries: Ints) -> "Parametric":
        """Just these, in this order, with no fixed cost."""
        program, slopes = self.program, self.slopes
        place = np.full(program.columns + program.rows, -1)
        place[np.append(columns, program.columns + rows)] = np.arange(len(columns) + len(rows))
        own = Program(
            **{name: getattr(program, name)[columns] for name in ("lower", "upper", "cost", "integer")},
            pairs=program.pairs[:0],
            fixed_cost=0.0,
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            entry_rows=place[program.columns + program.entry_rows[entries]] - len(columns),
            entry_columns=place[program.entry_columns[entries]],
            entries=program.entries[entries],
            links=0,
        )
        kept = np.flatnonzero(place[slopes.places] >= 0)
        own_slopes = Slopes(place[slopes.places[kept]], slopes.sizes[kept], slopes.lower[kept], slopes.upper[kept])
        return replace(self, program=own, slopes=own_slopes, cost_slopes=np.zeros(len(self.sizes)))


class Solved(NamedTuple):
    cut: Cut  # exact at the sizes that were solved
    values: Floats | None = None
    duals: Floats | None = None  # for every place


class ParametricLp(Highs):
    """Solved again from its last basis at each new set of sizes."""

    def __init__(self, parametric: Parametric) -> None:
        super().__init__(parametric.program)
        self.parametric = parametric
        # Steepest-edge weights cost a solve for each row whenever a basis is given.
        self._set(simplex_dual_edge_weight_strategy=1)

    def solve_at(self, sizes: Floats, shut: Ints | None = None) -> Solved:
        """`shut` columns are held at zero. They stay so until `reopen`."""
        parametric, columns = self.parametric, self.program.columns
        lower, upper = parametric.bounds_at(sizes)
        places = parametric.moving
        if shut is not None:
            lower[shut] = upper[shut] = 0
            places = np.union1d(places, shut)
        own, rows = places[places < columns], places[places >= columns]
        self.set_bounds(own, lower[own], upper[own])
        self.set_row_bounds(rows - columns, lower[rows], upper[rows])
        answer = self.solve_lp(Deadline.after(np.inf))
        if answer.values is None:
            return Solved(self._feasibility_cut(sizes, lower, upper))
        duals = np.concatenate(self.duals()) if columns else np.zeros(len(lower))
        slopes = parametric.gradient(duals) + parametric.cost_slopes
        cost = answer.objective + parametric.cost_slopes @ (sizes - parametric.sizes)
        return Solved(Cut(float(cost - slopes @ sizes), slopes), answer.values, duals)

    def reopen(self, columns: Ints) -> None:
        self.set_bounds(columns, self.program.lower[columns], self.program.upper[columns])

    def _feasibility_cut(self, sizes: Floats, lower: Floats, upper: Floats) -> Cut:
        """From a Farkas ray: weights on the rows whose sum no values within the bounds can meet."""
        program = self.program
        # A row with no entries is impossible by itself, and HiGHS may give no ray for it.
        is_empty = np.bincount(program.entry_rows, program.entries != 0, program.rows) == 0
        ray = is_empty * (1.0 * (lower[program.columns :] > _NOISE) - (upper[program.columns :] < -_NOISE))
        if not ray.any():
            ray = self.dual_ray()
        for weights in (ray, -ray) if ray.any() else ():
            of_columns = np.bincount(
                program.entry_columns, program.entries * weights[program.entry_rows], len(program.cost)
            )
            duals = np.append(-of_columns, weights) / np.abs(weights).max()
            duals[np.abs(duals) < _NOISE] = 0
            used = duals != 0
            if (excess := duals[used] @ np.where(duals > 0, lower, upper)[used]) > 0:
                slopes = self.parametric.gradient(duals)
                return Cut(excess - slopes @ sizes, slopes, is_feasible=False)
        raise SolverError("found a dispatch impossible, but gave no proof of that")
