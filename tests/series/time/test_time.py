"""Stamps, clocks and resampling."""

from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from commgrid.series import Quantity
from tests.series.helpers import axis, stamped, table, times

NOON = axis("2024-01-15T11:00")
AUTUMN = axis("2024-10-27", 25, zone="Europe/Berlin")
SPRING = axis("2024-03-31", 23, zone="Europe/Berlin")


def walls(on):
    return [on.moment(step) for step in range(on.steps + 1)]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M:%S +0000",
        "%Y/%m/%d %H:%M UTC",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H.%M",
        "%d-%b-%Y %H:%M:%S",
        "%d janvier %Y %Hh%M",
        '"Mon, %b %d, %Y %I%p"',
        "%Y%m%d%H%M",
        "%Y%m%d%H",
        "%Y%m%dT%H%M%S",
        "%H:%M %d/%m/%Y",
        "%Y年%m月%d日 %H:%M",
        "%H:%M",
    ],
)
def test_spellings(values, form):
    rows = (f"{moment.strftime(form)},{moment.hour}" for moment in times(count=24))
    assert values(table("when,load", rows), NOON) == [11, 12, 13, 14]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date,time", lambda t: f"{t:%d/%m/%Y,%H:%M}"),
        ("date,time", lambda t: f"{t:%Y%m%d},{t.hour + 1}:00"),
        ("date,time", lambda t: f"{t:%Y-%m-%d 00:00:00},{t.hour * 100}"),
        ("date,start,end", lambda t: f"{t:%Y-%m-%d,%H:00,%H:59}"),
        ("date,hours", lambda t: f"{t:%Y-%m-%d,%H:00} - {(t.hour + 1) % 24:02}:00"),
        ("period", lambda t: f"{t:%Y-%m-%d %H:00}-{(t.hour + 1) % 24:02}:00"),
        ("Fecha,Hora", lambda t: f"{t:%d/%m/%Y},{t.hour + 1}"),
        ("date,hour", lambda t: f"{t:%d/%m/%Y},{t.hour}"),
        ("Päivä,Tunti", lambda t: f"{t:%d.%m.%Y},{t.hour + 1}"),
        ("date,Hours", lambda t: f"{t:%d/%m/%Y},{t.hour:02} - {(t.hour + 1) % 24:02}"),
        ("Year,Month,Day,Hour,Minute", lambda t: f"2024,1,15,{t.hour},30"),
        ("month,day,hour", lambda t: f"1,15,{t.hour + 1}"),
        ("timestamp", lambda t: int(t.replace(tzinfo=UTC).timestamp())),
        ("t", lambda t: int(t.replace(tzinfo=UTC).timestamp()) * 1000),
        ("Date", lambda t: f"{45306 + t.hour / 24:.6f}"),
        ("Time (UTC-1)", lambda t: f"{times(count=2, minutes=60 * (t.hour - 1))[1]}"),
        ("Time,Time Zone", lambda t: f"{times(count=2, minutes=60 * (t.hour - 5))[1]},EST"),
        ("exported,time", lambda t: f"2024-02-01 09:00,{t}"),
    ],
)
def test_layouts_of_time(values, header, cells):
    rows = (f"{cells(moment)},{moment.hour}" for moment in times(count=24))
    assert values(table(f"{header},load", rows), NOON) == [11, 12, 13, 14]


def test_day_or_month_first(values, refusal):
    one_day = table("time,load", (f"01/02/2024 0{hour}:00,{hour}" for hour in range(4)))
    assert "set dayfirst" in refusal(one_day, axis("2024-02-01"))
    assert values(one_day, axis("2024-02-01"), dayfirst=True) == [0, 1, 2, 3]
    assert values(one_day, axis("2024-01-02"), dayfirst=False) == [0, 1, 2, 3]
    assert values(one_day + "13/02/2024 00:00,9\n", axis("2024-02-01")) == [0, 1, 2, 3]
    assert values(one_day.replace("time", "time (MM/DD/YYYY)"), axis("2024-01-02")) == [0, 1, 2, 3]
    assert "contradicts dayfirst" in refusal(one_day + "13/02/2024 00:00,9\n", dayfirst=False)
    assert "but '02/13/2024 00:00' the month" in refusal(one_day + "13/02/2024 00:00,9\n02/13/2024 00:00,9")


