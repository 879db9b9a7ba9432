"""Encodings, workbooks, and files that hold no table."""

import io
import zipfile
from datetime import time

import openpyxl
import pytest

from commgrid.errors import InputError
from commgrid.series import read_text
from tests.series.helpers import axis, stamped, times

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
