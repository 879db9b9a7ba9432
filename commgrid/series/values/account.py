"""A column's rates on the horizon, with the account of how it was read and what is in doubt."""

from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.errors import InputError, Question
from commgrid.series import questions
from commgrid.series.axis import HOUR_S, TimeAxis
from commgrid.series.notation.units import IRRADIANCE, POWER, own_unit
from commgrid.series.reading import UNSTATED, Reading, Understood
from commgrid.series.source import FileSeries, Quantity
from commgrid.series.tables.columns import Found
from commgrid.series.tables.frames import PANDAS
from commgrid.series.time.placement import Placement
from commgrid.series.values.column import Column
from commgrid.series.values.gaps import Rates, resampled
from commgrid.series.values.plausible import implausible

_RISES_TO_A_FALL = 20
_MAY_BE_KWH = (Quantity.LOAD, Quantity.NET_LOAD, Quantity.EXPORT, Quantity.GENERATION, Quantity.PV_POWER)


def reading_of(
    file: str, column: Column, found: Found, rates: Rates, placement: Placement, source: FileSeries, currency: str
) -> Reading:
    conventions = column.table.conventions
    may_be_ends = placement.may_be_ends and not (source.cumulative or rates.cure)
    try:
        values, filled = resampled(rates, source.gaps, placement.axis, placement.clock)
    except InputError as error:
        # Filling what seems to be missing would hide stamps that were misread.
        problems = (replace(p, question=questions.STAMPS) if may_be_ends and p.question else p for p in error.problems)
        raise InputError(*conventions.left_out, *problems) from None
    notes = (conventions.format or "", *placement.notes, "a running total" * source.cumulative)
    understood = Understood(
        file,
        column.name,
        found.unit.text,
        found.place,
        placement.step,
        placement.span,
        *total_of(values, column.quantity, placement.axis, currency),
        filled.count if filled else 0,
        tuple(filter(None, notes)),
    )
    warnings = [*rates.warnings, wrong_clock := placement.wrong_clock(column.numbers)]
    warnings += (f"line {problem.line} is left out: {problem.message}" for problem in conventions.left_out)
    if found.overrules:
        said = f"{found.overrules.place} says {found.overrules.unit.text}"
        warnings.append(f"{column.name!r} is read in {found.unit.text}, as the case says, though {said}")
    if source.scale == found.unit.factor != 1:
        warnings.append(f"{found.unit.text} is converted already, so scale converts twice; remove it")
    asked = [
        rates.question if rates.cure in rates.warnings else None,
        questions.STAMPS if may_be_ends else None,
        questions.STEP if placement.doubts_step else None,
        questions.clock(placement.standard_zone) if wrong_clock else None,
    ]
    is_odd = column.quantity in _MAY_BE_KWH and implausible(values, column.quantity, placement.axis, currency)
    if is_odd and not (source.cumulative or rates.cure) and _mostly_rises(column.numbers):
        warnings.append(f"{column.name!r} nearly always rises; if it is a running total, set cumulative: true")
        asked.append(questions.RUNNING_TOTAL)
    if found.place == UNSTATED and file != PANDAS and not (source.cumulative or rates.cure):
        warnings.append(doubt := _kw_or_kwh(column, values, rates, placement))
        if doubt or implausible(values, column.quantity, placement.axis, currency):
            asked.append(_which_unit(column.quantity, currency))
    gaps = (replace(filled, place=file),) if filled else ()
    told = tuple(f"{file}: {text}" for text in warnings if text)
    return Reading(values, understood, told, gaps, tuple(filter(None, asked)))


def _mostly_rises(numbers: Floats) -> bool:
    changes = np.diff(numbers[~np.isnan(numbers)])
    return bool(np.count_nonzero(changes > 0) > _RISES_TO_A_FALL * (np.count_nonzero(changes < 0) + 1))


def _which_unit(quantity: Quantity, currency: str) -> Question | None:
    if quantity is Quantity.PRICE:
        return questions.price_unit(currency)
    return questions.POWER_UNIT if quantity in _MAY_BE_KWH else None


def _kw_or_kwh(column: Column, values: Floats, rates: Rates, placement: Placement) -> str | None:
    """With a step of an hour, the two are the same."""
    if column.quantity not in _MAY_BE_KWH or not placement.stamps or placement.timeline.steps_s == (HOUR_S,):
        return None
    resampler = placement.resampler
    as_amounts = resampler.means(np.nan_to_num(resampler.pieces(rates.values / placement.hours)))
    as_kw, as_kwh = (24 * float(reading.mean()) for reading in (values, as_amounts))
    if np.allclose(values, as_amounts, rtol=0.02):
        return None
    return (
        f"{column.name!r} has no unit, so it is read as kW, which makes {as_kw:,.4g} kWh a day; as kWh in each "
        f"interval ({placement.step}) it would make {as_kwh:,.4g}; set unit: kWh or unit: kW"
    )


def total_of(values: Floats, quantity: Quantity, axis: TimeAxis, currency: str) -> tuple[float, str]:
    """The energy over the horizon, or the mean of what does not add up."""
    unit, total = own_unit(quantity, currency), float(values.sum())
    if unit.measures == POWER:
        return total * axis.step_h, "kWh/kW" if quantity is Quantity.OUTPUT_PER_KW else "kWh"
    if unit.measures == IRRADIANCE:
        return total * axis.step_h / 1000, "kWh/m2"
    return total / axis.steps, f"{unit.text} on average"