def test_days_that_follow_each_other_show_the_order(values):
    rows = (f"{moment:%m/%d/%Y %H:%M},{moment.day}" for moment in times("2024-02-01", 72))
    assert values(table("time,load", rows), axis("2024-02-02")) == [2] * 4


def test_times_that_cannot_be_read_are_not_ignored(values, refusal):
    text = table("time,load", (f"day one at 0{hour}:00,{hour}" for hour in range(4)))
    assert "cannot be read as a date" in refusal(text)
    assert values(text, step="1h") == [0, 1, 2, 3]


@pytest.mark.parametrize("day", [AUTUMN, SPRING])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", lambda a, b, n: f"{a:%d.%m.%Y %H:%M}"),
        ("time", lambda a, b, n: a.isoformat()),
        ("time", lambda a, b, n: f"{a:%Y-%m-%d %H:%M %Z}"),
        ("End time", lambda a, b, n: f"{b:%d.%m.%Y %H:%M}"),
        ("End time", lambda a, b, n: f"{a:%d.%m.%Y} {a.hour + 1}:00"),
        ("from,to", lambda a, b, n: f"{a:%d.%m.%Y %H:%M},{b:%d.%m.%Y %H:%M}"),
        ("MTU (CET/CEST)", lambda a, b, n: f"{a:%d.%m.%Y %H:%M} - {a:%d.%m.%Y} {a.hour + 1:02}:00"),
        ("date,hour", lambda a, b, n: f"{a:%d.%m.%Y},{n + 1}"),
        ("date,hour", lambda a, b, n: f"{a:%d.%m.%Y},{a.hour + 1}"),
    ],
)
def test_the_days_when_the_clocks_change(values, day, order, header, cells):
    moments = walls(day)
    rows = [f"{cells(moments[n], moments[n + 1], n)},{n % 7}" for n in range(day.steps)]
    assert values(table(f"{header},kWh", rows[::order]), day) == [n % 7 for n in range(day.steps)]


@pytest.mark.parametrize("arrange", [list, sorted])
def test_the_repeated_hour_in_quarters(values, arrange):
    day = axis("2024-10-27", 100, 15, "Europe/Berlin")
    rows = [f"{moment:%Y-%m-%d %H:%M},{n:03}" for n, moment in enumerate(walls(day)[:-1])]
    assert values(table("time,kW", arrange(rows)), day) == list(range(100))


def test_a_file_on_another_clock_is_noticed(values, refusal):
    autumn, spring = (stamped(range(1, 49), start=start) for start in ("2024-10-26T12:00", "2024-03-30T12:00"))
    assert "clocks go back (set zone" in refusal(autumn, AUTUMN)
    assert "set zone" in refusal(spring, SPRING)
    assert values(spring, SPRING, zone="UTC") == list(range(12, 35))


@pytest.mark.parametrize(
    ("day", "hour", "is_blamed"), [("2024-03-31", 2, True), ("2024-03-31", 14, False), ("2024-01-15", 2, False)]
)
def test_a_missing_hour_is_put_down_to_the_clock_only_when_clocks_change(refusal, day, hour, is_blamed):
    rows = [f"{day} {at:02}:00,1" for at in range(24) if at != hour]
    assert ("set zone" in refusal(table("time,kW", rows), axis(day, 24))) == is_blamed


@pytest.mark.parametrize("blank", ["", "0"])
def test_a_blank_row_for_the_skipped_hour(values, blank):
    assert values(stamped([1, 1, blank, *[1] * 21], start="2024-03-31"), SPRING) == [1] * 23


def test_stamps_that_may_be_ends_are_pointed_out(read, values):
    text = stamped([n % 5 for n in range(24)], start="2024-01-15T01:00")
    assert "stamps: end" in read(text, NOON).warnings[0]
    assert values(text, stamps="end") == [0, 1, 2, 3]


def test_resampling_keeps_energy(read, values):
    energy = stamped([1, 2, 3, 4, 5, 6], "time,kWh", minutes=20)
    assert values(energy, axis(steps=2)) == [6, 15]
    assert values(energy, axis(steps=4, minutes=30)) == [4, 8, 13, 17]
    assert read(energy, axis(steps=24, minutes=5)).understood.total == pytest.approx(21)


