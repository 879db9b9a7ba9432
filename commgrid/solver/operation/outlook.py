"""What a window knows of the time after it: the one look-ahead, for levels, peaks, tiers and minimum bills.

The weeks ahead are solved roughly, as one LP over a few pooled meters. A window is then told:

- the worth of each level that it hands on, which is that LP's dual, bent a little at the LP's own level so that
  a tie goes the LP's way;
- what the rest of the month will buy, as though it were already on the bill. A peak that will be reached anyway
  is then free, and a kWh costs what the month's last one will.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.model.asset import ASSET_MODELS
from commgrid.model.charges import TIER_FULL
from commgrid.model.formulation import Formulation
from commgrid.model.layout import Group
from commgrid.model.nested import slot_prefix
from commgrid.model.template import Part
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.accounts import Account, Tally, connection_payer, meter_payers
from commgrid.scenario.supply.billing import spans_month, with_tallies
from commgrid.scenario.supply.invoice import Invoice
from commgrid.series import TimeAxis
from commgrid.solver.deadline import Deadline
from commgrid.solver.highs import Highs
from commgrid.solver.operation.pools import Pool, handovers, pools_of
from commgrid.solver.program import assemble, by_part, link_totals

_BEND = 0.1  # of a level's worth


@dataclass(frozen=True, eq=False)
class Outlook:
    scenario: Scenario  # the weeks ahead
    level: dict[str, Floats]  # by fleet, for each asset as each step ends
    worth: dict[str, Floats]  # of one more unit of it, to the later steps
    connection_kw: Floats  # what it buys and what it sells, each as one row
    meters_kw: Floats | None  # the same with a row for each meter, where any has charges by the month

    def steer(self, window: Scenario) -> Scenario:
        """For a window that ends within it."""
        axis = self.scenario.axis
        stop = (window.axis.end_s - axis.start_s) // axis.step_s

        def handing_on(key: str, fleet: Fleet) -> Fleet:
            if key not in self.worth:
                return fleet
            worth = self.worth[key][:, stop - 1]
            bend = _BEND * np.maximum(np.abs(worth), np.abs(self.worth[key]).mean(axis=1))
            return replace(fleet, end_level=self.level[key][:, stop - 1], end_worth=worth, end_bend=bend)

        window = window.map_fleets(handing_on)
        month_end = int(np.searchsorted(axis.months, axis.months[stop - 1], "right"))
        if not spans_month(window):
            return window
        if month_end > stop:
            rest = self.scenario.during(stop, month_end).with_accounts_of(window)
            window = with_tallies(window, self._invoices(rest, slice(stop, month_end)))
        return _ending_as(window, self._closed)

    @cached_property
    def _closed(self) -> Scenario:
        """With the tallies that its months end on."""
        return with_tallies(self.scenario, self._invoices(self.scenario, slice(None)))

    def _invoices(self, part: Scenario, steps: slice) -> Iterator[Invoice]:
        yield Invoice(connection_payer(part), *self.connection_kw[..., steps])
        if self.meters_kw is not None:
            yield from (Invoice(own, *map(own.theirs, self.meters_kw[..., steps])) for own in meter_payers(part))


def _ending_as(window: Scenario, closed: Scenario) -> Scenario:
    """With the kWh that each of its months is expected to end on, which spares falling tiers their binaries."""
    months = np.unique(window.axis.months).tolist()

    def expecting(account: Account, final: Account) -> Account:
        tallies = {month: account.tally(month)._replace(final_kwh=final.tally(month).kwh) for month in months}
        return replace(account, tallies=tallies)

    if window.separate:
        accounts = np.array(list(map(expecting, window.meters.account, closed.meters.account)))
        return replace(window, meters=replace(window.meters, account=accounts))
    return replace(window, grid=replace(window.grid, account=expecting(window.grid.account, closed.grid.account)))


def hands_on(scenario: Scenario) -> bool:
    """Whether any asset has a level whose worth outlasts a window."""
    return any(len(fleet) and ASSET_MODELS[key].carried for key, fleet in scenario.fleets.items())


def open_ended(part: Scenario, whole: TimeAxis) -> Scenario:
    """For a part of the horizon that knows nothing of the time after it.

    Its stores must end at their usual level, and a month that it cuts short bears only its share of the charges.
    """
    part, months = replace(part, stores=part.stores.kept_stocked()), part.axis.months
    if (month := int(months[-1])) == months[0] or not spans_month(part):
        return part
    share = float((months == month).sum() / (whole.months == month).sum())

    def prorated(account: Account) -> Account:
        return replace(account, tallies={**account.tallies, month: Tally(share=share)})

    meters = replace(part.meters, account=np.array([prorated(account) for account in part.meters.account]))
    return replace(part, grid=replace(part.grid, account=prorated(part.grid.account)), meters=meters)


def look_ahead(weeks: Scenario, whole: TimeAxis, deadline: Deadline) -> Outlook | None:
    """None if even the relaxation has no solution, or time runs out."""
    weeks = open_ended(weeks, whole)
    if (outlook := _solved(weeks, deadline)) or deadline.passed:
        return outlook
    return _solved(weeks.map_fleets(lambda _, fleet: fleet.giving_way()), deadline)


def _solved(scenario: Scenario, deadline: Deadline) -> Outlook | None:
    formulation = Formulation(_convex(scenario))
    grid, *meters = formulation.parts
    carried = [[columns for _, _, columns in _carried(*both)] for both in zip(formulation.groups, meters, strict=True)]
    pools = pools_of(meters, carried, scenario.axis.steps_in(24))
    parts = [grid, *(pool.part for pool in pools)]
    if (found := _relaxed(parts, link_totals(formulation.parts), price_scale(scenario), deadline)) is None:
        return None
    (of_grid, *of_pools), (_, *duals) = found
    level, worth = dict[str, Floats](), dict[str, Floats]()
    for pool, solution, own_duals in zip(pools, of_pools, duals, strict=True):
        for key, rows, columns in _carried(formulation.groups[pool.group], meters[pool.group]):
            shape, theirs = scenario.fleets[key].downtime.shape, rows[pool.members]
            level.setdefault(key, np.zeros(shape))[theirs] = pool.spread(solution, columns)
            worth.setdefault(key, np.zeros(shape))[theirs] = _worth(pool.part, columns, own_duals)
    connection_kw = _connection_kw(grid, of_grid, scenario.axis.steps)
    return Outlook(scenario, level, worth, connection_kw, _meters_kw(formulation, pools, of_pools))


def _relaxed(
    parts: list[Part], totals: Floats, unit: float, deadline: Deadline
) -> tuple[list[Floats], list[Floats]] | None:
    """Each part's values, and the duals of its own rows. Every part has one member."""
    program = assemble(parts).with_link_totals(totals)
    lp = Highs(replace(program, cost=comparable(program.cost, unit)))
    answer = lp.solve_lp(deadline)
    # The relaxation of falling tiers sells the cheap one first, so each month is put in the tier that costs least.
    for switches in _tier_switches(parts) if answer.values is not None else ():
        lower, upper = program.lower[switches], program.upper[switches]
        choices = [np.where(np.arange(len(switches)) < full, upper, lower) for full in range(len(switches) + 1)]
        costs = []
        for choice in choices:
            lp.set_bounds(switches, choice, choice)
            costs.append(lp.solve_lp(deadline).objective)
        lp.set_bounds(switches, *[choices[np.argmin(costs)]] * 2)
        answer = lp.solve_lp(deadline)
    if answer.values is None:
        return None
    edges = program.links + np.cumsum([0, *(part.row_lower.size for part in parts)])
    return [values[0] for values in by_part(parts, answer.values)], np.split(lp.duals()[1] * unit, edges)[1:-1]


