"""What all assets of one physical kind have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.origin import FieldPath
from commgrid.scenario.headroom import Headroom
from commgrid.scenario.kinds import Figure, Kind, Level
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Table, Texts, per_row, per_step
from commgrid.series import TimeAxis

NEGLIGIBLE_KW = 1e-6
WORKING, SHUT_DOWN, FAILED = 0, 1, 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispatch(Table):
    """What the assets of one fleet do."""

    power_kw: Floats = per_step()  # delivery is positive
    level: Floats = per_step()  # at the end of the step: whatever the fleet's `level` says; else 0

    @property
    def delivered_kw(self) -> Floats:
        return np.maximum(self.power_kw, 0)


class Miss(NamedTuple):
    """Something that an asset fails to do."""

    row: int
    step: int  # by the end of this one
    what: str  # follows the asset's name, with {when} for the time
    cure: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet(Table, ABC):
    """Other stages see a fleet's power, delivered energy, running cost and carried state, not its kind."""

    kinds: ClassVar[Mapping[str, Kind]]  # those of the case file that join it
    level: ClassVar[Level | None] = None
    figure_names: ClassVar[Mapping[str, Figure]] = {}  # those of `figures` that reports show
    state_fields: ClassVar[tuple[str, ...]] = ()  # the fields of an asset's case entry that say how it starts

    step_h: float
    name: Texts = per_row(object)  # "house/asset" for a house's own
    kind: Texts = per_row(object)  # as in the case file
    meter: Ints = per_row(int)  # never falls from one row to the next
    owner: Texts = per_row(object)  # None where the house or the community owns it
    has_tariff: Bools = per_row(bool)
    tariff: Floats = per_step()
    may_export: Bools = per_row(bool)
    units: Ints = per_row(int)  # how many parts of it fail independently
    mtbf_h: Floats = per_row()  # infinite if it never fails
    repair_h: Floats = per_row()
    downtime: Ints = per_step(np.int8)  # WORKING, SHUT_DOWN or FAILED
    # In a window: each unit of the level that it hands on earns its worth, plus the bend below `end_level` and
    # less the bend above it.
    end_level: Floats = per_row(unused=0.0)
    end_worth: Floats = per_row(unused=0.0)
    end_bend: Floats = per_row(unused=0.0)
    # In a backtest: the powers to keep to, and the weight of each kWh by which it strays from them.
    planned_kw: Floats = per_step(unused=0.0)
    straying_cost: Floats = per_row(unused=0.0)

    @staticmethod
    @abstractmethod
    def row(asset: Any, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        """This kind's own columns for one asset of a case."""

    @classmethod
    def resumed_row(cls, asset: Any, written: Any, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        """The same for an asset whose state was handed on or measured. `written` has the case file's own."""
        return cls.row(asset, resolver, path)

    @abstractmethod
    def power_range_kw(self) -> tuple[Floats, Floats]:
        """The least and the most that each asset could deliver in each step."""

    @abstractmethod
    def _activity(self, dispatch: Dispatch) -> Texts: ...

    @property
    def working(self) -> Bools:
        return self.downtime == WORKING

    @property
    def is_load(self) -> Bools:
        """Which assets are there to use energy, as a car is, rather than to supply or shift it."""
        return np.zeros(len(self), bool)

    @property
    def on_inverter(self) -> Bools:
        """Which assets deliver through their house's hybrid inverter."""
        return np.zeros(len(self), bool)

    def rows_at(self, meters: Ints) -> tuple[Ints, Ints]:
        """The rows of the assets at these meters, which may repeat, and which of the meters each is at."""
        firsts, stops = np.searchsorted(self.meter, meters), np.searchsorted(self.meter, meters, "right")
        position = np.repeat(np.arange(len(meters)), stops - firsts)
        return firsts[position] + np.arange(len(position)) - np.searchsorted(position, position), position

    def with_downtime(self, working_share: Floats, reason: int) -> Self:
        downtime = np.where((working_share == 0) & self.working, reason, self.downtime).astype(np.int8)
        return replace(self, downtime=downtime)

    def dispatch(self, power_kw: Floats) -> Dispatch:
        """The dispatch that these powers imply."""
        return Dispatch(power_kw=power_kw, level=np.broadcast_to(0.0, power_kw.shape))

    def unscheduled(self, headroom: Headroom) -> Dispatch:
        """What its assets do when nobody schedules them, within the headroom as far as they can."""
        return self.dispatch(np.clip(0, *self.power_range_kw()))

    def misses(self, dispatch: Dispatch | None = None) -> Iterator[Miss]:
        """What a dispatch leaves undone; with none, what could not be done even with all the power it can take."""
        return iter(())

    def running_cost(self, dispatch: Dispatch) -> Floats:
        """Fuel, starts and wear in each step, whoever bears them."""
        return np.broadcast_to(0.0, dispatch.power_kw.shape)

    def carbon_kg(self, dispatch: Dispatch) -> Floats:
        return np.broadcast_to(0.0, dispatch.power_kw.shape)

    def states(self, dispatch: Dispatch) -> Texts:
        """A word for what each asset is doing in each step."""
        down = np.array(["", "shut down", "failed"], object)[self.downtime]
        return np.where(self.working, self._activity(dispatch), down)

    def readings(self, dispatch: Dispatch) -> dict[str, Floats]:
        """What a schedule's table says of each asset in each step, beside its power and state."""
        return {self.level.name: dispatch.level} if self.level else {}

    def totals(self, dispatch: Dispatch, rows: Bools) -> dict[str, Floats]:
        """How the readings of these assets add up in each step."""
        return {name: values[rows].sum(axis=0) for name, values in self.readings(dispatch).items()}

    def figures(self, dispatch: Dispatch) -> dict[str, Floats]:
        """What the summary says of each asset over the horizon."""
        return {}

    def passes_an_end(self) -> Bools:
        """Which assets have a task that is under way at the start, or that lasts beyond the end."""
        return np.zeros(len(self), bool)

    def steps_beyond(self) -> int:
        """How far past the end the last of those tasks lasts."""
        return 0

    def with_what_cannot_wait(self, now: Headroom, later: Headroom, beyond: TimeAxis) -> Self:
        """Taking as done before the start, and as due by the end, what the free power leaves no other time for."""
        return self

    def window(self, first: int, stop: int) -> Self:
        """Part of the horizon, with end targets that leave the rest of it possible."""
        return self.during(first, stop)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        """This fleet, starting in the state that `before` was left in."""
        return self

    def carried(self, dispatch: Dispatch) -> dict[str, Floats]:
        """Each of `state_fields` as each step starts, and then as the last one ends. NaN stands for none."""
        return {}

    def may_give_way(self, dispatch: Dispatch | None = None) -> bool:
        """Whether it has a floor that yields to other limits; given a dispatch, one that it rests on."""
        return False

    def giving_way(self) -> Self:
        """With such floors stated as aims, which may be missed by a shortfall."""
        return self

    def aiming_at_targets(self) -> Self:
        """With its firm floors as the only aims, and none of them binding. A diagnosis asks for this."""
        return self

    def settling_for(self, dispatch: Dispatch) -> Self:
        """With such floors lowered to what this dispatch reaches."""
        return self


def first_true(words: dict[str, Bools], otherwise: str) -> Texts:
    choice = np.select(list(words.values()), range(len(words)), len(words))
    return np.array([*words, otherwise], object)[choice]