def test_a_step_that_changes(read):
    text = stamped([1] * 12, "time,kWh") + stamped([1] * 16, "", "2024-01-15T12:00", 15)
    reading = read(text, axis(steps=16))
    assert reading.values.tolist() == [1] * 12 + [4] * 4
    assert reading.understood.step == "15min and 1h"


def test_late_and_irregular_stamps(values):
    late = table("time,kWh", (f"2024-01-15 0{hour}:00:0{hour + 2},{hour}" for hour in range(4)))
    assert values(late) == [0, 1, 2, 3]
    changes = {"00:00": 1, "00:15": 5, "01:00": 2, "01:37": 2, "02:04": 0, "02:15": 0}
    text = table("time,kW", (f"2024-01-15 {clock},{value}" for clock, value in changes.items()))
    assert values(text, axis(steps=2)) == [4, 2]


def test_daily_and_monthly_prices(values):
    daily = "date,price\n2024-10-26,1\n2024-10-27,2\n2024-10-28,3\n2024-10-29,4\n"
    assert values(daily, AUTUMN, Quantity.PRICE) == [2] * 25
    monthly = table("month,price", (f"2024-{month:02}-01,{month}" for month in range(1, 13)))
    assert values(monthly, axis("2024-02-29T22:00"), Quantity.PRICE) == [2, 2, 3, 3]


@pytest.mark.parametrize(
    "labels",
    [
        [f"{moment:%H:%M}" for moment in times(count=48, minutes=30)],
        [f"{moment:%H:%M}" for moment in times("2024-01-15T00:30", 48, 30)],
        [f"HH{n}" for n in range(1, 49)],
        [str(n) for n in range(1, 49)],
    ],
)
def test_a_row_a_day(values, labels):
    rows = (f"A1,{day}/01/2024,kWh,{','.join(str(day + n) for n in range(48))},999" for day in (14, 15))
    text = table(f"meter,date,unit,{','.join(labels)},Total", rows)
    assert values(text, axis("2024-01-14T23:00", 4, 30)) == [120, 122, 30, 32]


def test_rows_without_stamps(read, values, refusal):
    text = table("kWh", "12345678")
    assert values(text, step="30min") == [3, 7, 11, 15]
    assert "the rest are unused" in read(text).warnings[0]
    assert "8 rows, but the horizon needs 9" in refusal(text, axis(steps=9))


def year_of_days(start, days):
    return table("date,load", (f"{day:%Y-%m-%d},{day.month * 100 + day.day}" for day in times(start, days, 1440)))


def test_as_year(read, values, refusal):
    old = year_of_days("2021-01-01", 365)
    assert "as_year: 2024" in refusal(old)
    assert "set as_year: 2024" in refusal(old, as_year=2021)
    assert values(old, as_year=2024) == [115] * 4
    leap = read(old, axis("2024-02-29T22:00"), as_year=2024)
    assert leap.values.tolist() == [228, 228, 301, 301]
    assert "29 February repeats the 28th" in leap.understood.notes
    assert values(year_of_days("2020-01-01", 366), axis("2023-02-28T22:00"), as_year=2023) == [
        228,
        228,
        301,
        301,
    ]


def test_as_year_joins_two_calendar_years(read):
    reading = read(year_of_days("2021-07-01", 365), axis("2025-01-01", 8760), as_year=2025)
    assert reading.values[::24].tolist() == [day.month * 100 + day.day for day in times("2025-01-01", 365, 1440)]


def test_as_year_keeps_to_the_wall_clock(read):
    old = walls(axis("2023-10-20", 24 * 14, zone="Europe/Berlin"))
    text = table("time,load", (f"{moment.isoformat()},{moment.hour}" for moment in old))
    fortnight = axis("2024-10-21", 24 * 12, zone="Europe/Berlin")
    hours = [moment.astimezone(ZoneInfo("Europe/Berlin")).hour for moment in walls(fortnight)[:-1]]
    assert np.array_equal(read(text, fortnight, as_year=2024).values, hours)


def test_a_midnight_that_closes_its_day(values):
    rows = (f"{t:%Y-%m-%d},{(t.hour + 1) % 24:02}:00,{t.day + t.hour}" for t in times("2024-01-14", 48))
    assert values(table("date,time,load", rows), axis("2024-01-14T22:00")) == [36, 37, 15, 16]


