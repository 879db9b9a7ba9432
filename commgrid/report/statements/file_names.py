"""A file name for each house that is safe on any system, and that no other house has."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from hashlib import sha256

_LONGEST_BYTES = 80
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # Windows opens these whatever their ending


def file_stems(houses: Sequence[str]) -> list[str]:
    """Names that would clash are all marked, so that none takes over another's file when the list changes."""
    stems = [_plain(house) for house in houses]
    while len(uses := Counter(map(_as_compared, stems))) < len(stems):
        stems = [
            f"{stem}-{sha256(house.encode()).hexdigest()[:6]}" if uses[_as_compared(stem)] > 1 else stem
            for house, stem in zip(houses, stems, strict=True)
        ]
    return stems


def _plain(name: str) -> str:
    """Letters and digits of any script, with a hyphen for all else."""
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LNM" else " " for c in unicodedata.normalize("NFKC", name))
    stem = "-".join("".join(kept).split()).encode()[:_LONGEST_BYTES].decode(errors="ignore") or "house"
    return f"{stem}-house" if _DEVICES.fullmatch(stem) else stem


def _as_compared(stem: str) -> str:
    """Some file systems ignore case, and how an accent is encoded."""
    return unicodedata.normalize("NFKD", stem.upper().casefold())
