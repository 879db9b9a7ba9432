"""Irradiance on a tilted plane, from that on the horizontal."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import import_extra
from commgrid.series.axis import TimeAxis
from commgrid.series.faults import fault
from commgrid.series.reading import Reading
from commgrid.series.sheet import Sheet
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.columns import DIFFUSE, DIRECT, GLOBAL, IN_PLANE
from commgrid.series.tables.table import Table
from commgrid.series.values.account import total_of

_ALBEDO = 0.2
# In the step of sunrise or sunset, the light came while the sun stood higher than at the step's middle.
_LOWEST_SUN_ZENITH_DEG = 85.0
_NIGHT_ZENITH_DEG = 100.0
_PURPOSE = "tilting irradiance"


@dataclass(frozen=True)
class Plane:
    tilt_deg: float
    azimuth_deg: float
    latitude_deg: float | None
    longitude_deg: float | None


@dataclass(frozen=True)
class Light:
    """The irradiance on a plane, and the part of it that comes straight from the sun, if that is known."""

    reading: Reading
    beam_w_m2: Floats | float = 0.0
    incidence_deg: Floats | float = 0.0


def is_in_plane(table: Table, column: int) -> bool:
    named = re.search(rf"(?i)(?<![a-z])({IN_PLANE}|tilted|in.?plane|inclined)(?![a-z])", table.name(column))
    return bool(named) and not table.conventions.level


def tilt_file(sheet: Sheet, source: FileSeries, plane: Plane, axis: TimeAxis) -> Light:
    """With the file's own location and its direct and diffuse parts, where it has them."""
    table, columns = sheet.table, sheet.columns(source)
    column = sheet.choose(source, Quantity.IRRADIANCE)
    header = table.name(column)
    if is_in_plane(table, column):
        raise fault(f"{header!r} is already on a tilted plane; remove the tilt, or give horizontal irradiance")
    if column in columns.named(f"{DIRECT}|{DIFFUSE}"):
        raise fault(f"{header!r} is only part of the light; set column to the global horizontal irradiance")
    if table.conventions.location_deg and plane.latitude_deg is None and plane.longitude_deg is None:
        plane = Plane(plane.tilt_deg, plane.azimuth_deg, *table.conventions.location_deg)

    parts = columns.named(DIRECT)[:1] + columns.named(DIFFUSE)[:1]
    places = [column, *parts] if len(parts) == 2 and column in columns.named(GLOBAL) else [column]
    readings = [sheet.read(source.file, place, source, Quantity.IRRADIANCE) for place in places]
    light = tilt_values(readings[0].values, plane, axis, *(reading.values for reading in readings[1:]))
    warnings = tuple(f"{source.file}: {text}" for text in light.reading.warnings)
    understood = readings[0].understood
    if understood:
        how = "with the file's direct and diffuse parts" if readings[1:] else "with the diffuse part estimated"
        note = f"tilted {plane.tilt_deg:g}° towards {plane.azimuth_deg:g}°, {how}"
        total, _ = total_of(light.reading.values, Quantity.IRRADIANCE, axis, "")
        understood = replace(understood, total=total, notes=(*understood.notes, note))
    return replace(light, reading=Reading(light.reading.values, understood, warnings).drawing_on(*readings))


def tilt_values(
    global_w_m2: Floats,
    plane: Plane,
    axis: TimeAxis,
    direct_w_m2: Floats | None = None,
    diffuse_w_m2: Floats | None = None,
) -> Light:
    """Hay and Davies' sky model, on Erbs' split into direct and diffuse light where that is not given."""
    if plane.latitude_deg is None or plane.longitude_deg is None:
        raise fault("tilting needs the place; give both latitude and longitude, or a weather file that has them")
    irradiance = import_extra("pvlib.irradiance", "weather", _PURPOSE)
    zenith_deg, azimuth_deg, day_of_year = _sun(axis, plane.latitude_deg, plane.longitude_deg)
    if direct_w_m2 is None or diffuse_w_m2 is None:
        split = irradiance.erbs(global_w_m2, zenith_deg, day_of_year, max_zenith=_LOWEST_SUN_ZENITH_DEG)
        direct_w_m2, diffuse_w_m2 = split["dni"], split["dhi"]
    angles_deg = plane.tilt_deg, plane.azimuth_deg, np.minimum(zenith_deg, _LOWEST_SUN_ZENITH_DEG), azimuth_deg
    on_plane = irradiance.get_total_irradiance(
        *angles_deg,
        dni=direct_w_m2,
        ghi=global_w_m2,
        dhi=diffuse_w_m2,
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        albedo=_ALBEDO,
        model="haydavies",
    )
    in_the_dark = global_w_m2[zenith_deg > _NIGHT_ZENITH_DEG].sum() > 0.02 * global_w_m2.sum()
    warning = "there is light while the sun is down; check the zone, the latitude and the sign of the longitude"
    values = np.maximum(np.asarray(on_plane["poa_global"], dtype=np.float64), 0.0)
    reading = Reading(values, warnings=(warning,) * bool(in_the_dark))
    return Light(reading, on_plane["poa_direct"], irradiance.aoi(*angles_deg))


# The roofs of a community differ in tilt, but share their sun.
@lru_cache(maxsize=4)
def _sun(axis: TimeAxis, latitude_deg: float, longitude_deg: float) -> tuple[Floats, Floats, Floats]:
    """The sun's zenith and azimuth, and the day of the year, at the middle of each step."""
    import pandas as pd

    solarposition = import_extra("pvlib.solarposition", "weather", _PURPOSE)
    middles = pd.to_datetime(axis.edges_s[:-1] + axis.step_s // 2, unit="s", utc=True)
    sun = solarposition.get_solarposition(middles, latitude_deg, longitude_deg)
    return (
        sun["apparent_zenith"].to_numpy(),
        sun["azimuth"].to_numpy(),
        middles.day_of_year.to_numpy(np.float64),
    )
