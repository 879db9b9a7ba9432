"""Bytes to text: the one place that knows about encodings."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from commgrid import confinement
from commgrid.errors import suggest
from commgrid.series.faults import fault, in_file

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f\xa0]{3}")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text, with no byte-order mark and every line ended by a line feed."""
    with in_file(str(path)):
        return decode(read_bytes(path, most_bytes))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    confinement.admit(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise fault("this is a folder; name a file in it")
        if not stat.S_ISREG(status.st_mode):
            raise fault("this is not an ordinary file; save the data to a file and name that")
        if status.st_size > most_bytes:
            size, limit = status.st_size / 2**20, most_bytes / 2**20
            raise fault(f"the file is too large: {size:,.1f} MiB, and the limit is {limit:,.4g} MiB")
        return path.read_bytes()
    except FileNotFoundError:
        raise fault(f"no such file; {_nearest_file(path)}") from None
    except (OSError, ValueError) as error:
        raise fault(f"the file cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _nearest_file(path: Path) -> str:
    try:
        cure = suggest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return f"there is no folder {path.parent}"
    return cure if cure.startswith("did") else f"looked in {path.parent.resolve()}"


def decode(data: bytes, encoding: str | None = None) -> str:
    encoding = _marked_encoding(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data)
    except (UnicodeError, LookupError):
        raise fault(f"the file is not valid {encoding}; save it again as UTF-8") from None
    # Some exporters pad the end, and DOS ended files with Ctrl-Z.
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x00\x1a"))
    if _CONTROL.search(text, 0, _SAMPLE_BYTES):
        raise fault("this is a binary file, not text; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        western, mended = (data.decode(encoding, errors="replace") for encoding in ("cp1252", "utf-8"))
    # Far more sound accents than broken ones means UTF-8 with a stray byte.
    if len(mended) - len(mended.encode("ascii", "ignore")) > 4 * mended.count("\ufffd"):
        return mended
    # A detector has too little to go on in a few accents, so it is asked only about other scripts.
    if not _FOREIGN_WORD.search(western, 0, _SAMPLE_BYTES):
        return western
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", data[: 16 * _SAMPLE_BYTES]))
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return data.decode(best.encoding, errors="replace") if best else western
