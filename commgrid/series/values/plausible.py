"""Warnings about values that are allowed, but more likely a slip of unit or zone."""

import numpy as np

from commgrid.arrays import Floats
from commgrid.series.axis import DAY_S, HOUR_S, TimeAxis
from commgrid.series.source import Quantity

# Currencies in which a kWh costs a few units at most. Of the others nothing is assumed.
_HIGHEST_USUAL_PRICE = dict.fromkeys(("GBP", "EUR", "USD", "CHF", "CAD", "AUD", "NZD", "SGD"), 2.0)
_HIGHEST_USUAL_PRICE |= dict.fromkeys(("SEK", "NOK", "DKK", "PLN", "CNY", "BRL", "RON", "ILS"), 15.0)
_BRIGHTEST_W_M2 = 1500
_DULLEST_NOON_W_M2 = 2
_HIGHEST_USUAL_PER_KW = 1.3
_HIGHEST_USUAL_MEAN = {
    Quantity.LOAD: (100.0, "kW", "W or Wh"),
    Quantity.NET_LOAD: (100.0, "kW", "W or Wh"),
    Quantity.EXPORT: (100.0, "kW", "W or Wh"),
    Quantity.TEMPERATURE: (45.0, "°C", "°F or K"),
    Quantity.RATIO: (10.0, "times", "%"),
    Quantity.WIND_SPEED: (25.0, "m/s", "km/h"),
    Quantity.CARBON: (2.0, "kg/kWh", "g/kWh"),
}


def implausible(values: Floats, quantity: Quantity, axis: TimeAxis, currency: str) -> list[str]:
    """What looks wrong in a series that is in its field's own unit."""
    if quantity is Quantity.PRICE:
        return _high_prices(values, currency)
    if quantity is Quantity.IRRADIANCE:
        return _odd_brightness(values, axis) + _sun_at_midnight(values, axis)
    if quantity is Quantity.PV_POWER:
        return _sun_at_midnight(values, axis)
    if quantity is Quantity.OUTPUT_PER_KW and (peak := values.max()) > _HIGHEST_USUAL_PER_KW:
        return [f"it reaches {peak:,.4g} kW for each rated kW; is it in W/kW or %, or the output of a whole plant?"]
    if quantity in _HIGHEST_USUAL_MEAN:
        highest, unit, likely = _HIGHEST_USUAL_MEAN[quantity]
        if (mean := values.sum() / values.size) > highest:
            return [f"a mean {quantity.value} of {mean:,.4g} {unit} is very high; is it in {likely}?"]
    return []


def _high_prices(prices: Floats, currency: str) -> list[str]:
    highest = _HIGHEST_USUAL_PRICE.get(currency.upper(), np.inf)
    # Spikes are real, so most of the prices must be high.
    if 2 * np.count_nonzero(prices > highest) <= prices.size:
        return []
    price = f"{np.median(prices):.4g} {currency}"
    return [f"a price of {price} a kWh is very high; is it in pence or cents, or per MWh?"]


def _odd_brightness(irradiance_w_m2: Floats, axis: TimeAxis) -> list[str]:
    peak = irradiance_w_m2.max()
    if peak > _BRIGHTEST_W_M2:
        return [f"an irradiance of {peak:.0f} W/m2 is more than the sun gives; check its unit"]
    if 0 < peak < _DULLEST_NOON_W_M2 and axis.hours >= 24:
        return [f"the irradiance never passes {peak:.3g} W/m2; is it in kW/m2?"]
    return []


def _sun_at_midnight(values: Floats, axis: TimeAxis) -> list[str]:
    # A case of a few steps is a sketch, whose clock means nothing.
    if axis.hours < 24:
        return []
    at_midnight = (axis.wall_s + HOUR_S) % DAY_S < 3 * HOUR_S
    sunny = at_midnight & (values > 0.05 * values.max())
    if not sunny.any():
        return []
    return [f"there is sun at midnight ({axis.label(int(sunny.argmax()))}); check the zone and the column"]
