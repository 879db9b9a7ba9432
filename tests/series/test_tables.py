"""Encodings, delimiters, numbers, notes and workbooks."""

import io
import zipfile
from datetime import time

import openpyxl
import pytest

from commgrid.errors import InputError
from commgrid.series import read_rows, read_text
from tests.series.helpers import axis, stamped, table, times

LOAD = [0.5, 1.25, 2, 0.75]
PLAIN = stamped(LOAD)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(values, encoding):
    assert values(stamped(LOAD, "time,Zähler").encode(encoding), column="Zähler") == LOAD


def test_other_scripts_are_detected_or_named(values):
    russian = stamped(LOAD, "Время измерения,Потребление энергии").encode("cp1251")
    assert values(russian, column="Потребление") == LOAD
    polish = stamped(LOAD, "czas,zużycie").encode("cp1250")
    assert values(polish, column="zużycie", encoding="cp1250") == LOAD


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


@pytest.mark.parametrize(
    "cells",
    [
        ("1.234,5", "987", "1.000", "2"),
        ("1,234.5", "987", "1,000", "2"),
        ("1 234,5", "987", "1\xa0000", "2"),
        ("1'234.5", "987", "1e3", "+2"),
    ],
)
def test_thousands_marks(values, cells):
    assert values(table("n;load", (f"{n};{cell}" for n, cell in enumerate(cells)))) == [1234.5, 987, 1000, 2]


def test_a_mark_in_doubt_is_asked_about(values, refusal):
    text = "n;load\n0;1.234\n1;987\n2;1.500\n3;2\n"
    assert "set decimal" in refusal(text)
    assert values(text, decimal=",") == [1234, 987, 1500, 2]
    assert values(text, decimal=".") == [1.234, 987, 1.5, 2]


def test_decimal_commas_that_split_cells_are_refused(refusal):
    assert "3 cells but the header has 2" in refusal(PLAIN.replace(".", ","))
    assert ":3: 'load' has no value at 2024-01-15 01:00" in refusal(PLAIN.replace("1.25", "1,25"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"time,load\n", "no row of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x01", "binary"),
        (b'{"load": [1, 2]}', "JSON"),
        (b"PK\x03\x04 cut short", "workbook cannot be read"),
    ],
)
def test_what_is_no_table(refusal, content, cause):
    assert cause in refusal(content)


def test_a_zip_archive_is_to_be_unpacked(refusal):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("data.csv", PLAIN)
    assert "unpack" in refusal(data.getvalue())


def test_text_that_cannot_be_read(tmp_path):
    (tmp_path / "case.yaml").write_text("x" * 100)
    for name, cause in [
        ("case.yml", "did you mean 'case.yaml'"),
        (".", "folder"),
        ("case.yaml", "too large"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, 10)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_a_workbook_with_date_cells_and_a_cover_sheet(values):
    rows = [["time", "load"], *zip(times(), [0.5, 1.125, "2,5", 0.75], strict=True)]
    assert values(workbook(cover=[["My meter"]], data=rows)) == [0.5, 1.125, 2.5, 0.75]


def test_a_workbook_with_date_and_time_apart(values):
    rows = [["date", "time", "kW"], *([times()[0], time(hour), LOAD[hour]] for hour in range(4))]
    assert values(workbook(data=rows)) == LOAD


def test_one_of_several_sheets_must_be_named(values, refusal):
    book = workbook(north=[["load"], [1], [2]], south=[["load"], [3], [4]])
    assert "set sheet to one of north, south" in refusal(book)
    assert "did you mean 'south'" in refusal(book, sheet="suoth")
    assert values(book, axis(steps=2), sheet="south") == [3, 4]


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
    monkeypatch.setattr("commgrid.series.layout._CELLS_AT_ONCE", 1)
    load, on = [n % 13 for n in range(700)], axis(steps=700)
    lines = stamped(load).splitlines(keepends=True)
    lines[250] += blemish
    assert values("".join(lines) + "Total,9\n", on) == load
    lines[450] = lines[450].replace(",", ",x")
    assert refusal("".join(lines), on).startswith(f"data.csv:{451 + bool(blemish)}:")
