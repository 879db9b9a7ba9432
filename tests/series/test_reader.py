"""Many houses at once, series that are not files, and what the user is told."""

import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from commgrid import limits
from commgrid.errors import InputError
from commgrid.series import FileSeries, Quantity, SeriesReader, implausible
from tests.series.helpers import axis, stamped, table, times

LOAD = Quantity.LOAD


def test_what_was_understood(read):
    understood = read(stamped([1] * 8, "time,use (kWh)", minutes=30)).understood
    assert json.loads(json.dumps(asdict(understood))) == {
        "file": "data.csv",
        "column": "use (kWh)",
        "unit": "kWh",
        "unit_from": "the header",
        "step": "30min",
        "span": ["2024-01-15 00:00", "2024-01-15 04:00"],
        "total": 8,
        "total_unit": "kWh",
        "gaps_filled": 0,
        "notes": ["times in UTC"],
    }


def test_a_house_of_each_column(read):
    houses = read(",0,1\n0,0.5,1.5\n1,2.5,3.5\n", axis(steps=2), column="*")
    assert {name: house.values.tolist() for name, house in houses.items()} == {
        "0": [0.5, 2.5],
        "1": [1.5, 3.5],
    }
    houses = read(stamped(["1,2,,3"] * 4, "time,rose (kW),ivy (kW),oak,Total"), column="*")
    assert list(houses) == ["rose", "ivy"]
    assert "no house was made of 'oak', 'Total'" in houses["rose"].warnings[0]


def test_a_short_rising_load_is_not_a_row_number(read):
    assert list(read("a,b\n1,5\n2,5\n3,5\n4,5\n", column="*")) == ["a", "b"]


def test_a_house_of_each_meter(read):
    text = table("meter,time,kWh", (f"{meter},{t},{meter}" for t in times() for meter in (10, 9)))
    houses = read(text, where={"meter": "*"})
    assert [(name, house.values[0]) for name, house in houses.items()] == [("9", 9), ("10", 10)]


def test_a_house_of_each_file(tmp_path):
    for number in (10, 2, 1):
        (tmp_path / f"no-{number}.csv").write_text(stamped([number] * 4))
    source = FileSeries(file="no-*.csv")
    houses = SeriesReader(axis(), tmp_path, "GBP").read_each(source, LOAD)
    assert [(name, house.values[0]) for name, house in houses] == [("no-1", 1), ("no-2", 2), ("no-10", 10)]
    with pytest.raises(InputError) as caught:
        SeriesReader(axis(steps=24), tmp_path, "GBP").read_each(source, LOAD)
    assert [problem.file for problem in caught.value.problems] == ["no-1.csv", "no-2.csv", "no-10.csv"]


def test_wildcards_that_cannot_be_met(tmp_path):
    reader = SeriesReader(axis(), tmp_path, "GBP")
    with pytest.raises(InputError, match="no file matches"):
        reader.read_each(FileSeries(file="*.csv"), LOAD)
    with pytest.raises(InputError, match="only a house's meter"):
        reader.read(FileSeries(file="*.csv"), Quantity.PRICE)


def test_too_many_houses_times_steps(refusal, monkeypatch):
    monkeypatch.setattr(limits, "HOUSE_STEPS", 7)
    assert "2 houses of 4 steps are too many" in refusal(stamped(["1,2"] * 4, "time,a,b"), column="*")


def test_a_file_is_read_once(tmp_path):
    (path := tmp_path / "street.csv").write_text(stamped(["1,2"] * 4, "time,a,b"))
    reader = SeriesReader(axis(), tmp_path, "GBP")
    reader.read(FileSeries(file="street.csv", column="a"), LOAD)
    path.unlink()
    assert reader.read(FileSeries(file="street.csv", column="b"), LOAD).values.tolist() == [2] * 4


def test_a_plain_file_needs_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text(stamped([1] * 4))
    script = f"""
import sys, pathlib
from commgrid.series import *
SeriesReader({axis()!r}, pathlib.Path({str(tmp_path)!r}), "GBP").read(FileSeries(file="a.csv"), Quantity.LOAD)
assert not {{"pandas", "pvlib", "nemreader", "python_calamine", "charset_normalizer"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_daily_profile_follows_the_wall_clock(tmp_path):
    def daily(on, values):
        return SeriesReader(on, tmp_path, "GBP").read_daily(values).tolist()

    assert daily(axis("2024-10-27", 25, zone="Europe/London"), range(24)) == [0, 1, *range(1, 24)]
    assert daily(axis("2024-03-31", 23, zone="Europe/London"), range(24)) == [0, *range(2, 24)]
    assert daily(axis("2024-01-15T23:00", 1, 120), range(24)) == pytest.approx([11.5])
    assert daily(axis("2024-01-15T04:00", 1), [5, 0, 0, 0, 0]) == pytest.approx([4])


def test_a_pandas_series(tmp_path):
    reader = SeriesReader(axis("2024-07-01", 2, zone="Europe/London"), tmp_path, "GBP")
    naive = pd.Series([1.0, 3, 5, 7], pd.date_range("2024-07-01", periods=4, freq="30min"))
    assert reader.read_pandas(naive, LOAD).values.tolist() == [2, 6]
    aware = naive.tz_localize("Europe/London").tz_convert("Asia/Tokyo")
    assert reader.read_pandas(aware, LOAD).values.tolist() == [2, 6]
    with pytest.raises(InputError, match="DatetimeIndex"):
        reader.read_pandas(pd.Series([1.0, 2.0]), LOAD)
    with pytest.raises(InputError, match="no value at 2024-07-01 00:30"):
        reader.read_pandas(naive.where(naive != 3), LOAD)


def test_the_implausible():
    day, flat = axis(steps=24), np.ones(24)
    assert "price of 28 GBP" in implausible(28 * flat, Quantity.PRICE, day, "GBP")[0]
    assert "sun at midnight" in implausible(300 * flat, Quantity.IRRADIANCE, day, "GBP")[0]
    assert "is it in W" in implausible(450 * flat, LOAD, day, "GBP")[0]
    assert not implausible(28 * flat, Quantity.PRICE, day, "JPY")
    assert not implausible(flat, Quantity.GENERATION, day, "GBP")


CELLS = [
    "2024-01-15 00:00",
    "2024-01-15 01:00",
    "15/01/2024",
    "01:00",
    "24:00",
    "1",
    "0",
    "-2",
    "1,5",
    "1.234",
]
CELLS += ["", '"', "time", "hour", "end", "kWh", "month", "day", "9999-99-99", "1e999", "²", "#", "Total"]


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6), st.sampled_from(",;"), st.booleans())
def test_any_table_is_read_or_refused(tmp_path_factory, rows, delimiter, cumulative):
    folder = tmp_path_factory.getbasetemp()
    (folder / "any.csv").write_text("\n".join(map(delimiter.join, rows)), encoding="utf-8")
    source = FileSeries(file="any.csv", cumulative=cumulative, gaps="interpolate")
    try:
        values = SeriesReader(axis(steps=2), folder, "GBP").read(source, LOAD).values
    except InputError:
        return
    assert values.shape == (2,)
    assert (values >= 0).all()
