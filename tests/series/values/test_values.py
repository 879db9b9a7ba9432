"""Gaps and running totals."""

import pytest

from commgrid.series import Quantity
from tests.series.helpers import axis, stamped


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
    assert (filled.filled[0].place, filled.filled[0].longest_h) == ("data.csv", 1)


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
    assert "set scale: -1" in refusal(stamped([-1] * 4), gaps="zero")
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


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([100, 101, 99, 98, 101], [1, -2, -1, 3]),
        ([1, 0, -2, -1, 2], [-1, -2, 1, 3]),
        ([100, 101, 0, 99, 101], [1, -1, -1, 2]),
        ([100, 101, 0, -1, 1], [1, 0, -1, 2]),
    ],
)
def test_a_net_meter_runs_backwards_while_the_house_feeds(values, totals, expected):
    assert values(stamped(totals), quantity=Quantity.NET_LOAD, cumulative=True, gaps="interpolate") == expected


def test_a_lone_export_column_is_doubted_as_a_load(read):
    text = stamped([1, 2, 3, 4], "time,Received (kWh)")
    assert "seems to be what is fed" in read(text).warnings[0]
    assert not read(text, column="Received").warnings
