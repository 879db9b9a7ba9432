"""Everything that an audited file says is checked: its times, and the columns that follow from others."""

import pytest

import commgrid
from commgrid.run.review import audit_file
from tests.support import battery, house, pv


@pytest.fixture
def audit(tmp_path):
    def run(text, start="2024-03-05 12:00", **time):
        homes = [house(2, pv(0.5, name="roof"))]
        data = {"grid": {"buy": 0.1}, "houses": homes, "assets": [battery(name="store")]}
        (tmp_path / "s.csv").write_text(text)
        return audit_file(
            commgrid.load(data | {"time": {"start": start, "steps": 2, **time}}), tmp_path / "s.csv"
        ).summary

    return run


def stamped(header, first, second):
    return f"{header},store\n{first},-1\n{second},1\n"


SPELLINGS = [
    ("time", "2024-03-05T12:00", "2024-03-05T13:00"),
    ("time", "2024-03-05T13:00+01:00", "2024-03-05T14:00+01:00"),
    ("time", "05/03/2024 12:00", "05/03/2024 13:00"),
    ("time", "3/5/2024 12:00 PM", "3/5/2024 1:00 PM"),
    ("Zeit", "05.03.2024 12:00", "05.03.2024 13:00"),
    ("when", "5 Mar 2024 12:00", "5 Mar 2024 13:00"),
    ("interval end", "2024-03-05 13:00", "2024-03-05 14:00"),
    ("timestamp", "1709640000", "1709643600"),
    ("time", "45356.5", "45356.541667"),
    ("date,time", "2024-03-05,12:00", "2024-03-05,13:00"),
    ("date,hour", "2024-03-05,12", "2024-03-05,13"),
    ("year,month,day,hour", "2024,3,5,12", "2024,3,5,13"),
    ("step,time", "1,2024-03-05 12:00", "2,2024-03-05 13:00"),
]
IN_PART = {
    ("date", "2024-03-05", "2024-03-05"): "2024-03-06 12:00",
    ("time", "12:00", "13:00"): "2024-03-05 09:00",
    ("hour", "12", "13"): "2024-03-05 09:00",
}


@pytest.mark.parametrize("spelling", [*SPELLINGS, *IN_PART])
def test_stamps_in_any_spelling_must_be_the_cases(audit, spelling):
    found = audit(stamped(*spelling))
    assert (found["passed"], found["warnings"]) == (True, [])
    for start in [IN_PART[spelling]] if spelling in IN_PART else ["2024-03-06 12:00", "2025-03-05 12:00", "2024-03-05"]:
        with pytest.raises(commgrid.InputError, match=r"s\.csv:2: this row is for .* match the case's time"):
            audit(stamped(*spelling), start)


@pytest.mark.parametrize("second", ["2024-03-05 12:00", "2024-03-05 12:30", "2024-03-05 25:00", "soon", ""])
def test_every_row_must_be_in_its_place(audit, second):
    with pytest.raises(commgrid.InputError, match=r"s\.csv:3"):
        audit(stamped("time", "2024-03-05 12:00", second))


def test_stamps_count_in_any_column_and_only_in_order(audit):
    with pytest.raises(commgrid.InputError, match=r"s\.csv:2"):
        audit("store,time\n-1,2024-03-05 13:00\n1,2024-03-05 12:00\n")


@pytest.mark.parametrize("counts", [("hour", 0, 1), ("hour", 1, 2), ("step", 1, 2), ("", 0, 1)])
def test_rows_may_just_be_numbered(audit, counts):
    assert audit(stamped(*counts))["warnings"] == []


def test_a_first_column_that_tells_no_time_is_named(audit):
    assert audit(stamped("time", "noon", "later"))["warnings"][0].endswith("tells no time: time")


def test_the_hour_that_comes_twice_is_in_order(audit):
    text = stamped("time", "27/10/2024 01:00", "27/10/2024 01:00")
    assert audit(text, "2024-10-27T01:00+01:00", zone="Europe/London")["passed"]


@pytest.mark.parametrize(
    ("header", "column", "true_kw"),
    [
        ("grid_import_kw", "grid_import_kw", (2.5, 0.5)),
        ("Grid import (kW)", "grid_import_kw", (2.504, 0.496)),
        ("grid_export_kw", "grid_export_kw", (0, 0)),
        ("load_kw", "load_kw", (2, 2)),
        ("home/roof:discarded_kw", "discarded_kw", (0, 0)),
    ],
)
def test_a_false_total_is_named(audit, header, column, true_kw):
    found = audit(stamped(header, *true_kw))
    assert (found["passed"], found["warnings"]) == (True, [])
    found = audit(stamped(header, true_kw[0], true_kw[1] + 0.1))
    [warning] = found["warnings"]
    assert "s.csv:3: " in warning
    assert f"{column}: says {true_kw[1] + 0.1:g}, but" in warning
    assert found["cost"] == pytest.approx(0.3)


def test_a_total_that_is_no_number_stops_nothing(audit):
    assert "s.csv:3: load_kw: has no number, but" in audit(stamped("load_kw", 2, "n/a"))["warnings"][0]


def test_a_false_state_is_named(audit):
    assert "s.csv:3: store:state: says 'charging'" in audit(stamped("store:state", *["charging"] * 2))["warnings"][0]
