"""Reads a schedule made elsewhere: our own schedule.csv, or a kW column for each store, engine and appliance."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.case.values import LARGEST
from commgrid.errors import InputError, Problem, suggest
from commgrid.run.claims import TOTALS, false_claims
from commgrid.scenario.clearing import schedule_from, share_of
from commgrid.scenario.fleet import NEGLIGIBLE_KW, Dispatch
from commgrid.scenario.generators import Generators
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule, Trades
from commgrid.series import as_header, check_row_times, read_rows
from commgrid.text_cells import unguard

_KW_SUFFIX = re.compile(r"(:power_kw|[ _]kw| ?\(kw\)| ?\[kw\])$", re.IGNORECASE)
_TRADES = ("bought_kw", "sold_kw", "local_in_kw", "local_out_kw", "lost_kw")


class _Sheet:
    def __init__(self, path: Path, scenario: Scenario) -> None:
        self.file, self.scenario = str(path), scenario
        self.table = read_rows(path, None)
        self.position = {unguard(header): at for at, header in enumerate(self.table.headers)}
        self.problems = [
            Problem(f"has the column {header!r} twice; keep one", self.file)
            for header, uses in Counter(filter(None, self.table.headers)).items()
            if uses > 1
        ]
        self.used: set[str] = set()
        axis = scenario.axis
        if len(self.table.rows) != axis.steps:
            message = f"has {len(self.table.rows)} rows but the case has {axis.steps} steps; give a row a step"
            raise InputError(Problem(message, self.file))

    def column(self, header: str, *, may_lack_numbers: bool = False) -> Floats | None:
        if (at := self.position.get(header := as_header(header))) is None:
            return None
        self.used.add(header)
        values = np.zeros(len(self.table.rows))
        for step, (line, cells) in enumerate(self.table.rows):
            cell = cells[at] if at < len(cells) else ""
            value = self.table.number(cell)
            if may_lack_numbers:
                value = np.nan if value is None else value
            elif value is None or not np.isfinite(value):
                self.problems.append(
                    Problem(f"{cell!r} is not a bare number; give one, without a unit", self.file, line, header)
                )
            elif abs(value) > LARGEST:
                self.problems.append(
                    Problem(f"{cell} is beyond any power or charge; check it", self.file, line, header)
                )
            values[step] = value or 0
        return values

    def by_meter(self, quantity: str) -> Floats:
        values = np.zeros(self.scenario.meters.load_kw.shape)
        for row, name in enumerate(self.scenario.meters.name):
            if (column := self.column(f"{name}:{quantity}")) is not None:
                values[row] = column
        return values

    def powers_kw(self) -> dict[str, Floats]:
        """A house's asset may go by its own name alone, where no other asset has that."""
        scenario = self.scenario
        headers = {_KW_SUFFIX.sub("", header).casefold(): header for header in self.position}
        names = [name for fleet in scenario.fleets.values() for name in fleet.name]
        uses, optional = Counter(name.rpartition("/")[2] for name in names), set(scenario.generators.name)
        powers_kw = {}
        for name in names:
            short = name.rpartition("/")[2]
            exact = [header for header in (f"{name}:power_kw", name) if as_header(header) in self.position]
            words = (name, short) if uses[short] == 1 else (name,)
            loose = [headers.get(as_header(word).casefold()) for word in words]
            column = next((self.column(header) for header in (*exact, *loose) if header), None)
            if column is not None:
                powers_kw[name] = column
            elif name not in optional:
                hint = suggest(name, self.position).replace("choose from", "it has")
                self.problems.append(
                    Problem(f"has no column {name!r}, in kW with delivery positive; {hint}", self.file)
                )
        return powers_kw

    def claimed_kw(self) -> dict[str, Floats]:
        """The columns that follow from the rest. A total may be headed in words, as `Grid import (kW)` is."""
        spelt = {_KW_SUFFIX.sub("", h).casefold().replace(" ", "_") + "_kw": h for h in self._unused()}
        headers = {total: spelt[total] for total in TOTALS if total in spelt}
        headers |= {(own := f"{name}:discarded_kw"): own for name in self.scenario.generators.name}
        columns = {key: self.column(header, may_lack_numbers=True) for key, header in headers.items()}
        return {key: column for key, column in columns.items() if column is not None}

    def misstated(self, dispatch: Mapping[str, Dispatch]) -> list[str]:
        """A warning for each `state` column at odds with its asset's power."""
        warnings = []
        for key, fleet in self.scenario.fleets.items():
            for name, due in zip(fleet.name, fleet.states(dispatch[key]), strict=True):
                if (at := self.position.get(header := as_header(f"{name}:state"))) is not None:
                    self.used.add(header)
                    rows = zip(self.table.rows, due, strict=True)
                    if wrong := next(((line, c[at], word) for (line, c), word in rows if c[at] != word), None):
                        message = f"says {wrong[1]!r}, but the other columns make it {wrong[2]!r}"
                        warnings.append(str(Problem(message, self.file, wrong[0], header)))
        return warnings

    def _unused(self) -> dict[str, int]:
        return {header: at for header, at in self.position.items() if header not in self.used}

    def check_times(self) -> list[str]:
        """Call it last, so that no asset's column is taken for a time. Gives a warning of columns left unread."""
        timed = check_row_times(self.table, sorted(self._unused().values()), self.scenario.axis)
        ignored = ", ".join([header for header, at in self._unused().items() if at not in timed][:10])
        return [f"{self.file}: ignored, as it is no asset's name and tells no time: {ignored}"] if ignored else []

    def finish(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def read_powers_kw(path: Path, scenario: Scenario) -> dict[str, Floats]:
    sheet = _Sheet(path, scenario)
    powers_kw = sheet.powers_kw()
    sheet.finish()
    sheet.check_times()
    return powers_kw


def read_schedule(path: Path, scenario: Scenario) -> tuple[Schedule, list[str]]:
    """With warnings. What the file leaves out follows from the rest: charge from power, and trade at least cost."""
    sheet = _Sheet(path, scenario)
    given_kw, unserved_kw = sheet.powers_kw(), sheet.by_meter("unserved_kw")
    dispatch = {}
    for key, fleet in scenario.fleets.items():
        power_kw = fleet.power_range_kw()[1].copy()
        for row, name in enumerate(fleet.name):
            power_kw[row] = given_kw.get(name, power_kw[row])
        level = fleet.dispatch(power_kw).level.copy()
        for row, name in enumerate(fleet.name):
            if fleet.level and (stated := sheet.column(f"{name}:{fleet.level.name}")) is not None:
                level[row] = stated
        dispatch[key] = Dispatch(power_kw=power_kw, level=level)
    has_trades = any(header.rpartition(":")[2] in _TRADES for header in sheet.position)
    trades = Trades(**{quantity: sheet.by_meter(quantity) for quantity in _TRADES})
    claimed_kw = sheet.claimed_kw()
    sheet.finish()
    if has_trades:
        # A pool settles meter by meter even behind one connection, but nobody may profit from that.
        both_ways = np.minimum(trades.bought_kw.sum(axis=0), trades.sold_kw.sum(axis=0)) > NEGLIGIBLE_KW
        by_meter = scenario.separate or not (both_ways & (scenario.grid.sell > scenario.grid.buy)).any()
        schedule = Schedule(dispatch=dispatch, unserved_kw=unserved_kw, trades=trades, by_meter=by_meter)
    else:
        dispatch["generators"] = _within_own_limits(scenario, dispatch, unserved_kw, given_kw)
        at_full_output = schedule_from(scenario, dispatch, unserved_kw)
        dispatch["generators"] = _discard_the_unsellable(scenario, at_full_output, given_kw)
        schedule = schedule_from(scenario, dispatch, unserved_kw)
    doubts = [*sheet.misstated(dispatch), *sheet.check_times()]
    false = [
        str(Problem(message, sheet.file, sheet.table.rows[step][0], column))
        for column, step, message in false_claims(scenario, schedule, claimed_kw)
    ]
    return schedule, false + doubts


def _unstated(generators: Generators, given_kw: dict[str, Floats]) -> Bools:
    """Those that have no column, and can be turned down."""
    return generators.curtailable & np.array([name not in given_kw for name in generators.name], bool)


def _within_own_limits(
    scenario: Scenario, dispatch: dict[str, Dispatch], unserved_kw: Floats, given_kw: dict[str, Floats]
) -> Dispatch:
    """Generators with no column give no more than their house's inverter and export limit let through."""
    generators, meters, power_kw = scenario.generators, scenario.meters, dispatch["generators"].power_kw

    def cut_kw(over_kw: Floats, spare_kw: Floats) -> Floats:
        return spare_kw * share_of(over_kw, scenario.per_meter(generators, spare_kw))[generators.meter]

    spare_kw = power_kw * _unstated(generators, given_kw)[:, None]
    over_kw = scenario.inverted_kw(dispatch) - meters.inverter_kw[:, None]
    clipped_kw = cut_kw(over_kw, spare_kw * generators.on_inverter[:, None])
    fed_kw = -scenario.net_kw(dispatch, unserved_kw) - scenario.per_meter(generators, clipped_kw)
    return generators.dispatch(power_kw - clipped_kw - cut_kw(fed_kw - meters.export_limit_kw, spare_kw - clipped_kw))


def _discard_the_unsellable(scenario: Scenario, schedule: Schedule, given_kw: dict[str, Floats]) -> Dispatch:
    """Generators with no column give all they can, less what can be neither used nor exported."""
    generators, grid, sold_kw = scenario.generators, scenario.grid, schedule.trades.sold_kw
    power_kw = schedule.dispatch["generators"].power_kw
    may_sell = scenario.meters.may_sell[:, None] if scenario.separate else grid.may_sell
    stuck_kw = sold_kw * ~(grid.connected & may_sell)
    over_kw = np.maximum(-schedule.trades.net_import_kw - stuck_kw.sum(axis=0) - grid.export_limit_kw, 0)
    unwanted_kw = stuck_kw + (sold_kw - stuck_kw) * share_of(over_kw, (sold_kw - stuck_kw).sum(axis=0))
    spare_kw = power_kw * _unstated(generators, given_kw)[:, None]
    at_meter = share_of(unwanted_kw, scenario.per_meter(generators, spare_kw))[generators.meter]
    cut_kw = spare_kw * at_meter
    # What a store or an engine feeds can only be made room for by generators at other meters.
    cut_kw += (spare_kw - cut_kw) * share_of(
        unwanted_kw.sum(axis=0) - cut_kw.sum(axis=0), (spare_kw - cut_kw).sum(axis=0)
    )
    return generators.dispatch(power_kw - cut_kw)
