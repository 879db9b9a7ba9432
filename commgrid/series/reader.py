"""The way in: a case's description of a series, to its values on the case's time axis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from commgrid import limits
from commgrid.arrays import Floats
from commgrid.errors import InputError, Problem
from commgrid.series.axis import TimeAxis
from commgrid.series.faults import fault, in_file
from commgrid.series.files.wildcards import matching_files
from commgrid.series.formats.detection import read_table
from commgrid.series.reading import Reading
from commgrid.series.sheet import Sheet
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.sums import read_column, read_sum
from commgrid.series.tables.frames import PANDAS, table_of
from commgrid.series.tables.headers import bare
from commgrid.series.tables.layout import SUMMARY
from commgrid.series.time.daily import DailyClock
from commgrid.wording import listed

if TYPE_CHECKING:
    import pandas as pd

_RECENT_FILES = 8
_SHARED_WIDTH = 16  # a table with more columns than this serves many houses


class SeriesReader:
    """Reads the series of one case. Paths are relative to `folder`."""

    def __init__(self, axis: TimeAxis, folder: Path, currency: str) -> None:
        self.axis = axis
        self.folder = folder
        self.currency = currency
        # Files that many houses share are kept; of the others, only the last few.
        self._shared: dict[tuple[object, ...], Sheet | InputError] = {}
        self._recent: dict[tuple[object, ...], Sheet | InputError] = {}

    def read(self, source: FileSeries, quantity: Quantity) -> Reading:
        with in_file(source.file):
            return read_sum(self._single(source), source.file, source, quantity)

    def read_each(self, source: FileSeries, quantity: Quantity) -> list[tuple[str, Reading]]:
        """A labelled series for each file, column or value that a wildcard stands for."""
        readings: list[tuple[str, Reading]] = []
        problems: list[Problem] = []
        files = self._files(source.file)
        self._check_size(len(files), source.file)
        for stem, file in files:
            try:
                with in_file(file):
                    for labels, reading in self._each_in(file, source, quantity, len(readings)):
                        readings.append(("-".join(filter(None, (stem, *labels))) or _stem(Path(file)), reading))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        return readings

    def read_daily(self, values: Sequence[float]) -> Floats:
        """One day in equal parts, repeated by the wall clock."""
        return self._daily.spread(values)

    def read_pandas(self, series: "pd.Series[float]", quantity: Quantity) -> Reading:
        """A Series in the unit that its name gives, or else the field's own, indexed by the start of each interval."""
        with in_file(PANDAS):
            sheet = Sheet(table_of(series), self.axis, self.currency)
            return sheet.read(PANDAS, 1, FileSeries.model_validate({"file": PANDAS}), quantity)

    def read_tilted(
        self,
        irradiance: FileSeries | Floats,
        tilt_deg: float,
        azimuth_deg: float,
        latitude_deg: float | None = None,
        longitude_deg: float | None = None,
    ) -> Reading:
        """Irradiance on a tilted plane, from that on the horizontal. An azimuth of 180 faces south."""
        from commgrid.series.solar.transposition import Plane, tilt_file, tilt_values

        plane = Plane(tilt_deg, azimuth_deg, latitude_deg, longitude_deg)
        if not isinstance(irradiance, FileSeries):
            return tilt_values(irradiance, plane, self.axis).reading
        with in_file(irradiance.file):
            return tilt_file(self._single(irradiance), irradiance, plane, self.axis).reading

    def read_yield(
        self, weather: FileSeries, losses: float, tilt_deg: float, azimuth_deg: float, *site_deg: float | None
    ) -> Reading:
        """The output of each rated kW of panels. The site is a latitude and a longitude."""
        from commgrid.series.solar.panels import output_per_kw
        from commgrid.series.solar.transposition import Plane

        plane = Plane(tilt_deg, azimuth_deg, *site_deg)
        with in_file(weather.file):
            return output_per_kw(self._single(weather), weather, plane, losses, self.axis)

    @cached_property
    def _daily(self) -> DailyClock:
        return DailyClock(self.axis)

    def _single(self, source: FileSeries) -> Sheet:
        if source.is_many:
            raise fault("a wildcard makes many series, which only a house's meter can take; name one")
        return self._picked(source.file, source)

    def _picked(self, file: str, source: FileSeries) -> Sheet:
        sheet = self._open(file, source)
        for header, value in (source.where or {}).items():
            sheet = sheet if value == "*" else sheet.where(header, value)
        return sheet

    def _open(self, file: str, source: FileSeries) -> Sheet:
        key = file, source.sheet, source.encoding, source.decimal
        sheet = self._shared.get(key) or self._recent.pop(key, None) or self._load(file, source)
        is_shared = isinstance(sheet, InputError) or source.where or len(sheet.table.headers) > _SHARED_WIDTH
        (self._shared if is_shared and file == source.file else self._recent)[key] = sheet
        if len(self._recent) > _RECENT_FILES:
            del self._recent[next(iter(self._recent))]
        if isinstance(sheet, InputError):
            raise InputError(*sheet.problems)
        return sheet

    def _load(self, file: str, source: FileSeries) -> Sheet | InputError:
        try:
            return Sheet(read_table(self.folder / file, source), self.axis, self.currency)
        except InputError as error:
            return InputError(*error.problems)

    def _files(self, pattern: str) -> list[tuple[str, str]]:
        """The label and path of each file that matches. A path with no wildcard needs no label."""
        if not re.search(r"[*?]", pattern):
            return [("", pattern)]
        paths = sorted(matching_files(self.folder, pattern), key=lambda path: _natural(path.as_posix()))
        if not paths:
            raise InputError(Problem(f"no file matches; looked from {self.folder.resolve()}", file=pattern))
        labels = [_stem(path) for path in paths]
        if len(set(labels)) < len(labels):
            labels = [f"{path.parent.name}-{_stem(path)}".lstrip("-") for path in paths]
        return [(label, path.as_posix()) for label, path in zip(labels, paths, strict=True)]

    def _each_in(
        self, file: str, source: FileSeries, quantity: Quantity, earlier: int
    ) -> Iterator[tuple[tuple[str, ...], Reading]]:
        sheets: list[tuple[tuple[str, ...], Sheet]] = [((), self._picked(file, source))]
        for header in (header for header, value in (source.where or {}).items() if value == "*"):
            sheets = [
                ((*labels, value), part)
                for labels, sheet in sheets
                for value, part in sorted(
                    sheet.parts(sheet.headers.find(header, "where")).items(), key=lambda item: _natural(item[0])
                )
                if value
            ]
            if not sheets:
                raise fault(f"{header!r} is empty, so it cannot name houses")
        problems: list[Problem] = []
        for labels, sheet in sheets:
            columns, warnings = _each_column(sheet, file, source, quantity)
            self._check_size(earlier + len(sheets) * len(columns), file)
            for label, column in columns:
                try:
                    if column is None:
                        reading = read_sum(sheet, file, source, quantity)
                    else:
                        reading = read_column(sheet, file, column, source, quantity)
                    place = " ".join(filter(None, (file, *labels, label)))
                    filled = tuple(replace(gaps, place=place) for gaps in reading.filled)
                    yield (*labels, label), replace(reading, warnings=reading.warnings + warnings, filled=filled)
                    warnings = ()
                except InputError as error:
                    which = " ".join(filter(None, (*labels, label))) or None
                    problems += (replace(problem, field=which) for problem in error.problems)
            if labels:
                sheet.forget()
        if problems:
            raise InputError(*problems)

    def _check_size(self, houses: int, file: str) -> None:
        if houses > limits.HOUSES or houses * self.axis.steps > limits.HOUSE_STEPS:
            limit = f"the limits are {limits.HOUSES:,} houses and {limits.HOUSE_STEPS:,} houses times steps"
            message = f"{houses:,} houses of {self.axis.steps:,} steps are too many: {limit}"
            raise InputError(Problem(f"{message}; shorten the horizon or lengthen the step", file=file))


