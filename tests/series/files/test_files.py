"""Encodings, workbooks, and files that hold no table."""

import gzip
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


def zipped(method=zipfile.ZIP_DEFLATED, **members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def test_an_archive_is_read_as_downloaded(values):
    assert values(gzip.compress(PLAIN.encode())) == LOAD
    assert values(zipped(data_csv=PLAIN, terms_pdf="%PDF")) == LOAD
    assert values(zipped(data_xlsx=workbook(use=[["kW"], *([kw] for kw in LOAD)]))) == LOAD


def test_a_damaged_or_empty_archive(refusal):
    assert "download it again" in refusal(gzip.compress(PLAIN.encode())[:-12])
    assert "no data file" in refusal(zipped(terms_pdf="%PDF"))
    assert "unpack it" in refusal(zipped(zipfile.ZIP_BZIP2, data_csv=PLAIN))


def test_the_size_limit_holds_once_unpacked(refusal, monkeypatch):
    monkeypatch.setattr("commgrid.limits.DATA_FILE_BYTES", 1000)
    for packed in (gzip.compress(b"1\n" * 600), zipped(data_csv="1\n" * 600)):
        assert "unpacks to more than" in refusal(packed)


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
