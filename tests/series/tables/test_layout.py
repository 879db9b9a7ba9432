"""Delimiters, notes around a table, and tables read row by row."""

import pytest

from commgrid.errors import InputError
from commgrid.series import read_rows
from tests.series.helpers import axis, stamped

LOAD = [0.5, 1.25, 2, 0.75]
PLAIN = stamped(LOAD)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", " ,\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\r\n\r\n,,,\r\n"),
        PLAIN.replace(",", ',"').replace("\n", '"\n').replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "My meter\nAccount,12345\nPeriod,2024-01-01,2024-01-31\n\n" + PLAIN + "Total,4.5\n\n(c) 2024\n",
        "# exported 2024-02-01\n" + PLAIN + PLAIN,
        PLAIN.partition("\n")[2],
        "load\n0,5\n1,25\n2\n0,75\n",
        "0.5\n1.25\n2\n0.75",
        ",load\n0,0.5\n1,1.25\n2,2\n3,0.75\nTotal,4.5\n",
        "n load\n1  0.5\n2  1.25\n3  2\n4  0.75\n",
        '"load"\n"1",0.5\n"2",1.25\n"3",2\n"4",0.75\n',
        stamped([500, 1250, 2000, 750], "time,load\n,W"),
        stamped([500, 1250, 2000, 750], "Unit: Wh\ntime,load"),
        stamped([500, 1250, 2000, 750], "Hourly use in Wh\ntime,load"),
        stamped(["500 W", "1250 W", "2000 W", "750 W"]),
        stamped([f"10012345678,{value}" for value in LOAD], "time,MPRN,value"),
    ],
)
def test_the_same_table_saved_in_other_ways(values, text):
    assert values(text) == LOAD


def test_decimal_commas_that_split_cells_are_refused(refusal):
    assert "3 cells but the header has 2" in refusal(PLAIN.replace(".", ","))
    assert ":3: 'load' has no value at 2024-01-15 01:00" in refusal(PLAIN.replace("1.25", "1,25"))


def test_rows_with_notes_and_decimal_commas(tmp_path):
    text = "Houses of the street\n\nname;pv_kw;tariff\nno 1; 3,5 ;agile\n\nno 2\nno 3;4\nTotal;7,5\n"
    (tmp_path / "houses.csv").write_text(text, encoding="utf-16")
    found = read_rows(tmp_path / "houses.csv", None)
    assert found.headers == ("name", "pv_kw", "tariff")
    assert found.rows == [(4, ("no 1", "3,5", "agile")), (6, ("no 2", "", "")), (7, ("no 3", "4", ""))]
    assert [found.number(cell) for cell in ("3,5", "1.000", "agile", "", "nan")] == [
        3.5,
        1000,
        None,
        None,
        None,
    ]


def test_rows_of_words_only(tmp_path):
    (tmp_path / "houses.csv").write_text("name,tariff\nrose,agile\nivy,flat\n")
    assert read_rows(tmp_path / "houses.csv", None).rows == [(2, ("rose", "agile")), (3, ("ivy", "flat"))]


def test_a_row_with_too_many_cells(tmp_path):
    (tmp_path / "houses.csv").write_text("name,pv_kw\nrose,3,5\nivy,4,5\n")
    with pytest.raises(InputError, match=r"houses\.csv:2: this row has 3 cells"):
        read_rows(tmp_path / "houses.csv", None)


@pytest.mark.parametrize("blemish", ["", "\n", ",\n", '"a, b",\n'])
def test_a_long_file_keeps_its_rows_and_line_numbers(values, refusal, monkeypatch, blemish):
    monkeypatch.setattr("commgrid.series.tables.layout._CELLS_AT_ONCE", 1)
    load, on = [n % 13 for n in range(700)], axis(steps=700)
    lines = stamped(load).splitlines(keepends=True)
    lines[250] += blemish
    assert values("".join(lines) + "Total,9\n", on) == load
    lines[450] = lines[450].replace(",", ",x")
    assert refusal("".join(lines), on).startswith(f"data.csv:{451 + bool(blemish)}:")
