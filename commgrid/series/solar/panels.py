"""What a rated kW of panels yields in the weather of a file."""

from dataclasses import replace

import numpy as np

from commgrid.errors import import_extra
from commgrid.series.axis import TimeAxis
from commgrid.series.reading import Reading
from commgrid.series.sheet import Sheet
from commgrid.series.solar.transposition import Light, Plane, is_in_plane, tilt_file
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.columns import AIR, WIND
from commgrid.series.values.account import total_of

_POWER_PER_K = -0.0037  # PVWatts' standard crystalline module
_INVERTER_EFFICIENCY = 0.96
_DIFFUSE_PASSED = 0.96  # by the glass, of light from all directions
_AIR = {Quantity.TEMPERATURE: (AIR, 15.0, "°C"), Quantity.WIND_SPEED: (WIND, 2.0, "m/s")}


def output_per_kw(sheet: Sheet, source: FileSeries, plane: Plane, losses: float, axis: TimeAxis) -> Reading:
    """Fresnel's reflection, Faiman's cell temperature, and PVWatts' panel and inverter."""
    pvlib = import_extra("pvlib", "weather", "a yield from the weather")
    light = _light(sheet, source, plane, axis)
    air, wind = (_air(sheet, source, quantity, axis) for quantity in _AIR)
    on_plane_w_m2 = light.reading.values
    passed_w_m2 = light.beam_w_m2 * pvlib.iam.physical(light.incidence_deg)
    passed_w_m2 += (on_plane_w_m2 - light.beam_w_m2) * _DIFFUSE_PASSED
    cell_c = pvlib.temperature.faiman(on_plane_w_m2, air.values, wind.values)
    direct_current = pvlib.pvsystem.pvwatts_dc(passed_w_m2, cell_c, 1 - losses, _POWER_PER_K)
    output = pvlib.inverter.pvwatts(direct_current, 1 / _INVERTER_EFFICIENCY, _INVERTER_EFFICIENCY)
    understood = light.reading.understood
    if understood:
        total, unit = total_of(output, Quantity.OUTPUT_PER_KW, axis, "")
        note = f"{understood.total:,.4g} kWh/m2 on the panels, less reflection, heat, the inverter and {losses:.0%}"
        understood = replace(understood, total=total, total_unit=unit, notes=(*understood.notes, note))
    return Reading(output, understood).drawing_on(light.reading, air, wind)


def _light(sheet: Sheet, source: FileSeries, plane: Plane, axis: TimeAxis) -> Light:
    """Where the panels' angle to the sun is not known, all the light is reflected as diffuse light is."""
    column = sheet.choose(source, Quantity.IRRADIANCE)
    has_place = plane.latitude_deg is not None or sheet.table.conventions.location_deg
    if plane.tilt_deg or (has_place and not is_in_plane(sheet.table, column)):
        return tilt_file(sheet, source, plane, axis)
    return Light(sheet.read(source.file, column, source, Quantity.IRRADIANCE))


def _air(sheet: Sheet, source: FileSeries, quantity: Quantity, axis: TimeAxis) -> Reading:
    pattern, usual, unit = _AIR[quantity]
    columns = sheet.columns(source)
    if found := columns.named(pattern) or columns.stating(quantity):
        # The options that speak of values are about the light.
        plain = source.model_copy(update={"scale": 1.0, "unit": None, "cumulative": False})
        return sheet.read(source.file, found[0], plain, quantity)
    warning = f"{source.file}: no column gives the {quantity.value}, so {usual:g} {unit} is assumed"
    return Reading(np.full(axis.steps, usual), warnings=(warning,))
