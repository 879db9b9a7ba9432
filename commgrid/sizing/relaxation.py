"""The dispatch model's linear relaxation, with bounds that move in step with the sizes.

Nothing of an asset is stated again: the model is filled in at two sizes, and the difference is the slope. What bounds
only a meter's or the grid's flows stays as at the largest sizes, which allows all that smaller ones could do.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from commgrid import memory
from commgrid.arrays import Floats, Ints
from commgrid.model.formulation import Formulation
from commgrid.model.nested import slot_prefix
from commgrid.model.template import Part
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.money import price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule
from commgrid.sizing.choices import Choice
from commgrid.sizing.ownership import among
from commgrid.sizing.parametric import Parametric, Slopes
from commgrid.solver.program import assemble, by_part

_BYTES_A_PLACE = 2_000  # for each column and row, in the solvers of the weeks and of the year
_CURE = "use longer steps, or one shared battery in place of many"


class Relaxation:
    """`parametric` counts money in `unit`s, so that no tolerance depends on the currency.

    Floors are firm unless it `gives_way`; then those of assets that are not being sized may be missed.
    """

    def __init__(
        self, scenario_at: Callable[[Floats], Scenario], choices: Sequence[Choice], gives_way: bool = False
    ) -> None:
        self._gives_way = gives_way
        self._sized = {placed.name for choice in choices for placed in choice.purchases}
        most = np.array([choice.most for choice in choices])
        self.largest = scenario_at(most)
        self.formulation = Formulation(self._relaxed(self.largest))
        self.unit, self._slots = price_scale(self.largest), _slots(self.formulation)
        parts, steps = self.formulation.parts, self.largest.axis.steps
        columns = sum(part.lower.size for part in parts)
        memory.require(
            (columns + sum(part.row_lower.size for part in parts)) * _BYTES_A_PLACE,
            f"sizing over {columns:,} variables",
            _CURE,
        )
        program = assemble(parts)
        self._first_columns = np.cumsum([0, *(part.lower.size for part in parts)])
        self._first_rows = np.cumsum([program.columns + program.links, *(part.row_lower.size for part in parts)])

        slopes, cost_slopes = [Slopes(*np.zeros((2, 0), int), *np.zeros((2, 0)))], np.zeros(len(choices))
        for field in dict.fromkeys(choice.field for choice in choices):
            halved = np.array([choice.field == field and choice.most > 0 for choice in choices])
            smaller = np.where(halved, np.floor(most / 2) if field == "count" else most / 2, most)
            probe = Formulation(self._relaxed(scenario_at(smaller)))
            probe_slots = _slots(probe)
            for at in np.flatnonzero(halved).tolist():
                for placed in choices[at].purchases:
                    slot, change = self._slots[placed.name], smaller[at] - most[at]
                    before, after = self._parts_of(slot, probe, probe_slots[placed.name])
                    slopes += self._slopes(slot, before, after, at, change)
                    cost_slopes[at] += (after.fixed_cost - before.fixed_cost)[0] / change
        program = replace(program, cost=program.cost / self.unit, fixed_cost=program.fixed_cost / self.unit)
        joined = Slopes(*(np.concatenate(arrays) for arrays in zip(*slopes, strict=True)))
        self.parametric = Parametric(program, most, joined, cost_slopes / self.unit)
        self.column_steps = np.concatenate([np.tile(_steps_of(part, steps), len(part)) for part in parts])

    def one_way_priced(self, values: Floats) -> Self | None:
        """Where exports pay more than imports, the relaxation earns from both at once. None if it does not.

        This is no relaxation, but a better guide: the lesser flow in each such step loses that gain.
        """
        program = self.parametric.program
        pairs = program.pairs[(program.cost[program.pairs].sum(axis=1) < 0)]
        if not (values[pairs].min(axis=1, initial=np.inf) > NEGLIGIBLE_KW).any():
            return None
        is_drawing = values[pairs[:, 0]] > values[pairs[:, 1]] - NEGLIGIBLE_KW
        cost, guide = program.cost.copy(), copy(self)
        cost[pairs[np.arange(len(pairs)), is_drawing.astype(int)]] -= cost[pairs].sum(axis=1)
        guide.parametric = replace(self.parametric, program=replace(program, cost=cost))
        return guide

    def schedule_of(self, values: Floats, scenario: Scenario) -> Schedule:
        """From the program's values at the sizes that the scenario has."""
        largest, sized = self.formulation, Formulation(self._relaxed(scenario))
        data = [{name: values.copy() for name, values in group.data.items()} for group in largest.groups]
        for name, own in _slots(sized).items():
            if name in self._sized:
                slot = self._slots[name]
                for key, row in _data_of(sized, own, slot.prefix).items():
                    data[slot.group][key][slot.member] = row[0]
        # Smaller plant may give a meter another shape, so read by the shapes that were solved.
        sized.layout, sized.parts = largest.layout, largest.parts
        sized.groups = [replace(group, data=own) for group, own in zip(largest.groups, data, strict=True)]
        return sized.read(by_part(largest.parts, values))

    def _relaxed(self, scenario: Scenario) -> Scenario:
        """An engine that may be partly on pays for its no-load fuel by the kWh, unless it is on to give reserve."""
        if self._gives_way:
            scenario = scenario.map_fleets(lambda _, fleet: fleet.giving_way())
            stores = scenario.stores
            scenario = replace(
                scenario, stores=replace(stores, gives_way=stores.gives_way & ~among(stores, self._sized))
            )
        generators, engines, nothing = scenario.generators, scenario.engines, np.zeros(len(scenario.engines))
        free: dict[str, Any] = dict.fromkeys(("min_kw", "start_cost", "min_up_h", "min_down_h"), nothing)
        if not scenario.spins:
            no_load = engines.running_litres_per_h / np.where(engines.rated_kw > 0, engines.rated_kw, np.inf)
            free |= {"litres_per_kwh": engines.litres_per_kwh + no_load, "running_litres_per_h": nothing}
        return replace(
            scenario,
            generators=replace(generators, is_sized=among(generators, self._sized)),
            engines=replace(engines, **free),
        )

    def _parts_of(self, slot: "_Slot", probe: Formulation, probed: "_Slot") -> tuple[Part, Part]:
        """The asset's meter as it is, and with that asset's numbers from the probe."""
        part = self.formulation.parts[slot.group + 1]
        data = {name: values[[slot.member]] for name, values in self.formulation.groups[slot.group].data.items()}
        own = _data_of(probe, probed, slot.prefix)
        if (may_run := f"{slot.prefix}may_run") in own:
            # A rating times a state is not linear, so a smaller engine is the largest one that is at most partly on.
            own[may_run] = own[may_run] * own[f"{slot.prefix}rated_kw"] / data[f"{slot.prefix}rated_kw"]
        return part.take(np.array([slot.member])), part.template.fill(data | own, 1)

    def _slopes(self, slot: "_Slot", before: Part, after: Part, choice: int, change: float) -> Iterator[Slopes]:
        template, part = before.template, slot.group + 1
        moves = {
            ("lower", "upper"): (self._first_columns[part] + slot.member * template.columns, change),
            ("row_lower", "row_upper"): (self._first_rows[part] + slot.member * template.rows, change),
            ("link_constants", "link_constants"): (self._first_columns[-1], -change),
        }
        for names, (first, by) in moves.items():
            lower, upper = (_difference(getattr(after, name)[0], getattr(before, name)[0]) / by for name in names)
            moved = np.flatnonzero((lower != 0) | (upper != 0))
            yield Slopes(first + moved, np.full(len(moved), choice), lower[moved], upper[moved])


