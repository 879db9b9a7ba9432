"""Suggests a large model's leading decisions from a small one, in which like assets are aggregated."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from commgrid.model.notation import LOCAL
from commgrid.model.template import Part
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.scenario import Scenario
from commgrid.solver.decomposition.aggregation import stand_ins
from commgrid.solver.decomposition.blocks import deal
from commgrid.solver.goal import Goal
from commgrid.solver.program import Choices, assemble, link_totals
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.leading import leading_parts

_STAND_INS, _STAND_INS_IN_HASTE, _HASTE_S = 24, 4, 5
_PATIENCE_S = 6


def suggest_choices(
    scenario: Scenario, parts: Sequence[Part], parts_of: Callable[[Scenario], Sequence[Part]], goal: Goal
) -> Choices:
    """For the columns of `assemble(parts)`. `parts_of` formulates a scenario as these parts were."""
    simpler = parts if LOCAL in parts[0].template.link_names else parts_of(_unbundled(scenario))
    core, crowd, _ = deal(simpler, sum(map(len, simpler)))
    count = _STAND_INS if goal.deadline.left_s > _HASTE_S else _STAND_INS_IN_HASTE
    program = assemble([*core.parts(), *stand_ins(crowd.parts(), count)]).with_link_totals(link_totals(simpler))
    program = program.relaxed_from(core.program.columns)
    patience_s = min(3 * goal.patience_s, _PATIENCE_S)
    search = Search(program, Goal(goal.deadline.share(0.7), 0, patience_s=patience_s, wants_proof=False))
    # A leading part of the same template and size in both is the same plant.
    columns = np.full(program.columns, -1)
    sizes = [part.lower.size for part in parts]
    first_columns = {(parts[at].template, len(parts[at])): sum(sizes[:at]) for at in leading_parts(parts)}
    first = 0
    for part in core.parts():
        if (theirs := first_columns.get((part.template, len(part)))) is not None:
            columns[first : first + part.lower.size] = theirs + np.arange(part.lower.size)
        first += part.lower.size
    return {int(columns[column]): value for column, value in search.lead({}).items() if columns[column] >= 0}


def _unbundled(scenario: Scenario) -> Scenario:
    """With each house's scheduled assets on meters of their own, so that they aggregate by kind."""
    houses, meters = scenario.houses, scenario.meters
    own = {key: fleet.meter[fleet.meter < houses] for key, fleet in scenario.scheduled_fleets.items()}
    firsts = dict(zip(own, houses + np.cumsum([0, *map(len, own.values())]), strict=False))
    source = np.concatenate([np.arange(houses), *own.values(), np.arange(houses, len(meters))])
    is_house = np.arange(len(source)) < houses

    def moved(key: str, fleet: Fleet) -> Fleet:
        at_house = firsts[key] + np.arange(len(fleet)) if key in own else fleet.meter
        return replace(fleet, meter=np.where(fleet.meter < houses, at_house, fleet.meter + len(source) - len(meters)))

    more = replace(meters.take(source), is_house=is_house, load_kw=meters.load_kw[source] * is_house[:, None])
    return replace(scenario.map_fleets(moved), meters=more)
