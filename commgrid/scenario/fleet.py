"""What all assets of one physical kind have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from commgrid.arrays import Bools, Floats, Ints
from commgrid.case.origin import FieldPath
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.table import Table, Texts, per_row, per_step

NEGLIGIBLE_KW = 1e-6
WORKING, SHUT_DOWN, FAILED = 0, 1, 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispatch(Table):
    """What the assets of one fleet do."""

    power_kw: Floats = per_step()  # delivery is positive
    level: Floats = per_step()  # a store's kWh at the end of the step; 1 while an engine runs; else 0

    @property
    def delivered_kw(self) -> Floats:
        return np.maximum(self.power_kw, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet(Table, ABC):
    """Other stages see a fleet's power, delivered energy, running cost and carried state, not its kind."""

    level_name: ClassVar[str | None] = None  # what `Dispatch.level` is called in a schedule's table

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

    @staticmethod
    @abstractmethod
    def row(asset: Any, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
        """This kind's own columns for one asset of a case."""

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

    def running_cost(self, dispatch: Dispatch) -> Floats:
        """Fuel, starts and wear in each step, whoever bears them."""
        return np.broadcast_to(0.0, dispatch.power_kw.shape)

    def carbon_kg(self, dispatch: Dispatch) -> Floats:
        return np.broadcast_to(0.0, dispatch.power_kw.shape)

    def states(self, dispatch: Dispatch) -> Texts:
        """A word for what each asset is doing in each step."""
        down = np.array(["", "shut down", "failed"], object)[self.downtime]
        return np.where(self.working, self._activity(dispatch), down)

    def window(self, first: int, stop: int) -> Self:
        """Part of the horizon, with end targets that leave the rest of it possible."""
        return self.during(first, stop)

    def following(self, before: Self, dispatch: Dispatch) -> Self:
        """This fleet, starting in the state that `before` was left in."""
        return self

    def end_state(self, dispatch: Dispatch) -> list[dict[str, float | None]]:
        """For each asset, the case fields that start the next horizon where this one ends."""
        return [{} for _ in self.name]


def first_true(words: dict[str, Bools], otherwise: str) -> Texts:
    choice = np.select(list(words.values()), range(len(words)), len(words))
    return np.array([*words, otherwise], object)[choice]