class _Slot(NamedTuple):
    group: int
    member: int
    prefix: str


def _slots(formulation: Formulation) -> dict[str, _Slot]:
    """Where each asset is, by name."""
    fleets = formulation.scenario.fleets
    return {
        fleets[asset.fleet].name[row]: _Slot(at, member, slot_prefix(slot))
        for at, group in enumerate(formulation.groups)
        for slot, asset in enumerate(group.assets)
        for member, row in enumerate(group.asset_rows[:, slot].tolist())
    }


def _data_of(formulation: Formulation, slot: _Slot, prefix: str) -> dict[str, Floats]:
    """One asset's numbers, under another prefix."""
    data = formulation.groups[slot.group].data
    return {
        prefix + key.removeprefix(slot.prefix): data[key][[slot.member]] for key in data if key.startswith(slot.prefix)
    }


def _difference(after: Floats, before: Floats) -> Floats:
    return np.subtract(after, before, np.zeros(len(before)), where=np.isfinite(before) & np.isfinite(after))


def _steps_of(part: Part, steps: int) -> Ints:
    """For each column; -1 for one that has no step, such as a month's peak."""
    of_column = np.full(part.template.columns, -1)
    for columns in part.template.columns_of.values():
        if len(columns) == steps:
            of_column[columns] = np.arange(steps)
    return of_column
