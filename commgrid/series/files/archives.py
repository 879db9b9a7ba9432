"""A zip or gz file as it was downloaded, unpacked within the limit on a file's size."""

import gzip
import io
import re
import zipfile
import zlib
from typing import IO

from commgrid import limits
from commgrid.series.faults import fault
from commgrid.series.questions import which
from commgrid.wording import listed

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_NOT_DATA = re.compile(r"(?i)/$|(^|/)(\.|__macosx|readme|licen[cs]e)|\.(pdf|xslt?|xsd|html?|md|png|jpe?g)$")
_CHUNK_BYTES = 2**24


def unpacked(data: bytes, sheet: str | None) -> tuple[bytes, str | None]:
    """The data file in an archive, and `sheet` unless that named it. Any other file comes back as it is."""
    try:
        if data.startswith(_GZIP):
            return _limited(gzip.GzipFile(fileobj=io.BytesIO(data))), sheet
        if not data.startswith(ZIP):
            return data, sheet
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
                return data, sheet
            member = _member(archive, sheet)
            return _limited(archive.open(member)), None if sheet == member.filename else sheet
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError, ValueError) as error:
        cure = "download it again, or save it with no password"
        raise fault(f"the archive or workbook cannot be read ({error}); {cure}") from None


def _member(archive: zipfile.ZipFile, sheet: str | None) -> zipfile.ZipInfo:
    names = [name for name in archive.namelist() if not _NOT_DATA.search(name)]
    if not names:
        raise fault("the archive holds no data file; download the data as CSV or xlsx")
    if len(names) > 1 and sheet not in names:
        message = f"the archive holds several files; set sheet to one of {listed(names)}"
        raise fault(message, question=which("sheet", {name: name for name in names}))
    member = archive.getinfo(sheet if sheet in names else names[0])
    # The other methods unpack a whole block at once, however large.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise fault("the archive is packed by an unusual method; unpack it and name the file inside")
    return member


def _limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """The size that an archive states need not be true, so it is measured before anything is kept."""
    with stream:
        while stream.read(_CHUNK_BYTES):
            if stream.tell() > limits.DATA_FILE_BYTES:
                raise fault(f"it unpacks to more than {limits.DATA_FILE_BYTES / 2**20:,.4g} MiB; split it")
        stream.seek(0)
        return stream.read()
