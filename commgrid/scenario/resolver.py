"""Series and tariffs to arrays, gathering every fault and warning on the way."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.community import Case, origin_of
from commgrid.case.context import Context
from commgrid.case.origin import FieldPath, field_name
from commgrid.case.values import LARGEST, Daily
from commgrid.errors import InputError, Problem
from commgrid.scenario.repeats import gap_warnings, said_once
from commgrid.scenario.supply.reading import RateReader
from commgrid.series import FileSeries, Filled, Quantity, Reading, SeriesReader, Understood, implausible


class Resolver:
    """After a fault it hands back zeros, so that the other faults are found; `finish` then raises."""

    def __init__(self, case: Case, reader: SeriesReader | None = None) -> None:
        self.case = case
        self.axis = case.time.axis()
        self.sources: list[tuple[str, Understood]] = []
        self._origin = origin_of(case)
        self.context = Context(self.axis.steps, list(case.tariffs), self._origin.folder)
        self._reader = reader or SeriesReader(self.axis, self._origin.folder, case.currency)
        self._site = (case.location.latitude, case.location.longitude) if case.location else (None, None)
        self._problems: list[Problem] = []
        self._file_faults: list[tuple[FieldPath, Problem]] = []
        self._doubts: list[tuple[str, str]] = []  # each with its place
        self._filled: list[Filled] = []
        self.rates = RateReader(self)

    def fault(self, path: FieldPath, message: str) -> None:
        self._problems.append(self._origin.problem(path, message))

    def warn(self, path: FieldPath, message: str) -> None:
        problem = self._origin.problem(path, message)
        self._doubts.append((problem.field or "the case", problem.message))

    @property
    def warnings(self) -> list[str]:
        doubts = [*self._doubts, *gap_warnings(self._filled)]
        return [f"{doubts[index][0]}: {text}" for index, text in said_once(doubts)]

    def finish(self) -> None:
        places = [(str(replace(problem, message="")), problem.message) for _, problem in self._file_faults]
        merged = ((*self._file_faults[index], text) for index, text in said_once(places))
        in_files = [self._origin.problem(path, str(replace(problem, message=text))) for path, problem, text in merged]
        if in_files or self._problems:
            raise InputError(*in_files, *self._problems)

    def series(self, value: Any, quantity: Quantity, path: FieldPath) -> Floats:
        return self._one(lambda: self._read(value, quantity), quantity, path)

    def loads(self, value: Any, path: FieldPath, quantity: Quantity = Quantity.LOAD) -> list[tuple[str | None, Floats]]:
        """A load for each house that the series stands for, labelled if it is a wildcard."""
        if not (isinstance(value, FileSeries) and value.is_many):
            return [(None, self.series(value, quantity, path))]
        readings = self.attempt(lambda: self._reader.read_each(value, quantity), path) or []
        return [(label, self._accept(reading, quantity, path)) for label, reading in readings]

    def tilted(self, value: Any, tilt_deg: float, azimuth_deg: float, path: FieldPath) -> Floats:
        flat = value if isinstance(value, FileSeries) else self.series(value, Quantity.IRRADIANCE, path)
        return self._one(
            lambda: self._reader.read_tilted(flat, tilt_deg, azimuth_deg, *self._site), Quantity.IRRADIANCE, path
        )

    def pv_yield(
        self, weather: FileSeries, losses: float, tilt_deg: float, azimuth_deg: float, path: FieldPath
    ) -> Floats:
        """The output of each rated kW of panels."""
        return self._one(
            lambda: self._reader.read_yield(weather, losses, tilt_deg, azimuth_deg, *self._site),
            Quantity.PV_POWER,
            path,
        )

    def price(self, value: Any, path: FieldPath) -> Floats:
        return self.rates.price(value, path)

    def checked(self, values: Floats, quantity: Quantity, path: FieldPath) -> Floats:
        return self._accept(Reading(values, None, ()), quantity, path)

    def _one(self, read: Callable[[], Reading], quantity: Quantity, path: FieldPath) -> Floats:
        reading = self.attempt(read, path)
        return self._accept(reading, quantity, path) if reading else np.zeros(self.axis.steps)

    def attempt(self, work: Callable[[], Any], path: FieldPath) -> Any:
        try:
            return work()
        except InputError as error:
            self._file_faults += ((path, problem) for problem in error.problems if problem.file)
            self._problems += (self._origin.problem(path, str(p)) for p in error.problems if not p.file)
        except ValueError as error:
            self.fault(path, str(error))
        return None

    def _read(self, value: Any, quantity: Quantity) -> Reading:
        if isinstance(value, FileSeries):
            if value.is_many:
                raise ValueError("* makes houses, so it suits a house's meter only; name one file and column")
            return self._reader.read(value, quantity)
        if isinstance(value, Daily):
            return Reading(self._reader.read_daily(value.daily), None, ())
        if isinstance(value, tuple):
            self.context.check_length(len(value))
        elif not isinstance(value, float):
            return self._reader.read_pandas(value, quantity)
        return Reading(np.full(self.axis.steps, value, dtype=float), None, ())

    def _accept(self, reading: Reading, quantity: Quantity, path: FieldPath) -> Floats:
        values = reading.values
        least, most = values.min(), values.max()
        if least < 0 == quantity.lowest:
            cure = "if the house feeds, give net_kw instead" if quantity is Quantity.LOAD else "give zero or more"
            self.fault(path, f"is negative ({least:g}) at {self.axis.label(int(values.argmin()))}; {cure}")
        elif least < quantity.lowest or not max(most, -least) <= LARGEST:
            self.fault(
                path, f"reaches {max(least, most, key=abs):g}, which is beyond any {quantity.value}; check its unit"
            )
        if reading.understood:
            self.sources.append((field_name(path), reading.understood))
        file = reading.understood.file if reading.understood else field_name(path)
        self._doubts += ((file, text.removeprefix(f"{file}: ")) for text in reading.warnings)
        self._filled += reading.filled
        # A factory's load is large, and no slip if its unit was stated.
        stated = quantity.is_metered and reading.understood and reading.understood.unit_is_stated
        for doubt in () if stated else implausible(values, quantity, self.axis, self.case.currency):
            self.warn(path, doubt)
        return values