def _tier_switches(parts: list[Part]) -> Iterator[Ints]:
    """For each payer and month of falling tiers, the columns that say of each tier whether it is full."""
    first = 0
    for part in parts:
        by_tier = [columns for name, columns in part.template.columns_of.items() if name.startswith(TIER_FULL)]
        yield from first + np.transpose(by_tier)
        first += part.lower.size


def _convex(scenario: Scenario) -> Scenario:
    """A relaxation would import and export at once wherever that pays."""
    grid, meters = scenario.grid, scenario.meters
    return replace(
        scenario,
        grid=replace(grid, sell=np.minimum(grid.sell, grid.buy - scenario.market.fee)),
        meters=replace(meters, sell=np.minimum(meters.sell, meters.buy)) if scenario.separate else meters,
    )


def _carried(group: Group, part: Part) -> Iterator[tuple[str, Ints, Ints]]:
    """For each slot whose asset hands a level on: the fleet, each member's row in it, and the level's columns."""
    for slot, asset in enumerate(group.assets):
        if name := ASSET_MODELS[asset.fleet].carried:
            yield asset.fleet, group.asset_rows[:, slot], part.template.columns_of[slot_prefix(slot) + name]


def _worth(part: Part, columns: Ints, duals: Floats) -> Floats:
    """For each step, from the duals of the rows that hand its level to the next."""
    step, entries = handovers(part.template, columns)
    rows = part.template.matrix.rows[entries] - part.template.links
    return np.bincount(step, part.entries[0, entries] * duals[rows], len(columns)).astype(float)


def _connection_kw(grid: Part, solution: Floats, steps: int) -> Floats:
    columns = [grid.template.columns_of.get(name) for name in ("import_kw", "export_kw")]
    return np.array([np.zeros(steps) if own is None else solution[own] for own in columns])[:, None]


def _meters_kw(formulation: Formulation, pools: list[Pool], solutions: list[Floats]) -> Floats | None:
    """A pool's trade is shared out by its members' load."""
    if not any(group.shape.charges for group in formulation.groups):
        return None
    load_kw = formulation.scenario.meters.load_kw
    flows_kw = np.zeros((2, *load_kw.shape))
    for pool, solution in zip(pools, solutions, strict=True):
        if (group := formulation.groups[pool.group]).shape.charges:
            data = {name: values[pool.members] for name, values in group.data.items()}
            flows = pool.part.template.read(data, pool.spread(solution, np.arange(len(solution))))
            usual_kw = load_kw[meters := group.meters[pool.members]].mean(axis=1) + 1e-9
            for flow_kw, name in zip(flows_kw, ("billed_in_kw", "billed_out_kw"), strict=True):
                flow_kw[meters] = np.outer(usual_kw / usual_kw.sum(), flows[name].sum(axis=0).clip(0))
    return flows_kw
