"""A sheet of a workbook as the text that a CSV file would hold."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import TYPE_CHECKING

from commgrid.errors import suggest
from commgrid.limits import DATA_FILE_BYTES
from commgrid.series.faults import fault
from commgrid.series.files.archives import ZIP
from commgrid.series.notation.kinds import NUMBER, kinds_of
from commgrid.series.questions import which

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')
_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _OLD_EXCEL))


def workbook_rows(data: bytes, sheet: str | None) -> Iterator[tuple[int, list[str]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(ZIP):
            _check_archive(data)
        return _rows(_choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), sheet))
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, OSError) as error:
        raise fault(f"the workbook cannot be read ({error}); save it again, with no password") from None


def _check_archive(data: bytes) -> None:
    """Refuse what would fill the memory: a sheet is unpacked whole, with its empty cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > DATA_FILE_BYTES:
            raise fault(f"the workbook unpacks to more than {DATA_FILE_BYTES // 2**20} MiB; split it")
        for name in archive.namelist():
            with archive.open(name) as member:
                extent = _EXTENT.search(member.read(2048))
            if extent and _column_number(extent[1]) * int(extent[2]) > _MOST_CELLS:
                corner = (extent[1] + extent[2]).decode()
                raise fault(f"a sheet reaches to cell {corner}, past {_MOST_CELLS:,} cells; save it as CSV")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose(workbook: "CalamineWorkbook", name: str | None) -> "CalamineSheet":
    names = workbook.sheet_names
    if name is not None:
        if name not in names:
            raise fault(f"there is no sheet {name!r}; {suggest(name, names)}")
        return workbook.get_sheet_by_name(name)
    filled = [sheet for sheet in map(workbook.get_sheet_by_name, names) if sheet.height]
    if not filled:
        raise fault("the workbook is empty")
    tables = [sheet for sheet in filled if _is_mostly_numbers(sheet)] or filled
    if len(tables) > 1:
        filled_names = {sheet.name: sheet.name for sheet in tables}
        message = f"several sheets hold data; set sheet to one of {', '.join(filled_names)}"
        raise fault(message, question=which("sheet", filled_names))
    return tables[0]


def _is_mostly_numbers(sheet: "CalamineSheet") -> bool:
    numeric = [NUMBER in kinds_of(row) for _, row in islice(_rows(sheet), 50)]
    return 2 * sum(numeric) > len(numeric)


def _rows(sheet: "CalamineSheet") -> Iterator[tuple[int, list[str]]]:
    first_line = 1 + (sheet.start[0] if sheet.start else 0)
    for line, cells in enumerate(sheet.to_python(), first_line):
        if any(row := [_as_text(cell) for cell in cells]):
            yield line, row


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being read as 1234 beside text with decimal commas.
        return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, date) and cell.year <= 1900:
        return "24:00"  # a time of one whole day, which a workbook cannot tell from its first date
    if isinstance(cell, datetime | date | time):
        return cell.isoformat()
    return " ".join(str(cell).split())