def _each_column(
    sheet: Sheet, file: str, source: FileSeries, quantity: Quantity
) -> tuple[Sequence[tuple[str, int | None]], tuple[str, ...]]:
    """The label and place of each column to read, and a warning of any that were passed over."""
    if source.column != "*":
        return [("", None)], ()
    table, columns = sheet.table, sheet.columns(source)
    chosen = [c for c in columns.fitting(quantity) if not SUMMARY.fullmatch(bare(table.headers[c]))]
    if not chosen:
        raise fault(f"no column holds numbers that could be a {quantity.value}")
    labels = [bare(table.headers[column]) or str(column + 1) for column in chosen]
    if len(set(labels)) < len(labels):
        labels = [table.name(column) for column in chosen]
    if len(set(labels)) < len(labels):
        repeated = next(label for place, label in enumerate(labels) if label in labels[:place])
        raise fault(f"two columns have the header {repeated!r}; give each house its own")
    left_out = sorted({*columns.numeric, *columns.blank} - set(chosen))
    warning = f"{file}: no house was made of {listed(map(table.name, left_out))} (empty, a total, or another unit)"
    return list(zip(labels, chosen, strict=True)), (warning,) * bool(left_out)


def _stem(path: Path) -> str:
    return Path(path.stem).stem if re.search(r"(?i)\.(csv|txt|xml|json)\.(gz|zip)$", path.name) else path.stem


def _natural(text: str) -> tuple[list[str], str]:
    """A sort key that puts house-2 before house-10, on every host."""
    return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", text.casefold())], text