def test_rows_whose_time_cannot_be_read(read, refusal):
    assert (
        "1 row with no readable time left out, the first on line 3"
        in read(stamped([1, 2, 3, 4]).replace("1\n", "1\n2024-01-15 25:00,9\n")).warnings[0]
    )
    half_hours = table("date,hour,kWh", (f"2024-01-15,{n / 2},1" for n in range(48)))
    assert "data.csv:3: the time cannot be read" in refusal(half_hours)


def test_a_large_load_is_not_a_spreadsheets_date(values):
    assert values(stamped([45000, 46000, 47000, 45500], "time,Day-ahead load")) == [
        45000,
        46000,
        47000,
        45500,
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [("02:00", "02:00 DST"), ("2A:00", "2B:00"), ("02:00", "02:00*"), ("02:00 A", "02:00 B"), ("02:00 (DST)", "02:00")],
)
@pytest.mark.parametrize("between", [" ", ";"])
def test_marks_on_the_repeated_hour(values, first, second, between):
    rows = (f"27.10.2024{between}{time};{n}" for n, time in enumerate(["01:00", first, second, "03:00"]))
    on = axis("2024-10-27T01:00", zone="Europe/Berlin")
    assert values(table(f"date{between}time;kW", rows), on) == [0, 1, 2, 3]


def test_a_marked_number_for_the_repeated_hour(values):
    rows = (f"2024-11-03,{hour},{n}" for n, hour in enumerate(["01", "02", "02X", *map(str, range(3, 25))]))
    assert values(table("Date,Hour Ending,kW", rows), axis("2024-11-03", zone="America/New_York")) == [0, 1, 2, 3]


@pytest.mark.parametrize("day", ["2024-03-31", "2024-04-01"])
def test_filling_gaps_does_not_hide_another_clock(read, day):
    text = stamped([1, 2] * 24, start="2024-03-31")
    on = axis(day, zone="Europe/Berlin")
    assert "set zone: Etc/GMT-1" in read(text, on, gaps="interpolate").warnings[0]
    assert not read(text, on, zone="Etc/GMT-1").warnings


@pytest.mark.parametrize(
    ("counter", "order", "expected"),
    [
        ([500, 501, 505, 507, 515, 518], 1, [1, 4, 2, 8]),  # up to the stamp
        ([500, 501, 505, 507, 515, 518], -1, [1, 4, 2, 8]),
        ([500, 506, 507, 511, 513, 521], 1, [6, 1, 4, 2]),  # from the stamp
        ([6, 7, 11, 13, 21, 24], 1, [6, 1, 4, 2]),  # somebody's sum of the column
    ],
)
def test_a_counter_shows_which_end_is_stamped(values, counter, order, expected):
    rows = [f"{t},{total},{use}" for t, total, use in zip(times(count=6), counter, [6, 1, 4, 2, 8, 3], strict=True)]
    assert values(table("time,counter,use", rows[::order]), column="use") == expected


@pytest.mark.parametrize("revised", ["2024-01-16 06:20:11", "2024-01-16"])
def test_a_revision_date_is_no_stamp(values, revised):
    rows = (f"{t:%Y-%m-%d},{revised},{t:%H:%M},{t.hour}" for t in times())
    assert values(table("USAGE_DATE,REVISION_DATE,START_TIME,kWh", rows)) == [0, 1, 2, 3]


def test_the_case_can_name_the_time_columns(values, refusal):
    text = table("sent,taken,kW", (f"{t.replace(day=20)},{t},{t.hour}" for t in times()))
    assert values(text, time_column="taken") == [0, 1, 2, 3]
    assert "no times" in refusal(text.replace("kW", "kW,note"), time_column="note")
    assert "gives no date" in refusal(text, time_column="kW")
    polish = table("Rok,Miesiąc,Dzień,Godz,kW", (f"2024,1,15,{hour + 1},{hour % 7}" for hour in range(24)))
    assert values(polish, time_column=["Rok", "Miesiąc", "Dzień", "Godz"]) == [0, 1, 2, 3]


def test_central_daylight_time_gives_way_to_standard_time(values):
    rows = (f"2024-11-03 {time},{n}" for n, time in enumerate(["00:00 CDT", "01:00 CDT", "01:00 CST", "02:00 CST"]))
    assert values(table("time,kW", rows), axis("2024-11-03", zone="America/Chicago")) == [0, 1, 2, 3]
