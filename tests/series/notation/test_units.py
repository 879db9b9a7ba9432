"""Units in headers, and in the case."""

import pytest

from commgrid.series import Quantity
from tests.series.helpers import axis, stamped

HALF_HOUR = axis(steps=1, minutes=30)


@pytest.mark.parametrize(
    ("header", "quantity", "worth"),
    [
        *(("load " + unit, Quantity.LOAD, worth) for unit, worth in [("(W)", 1e-3), ("[MW]", 1e3), ("in kWh", 2)]),
        ("energy(kWh/hh)", Quantity.LOAD, 2),
        ("load_wh", Quantity.LOAD, 2e-3),
        ("Electricity [MJ]", Quantity.LOAD, 2 / 3.6),
        ("power_w", Quantity.LOAD, 1e-3),
        ("Watts", Quantity.LOAD, 1e-3),
        ("Load (K Wh)", Quantity.LOAD, 2),
        ('"Energy in\nWh"', Quantity.LOAD, 2e-3),
        ("consumptionKWh", Quantity.LOAD, 2),
        ("Kilowatt-hours", Quantity.LOAD, 2),
        ("Netzlast [MWh] Originalauflösungen", Quantity.LOAD, 2e3),
        ("House 12 kWh", Quantity.LOAD, 2),
        ("meter_1_kwh", Quantity.LOAD, 2),
        ("Flat W", Quantity.LOAD, 1),
        ("Block (A)", Quantity.LOAD, 1),
        ("4 kW roof (Wh)", Quantity.PV_POWER, 2e-3),
        ("Day-ahead Price [EUR/MWh]", Quantity.PRICE, 1e-3),
        ("price_eur_per_mwh", Quantity.PRICE, 1e-3),
        ("Preis (ct/kWh)", Quantity.PRICE, 1e-2),
        ("Price per MWh", Quantity.PRICE, 1e-3),
        ("€/kWh", Quantity.PRICE, 1),
        ("GHI (kW/m²)", Quantity.IRRADIANCE, 1e3),
        ("watts-per-meter-sq", Quantity.IRRADIANCE, 1),
        ("Kilowatts per square metre", Quantity.IRRADIANCE, 1e3),
        ("sun (Wh/m^2)", Quantity.IRRADIANCE, 2),
        ("Q (J/cm2)", Quantity.IRRADIANCE, 1e4 / 1800),
        ("wind (km/h)", Quantity.WIND_SPEED, 1 / 3.6),
        ("Intensity (gCO2/kWh)", Quantity.CARBON, 1e-3),
    ],
)
def test_units_in_headers(values, header, quantity, worth):
    assert values(f"{header}\n1\n", HALF_HOUR, quantity, "EUR") == [worth]


def test_the_case_has_the_last_word_on_a_unit(read, values, refusal):
    assert values("load\n1\n", HALF_HOUR, unit="kWh", scale=3) == [6]
    assert values("load (kWh)\n1\n", HALF_HOUR, unit="kwh") == [2]
    overruled = read("load (kWh)\n1\n", HALF_HOUR, unit="kW")
    assert overruled.values.tolist() == [1]
    assert "though the header says kWh" in overruled.warnings[0]
    assert values("Flat (V)\n1\n", HALF_HOUR, unit="kWh") == [2]
    assert "not a unit of load" in refusal("load\n1\n", HALF_HOUR, unit="furlongs")
    assert "kvarh, which is not a unit of load" in refusal("Q (kvarh)\n1\n", HALF_HOUR)


def test_another_currency_needs_a_rate(values, refusal):
    text = "price (EUR/MWh)\n-100\n"
    assert "set currency: EUR" in refusal(text, HALF_HOUR, Quantity.PRICE)
    assert values(text, HALF_HOUR, Quantity.PRICE, scale=0.85) == [-0.085]


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        ("outside (°C)", -5, None),
        ("outside", -5, None),
        ("outside (F)", 23, None),
        ("temp_f", 23, None),
        ("air (degrees Fahrenheit)", 23, None),
        ("t2m [K]", 268.15, None),
        ("outside", 23, "F"),
        ("outside", 268.15, "K"),
    ],
)
def test_temperatures(values, header, cell, unit):
    assert values(f"{header}\n{cell}\n", HALF_HOUR, Quantity.TEMPERATURE, unit=unit) == [-5]


def test_a_code_for_a_missing_temperature_is_a_gap(refusal):
    assert "impossible" in refusal("Dry-bulb (C)\n-9900\n", HALF_HOUR, Quantity.TEMPERATURE)


@pytest.mark.parametrize(
    ("header", "cell"), [("pv", 0.5), ("pv [W/kW]", 500), ("kWh/kWp", 0.25), ("pv_w_per_kwp", 500), ("cf (%)", 50)]
)
def test_output_per_kw(values, header, cell):
    assert values(f"{header}\n{cell}\n", HALF_HOUR, Quantity.OUTPUT_PER_KW) == [0.5]


def test_ratios(values):
    assert values("use (kW),COP\n2,3.5\n", HALF_HOUR, Quantity.RATIO) == [3.5]
    assert values("use (kW),share (%)\n2,35\n", HALF_HOUR, Quantity.RATIO) == [0.35]


@pytest.mark.parametrize(("currency", "price"), [("IDR", 1400), ("CHF", 14)])
def test_rp_is_the_cases_own_money(values, currency, price):
    assert values("price (Rp/kWh)\n1400\n", HALF_HOUR, Quantity.PRICE, currency) == [price]


@pytest.mark.parametrize("above", ["kWh,", ",kWh", "Meter 7\n[kWh]\nActive energy"])
def test_a_unit_above_the_header(values, above):
    assert values(stamped([1, 2], f"{above}\ntime,value", minutes=30), HALF_HOUR) == [2]


def test_no_unit_is_pointed_out_where_it_matters(read):
    (warning,) = read(stamped([1, 3] * 8, minutes=15)).warnings
    assert "read as kW, which makes 48 kWh a day" in warning
    assert "it would make 192" in warning
    assert not read(stamped([1, 3] * 8, minutes=15), unit="kW").warnings
    assert not read(stamped([1, 3] * 2)).warnings
