"""How flat the optimum is, and which limits hold it where it is."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.progress import Progress
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.sizing.choices import Choice
from commgrid.sizing.decision import Decision
from commgrid.sizing.search import Search

_MOST_CURVES = 8  # past this, the houses' like assets move together
_FACTORS = (0.75, 0.5, 0.0, 1.25, 1.5, 2.0)
_FACTORS_FROM_NONE = (0.25, 0.5, 1.0, 2.0)  # of a typical size
_PLACES = (-1, -2, -3, 1, 2, 3)  # for a discrete size whose values lie far apart
_WORK = 1e6  # columns solved, over all curves; past it, only some of the weeks are


def flatness(decision: Decision, annual_cost: float, progress: Progress) -> list[dict[str, Any]]:
    """The annual cost as each size moves and the others stay. The changes are the relaxation's, so estimates."""
    project, search, chosen = decision.project, decision.guide, decision.best.sizes
    groups = _groups(project.choices)
    points = {label: list(_points(project.choices, chosen, group)) for label, group in groups.items()}
    if not (total := sum(map(len, points.values()))):
        return []
    every = total * decision.relaxation.parametric.program.columns / _WORK
    if (change_at := _estimator(search, chosen, int(np.clip(every + 0.5, 1, len(search.year) // 12 or 1)))) is None:
        return []
    done, curves = 0, []
    for (asset, field), group in groups.items():
        counts = np.array([len(project.choices[at].purchases) for at in group])
        counts = counts if len(group) > 1 else np.ones(1)
        costs = {float(chosen[group] @ counts): annual_cost}
        for sizes in points[asset, field]:
            costs[float(sizes[group] @ counts)] = annual_cost + change_at(sizes)
            progress("other sizes tried", done := done + 1, total)
        curves.append(
            {
                "asset": asset,
                "field": field,
                "chosen": next(iter(costs)),
                "sizes": sorted(costs),
                "annual_costs": [costs[size] if np.isfinite(costs[size]) else None for size in sorted(costs)],
            }
        )
    return curves


def _estimator(search: Search, chosen: Floats, every: int) -> Callable[[Floats], float] | None:
    """All the weeks give the cost's slope at the chosen sizes, and one in `every` how it bends away from that."""
    year, tangents = search.year, search.year.cuts_at(chosen)
    if not all(tangent.is_feasible for tangent in tangents):
        return None
    weeks = range(every // 2, len(year), every)

    def along_tangents(sizes: Floats) -> float:
        return sum(cut.at(sizes) for cut in (year.fixed_cost, *tangents)) + search.master.spent(sizes)[0]

    def change_at(sizes: Floats) -> float:
        cuts = zip(year.cuts_at(sizes, weeks), weeks, strict=True)
        bend = sum(cut.at(sizes) - tangents[week].at(sizes) if cut.is_feasible else np.inf for cut, week in cuts)
        return search.unit * (along_tangents(sizes) - along_tangents(chosen) + bend * len(year) / len(weeks))

    return change_at


def _groups(choices: list[Choice]) -> dict[tuple[str, str], list[int]]:
    groups = defaultdict(list)
    for at, choice in enumerate(choices):
        first = choice.purchases[0]
        label = label_of(choice)
        if len(choices) > _MOST_CURVES and first.house:
            label = f"all houses' {first.name.removeprefix(first.house + '/')}"
        groups[label, choice.field].append(at)
    return groups


def label_of(choice: Choice) -> str:
    first, more = choice.purchases[0].name, len(choice.purchases) - 1
    return f"{first} and {more:,} like it" if more else first


def _points(choices: list[Choice], chosen: Floats, group: list[int]) -> Iterator[Floats]:
    own, seen = [choices[at] for at in group], {chosen[group].tobytes()}
    sizes = list(zip(own, chosen[group].tolist(), strict=True))
    moves = [[choice.nearest(float(f"{factor * size:.3g}")) for choice, size in sizes] for factor in _FACTORS]
    if not chosen[group].any():
        moves = [
            [c.nearest(float(f"{factor * min(c.typical, c.most / 2):.2g}")) for c in own]
            for factor in _FACTORS_FROM_NONE
        ]
    if all(choice.is_discrete for choice in own) and len(set(map(tuple, moves))) < len(moves):
        moves = [[choice.beside(size, places) for choice, size in sizes] for places in _PLACES]
    for move in moves:
        if (key := np.array(move, float).tobytes()) not in seen:
            seen.add(key)
            moved = chosen.copy()
            moved[group] = move
            yield moved


def binding_limits(decision: Decision) -> list[dict[str, Any]]:
    """The case's limits that the sizes, or the dispatch at them, run up against."""
    project, best, limits = decision.project, decision.best, []
    for choice, size in zip(project.choices, best.sizes.tolist(), strict=True):
        is_at = {"max": size >= choice.most * (1 - 1e-3), "min": 0 < size <= choice.least * (1 + 1e-3)}
        if choice.least < choice.most:
            limits += [
                {"limit": end, "asset": label_of(choice), "field": choice.field, "value": size}
                for end in is_at
                if is_at[end]
            ]
    if _budget_binds(decision):
        limits.append({"limit": "budget", "value": project.finance.budget})
    grid, net_import_kw = best.outcome.scenario.grid, best.outcome.plan.schedule.trades.net_import_kw
    for name, flow_kw in (("import_limit_kw", net_import_kw), ("export_limit_kw", -net_import_kw)):
        if steps := int(
            (grid.connected & (flow_kw > getattr(grid, name) - 10 * NEGLIGIBLE_KW) & (flow_kw > NEGLIGIBLE_KW)).sum()
        ):
            hours = steps * best.outcome.scenario.axis.step_h * project.times_a_year
            limits.append({"limit": name, "hours_a_year": hours})
    return limits


def _budget_binds(decision: Decision) -> bool:
    """Whole sizes may leave some of it unspent, so see whether the search would go further without it."""
    search, sizes, budget = decision.guide, decision.best.sizes, decision.project.finance.budget
    if budget is None or not len(sizes) or not search.best:
        return False
    if search.master.spent(sizes)[1] >= 0.998 * budget > 0:
        return True
    search.master.budget, search.bound = None, -np.inf
    free = search.descend(sizes, decision.project.gap / 2, 0.5)
    search.master.budget = budget
    return free is not None and not search.master.is_affordable(free)
