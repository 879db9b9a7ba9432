"""Units, columns, gaps and running totals."""

import pytest

from commgrid.series import Quantity
from tests.series.helpers import axis, stamped, table, times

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
        ("sun (Wh/m^2)", Quantity.IRRADIANCE, 2),
        ("Q (J/cm2)", Quantity.IRRADIANCE, 1e4 / 1800),
        ("wind (km/h)", Quantity.WIND_SPEED, 1 / 3.6),
        ("Intensity (gCO2/kWh)", Quantity.CARBON, 1e-3),
    ],
)
def test_units_in_headers(values, header, quantity, worth):
    assert values(f"{header}\n1\n", HALF_HOUR, quantity, "EUR") == [worth]


def test_the_case_gives_a_unit_only_where_the_file_has_none(values, refusal):
    assert values("load\n1\n", HALF_HOUR, unit="kWh", scale=3) == [6]
    assert values("load (kWh)\n1\n", HALF_HOUR, unit="kwh") == [2]
    assert "unit: kW, but the header says kWh" in refusal("load (kWh)\n1\n", HALF_HOUR, unit="kW")
    assert "not a unit of load" in refusal("load\n1\n", HALF_HOUR, unit="furlongs")
    assert "kvarh, which is not a unit of load" in refusal("Q (kvarh)\n1\n", HALF_HOUR)


def test_another_currency_needs_a_rate(values, refusal):
    text = "price (EUR/MWh)\n-100\n"
    assert "set currency: EUR" in refusal(text, HALF_HOUR, Quantity.PRICE)
    assert values(text, HALF_HOUR, Quantity.PRICE, scale=0.85) == [-0.085]


def test_choosing_a_column(values, refusal):
    text = "house 1 (kW),house 10 (kW),heat pump (kW),cost\n2,3,4,$5\n"
    assert values(text, HALF_HOUR, column="house 1") == [2]
    assert values(text, HALF_HOUR, column="heat") == [4]
    assert "fits 2 columns" in refusal(text, HALF_HOUR, column="house")
    assert "did you mean 'cost'" in refusal(text, HALF_HOUR, column="cots")
    assert "set column" in refusal(text, HALF_HOUR)
    assert values("use (kWh),cost,°C\n2,$5,7\n", HALF_HOUR) == [4]


def registers():
    kinds = (
        [("Import day", "kWh", 1), ("Export", "kWh", 7)],
        [("Import night", "kWh", 2), ("Export", "kWh", 8)],
    )
    rows = (f"{t},{name},{value},{unit}" for t in times(minutes=30) for name, unit, value in kinds[t.hour])
    return table("time,Register,Volume,Eenheid", rows)


def test_a_long_table(values, refusal):
    assert 'where: {"Register": "Import day"}' in refusal(registers(), gaps="interpolate")
    assert values(registers(), axis(steps=2), where={"Register": "Export"}) == [14, 16]
    assert values(registers(), axis(steps=2), where={"Register": "Import*"}) == [2, 4]
    assert "did you mean 'Export'" in refusal(registers(), where={"Register": "Exprot"})


@pytest.mark.parametrize(
    ("cell", "cause"), [("", "empty"), ("Null", "'Null' is not"), ("inf", "'inf' is not"), ("-2", "negative")]
)
def test_a_bad_value_is_named_or_filled(read, values, refusal, cell, cause):
    text = stamped([1, cell, 3, 4])
    message = refusal(text)
    assert all(part in message for part in ("data.csv:3:", "2024-01-15 01:00", cause, "gaps: interpolate"))
    assert values(text, gaps="zero") == [1, 0, 3, 4]
    assert values(text, axis("2024-01-15T02:00", 2)) == [3, 4]
    filled = read(text, gaps="interpolate")
    assert (filled.values.tolist(), filled.understood.gaps_filled) == ([1, 2, 3, 4], 1)
    assert filled.warnings[0].startswith("data.csv: 1 missing")


def test_a_bad_first_value_does_not_pass_for_a_header(refusal):
    assert "data.csv:2:" in refusal(stamped(["oops", 2, 3, 4]))
    assert "data.csv:2:" in refusal("n,load\n0,oops\n1,2\n2,3\n3,4\n4,5\n")


def test_missing_rows(read, refusal):
    lines = stamped([1, 2, 3, 4, 5, 6], "time,kWh").splitlines()
    text = "\n".join(lines[:3] + lines[5:])
    assert "no row from 2024-01-15 02:00 to 2024-01-15 04:00" in refusal(text)
    filled = read(text, axis(steps=6), gaps="interpolate")
    assert (filled.values.tolist(), filled.understood.gaps_filled) == ([1, 2, 3, 4, 5, 6], 2)


def test_repeated_rows(values, refusal):
    assert values(stamped([1, 2, 3, 4]) + "2024-01-15 01:00,2\n") == [1, 2, 3, 4]
    clash = stamped([1, 2, 3, 4]) + "2024-01-15 01:00,9\n"
    assert "data.csv:6: 2024-01-15 01:00 stands twice (a duplicate), with the values 2 and 9" in refusal(clash)


def test_a_horizon_that_the_file_does_not_cover(read, refusal):
    text, day = stamped([1, 2, 3, 4]), axis(steps=24)
    assert "nothing for 2024-01-15 04:00" in refusal(text, day, gaps="interpolate")
    assert read(text, day, gaps="zero").understood.gaps_filled == 20
    assert "does not cover" in refusal(text, axis("2025-01-15"), gaps="zero")


def test_a_wholly_negative_load_is_not_filled(values, refusal):
    assert "sign of scale" in refusal(stamped([-1] * 4), gaps="zero")
    assert values(stamped([-1] * 4), scale=-1) == [1] * 4


def test_a_dark_sensor_may_read_below_zero(read, refusal):
    reading = read(stamped([-2, "-0.0", 300, 800]), quantity=Quantity.IRRADIANCE)
    assert reading.values.tolist() == [0, 0, 300, 800]
    assert reading.warnings == ("data.csv: 1 slightly negative value taken as zero",)
    assert "negative" in refusal(stamped([-999, 0, 300, 800]), quantity=Quantity.IRRADIANCE)


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([100, 101, 103, 103, 107], [1, 2, 0, 4]),
        ([100, 101, "unavailable", 105, 107], [1, 2, 2, 2]),
        ([100, 101, 0.5, 2, 4], [1, 0.5, 1.5, 2]),
        ([0, 5, 0, 5, 0], [5, 0, 5, 0]),
    ],
)
def test_a_running_total(values, totals, expected):
    assert values(stamped(totals), cumulative=True) == expected


@pytest.mark.parametrize("glitch", [90, 0, 99999])
def test_a_bad_reading_of_a_running_total_is_a_gap(values, refusal, glitch):
    text = stamped([100, 101, glitch, 105, 106, 107, 108, 109])
    assert f"from 101 to {glitch} at 2024-01-15 02:00" in refusal(text, cumulative=True)
    assert values(text, cumulative=True, gaps="interpolate") == [1, 2, 2, 1]


def test_a_running_total_is_straight_between_readings(read):
    reading = read("time,Wh\n2024-01-14 20:00,1000\n2024-01-15 06:00,6000\n", cumulative=True)
    assert reading.values.tolist() == [0.5] * 4
    assert "10 h from 2024-01-14 20:00" in reading.warnings[0]


def test_a_running_total_that_is_not_declared_is_pointed_out(read):
    assert "cumulative: true" in read(stamped(range(100, 130))).warnings[0]
