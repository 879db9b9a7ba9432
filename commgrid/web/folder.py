"""The user's folder: what the page may list, read and add to."""

import os
import re
import unicodedata
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

from commgrid import confinement, limits
from commgrid.characters import is_harmless
from commgrid.errors import InputError, Problem
from commgrid.series import read_text

UPLOADS = "uploads"
UPLOAD_BYTES = 100 * 10**6

_CASE_ENDINGS = (".yaml", ".yml")
_MOST_LISTED = 500
_LONGEST_NAME_BYTES = 200
_NOT_PORTABLE = re.compile(r'[\\/*?<>:"|]')  # separators, wildcards, and what Windows forbids


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()

    def inside(self, name: str) -> Path:
        if not confinement.lies_in(self.path, self.path / name):
            raise InputError(Problem(confinement.OUTSIDE, name))
        return self.path / name

    def cases(self) -> list[str]:
        return [name for name in self._names(depth=0) if name.endswith(_CASE_ENDINGS)]

    def data_files(self) -> list[str]:
        return [name for name in self._names(depth=2) if not name.endswith(_CASE_ENDINGS)]

    def _names(self, depth: int) -> list[str]:
        def walk(folder: Path, depth: int) -> Iterator[str]:
            _, folders, files = next(os.walk(folder), ("", [], []))
            for name in sorted(name for name in (*files, *folders) if not name.startswith(".") and name.isprintable()):
                if confinement.lies_in(self.path, path := folder / name):
                    if name not in folders:
                        yield path.relative_to(self.path).as_posix()
                    elif depth:
                        yield from walk(path, depth - 1)

        return list(islice(walk(self.path, depth), _MOST_LISTED))

    def read_case(self, name: str) -> str:
        if name not in self.cases():
            raise InputError(Problem("there is no such case in the folder; choose one from the list", name))
        return read_text(self.inside(name), limits.CASE_FILE_BYTES)

    def add_upload(self, name: str, content: bytes) -> str:
        """Its path in the folder. Where another file has the name, this one gets a number."""
        self.inside(UPLOADS).mkdir(exist_ok=True)
        stem, dot, endings = plain_name(name).partition(".")
        for number in count(1):
            relative = f"{UPLOADS}/{stem}{f'-{number}' * (number > 1)}{dot}{endings}"
            path = self.path / relative
            if not os.path.lexists(path):
                self.write(relative, content)
                break
            if not path.is_symlink() and path.is_file() and path.read_bytes() == content:
                break
        return relative

    def write(self, name: str, content: bytes) -> None:
        """Whole or not at all, and readable by this user alone."""
        path = self.inside(name)
        aside = path.with_name(f".{os.urandom(8).hex()}.part")
        try:
            with open(aside, "xb", opener=lambda file, flags: os.open(file, flags, 0o600)) as file:
                file.write(content)
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)


def plain_name(name: str) -> str:
    """A file's name that is no path, no wildcard and not hidden."""
    shown = "".join(c if is_harmless(c) else "_" for c in unicodedata.normalize("NFC", name))
    plain = _NOT_PORTABLE.sub("_", shown).strip(". ")
    if not 0 < len(plain.encode()) <= _LONGEST_NAME_BYTES:
        raise InputError(Problem(f"give the file a name of 1 to {_LONGEST_NAME_BYTES} letters"))
    return plain


def case_file_name(name: str) -> str:
    plain = plain_name(name)
    return plain if plain.endswith(_CASE_ENDINGS) else f"{plain}.yaml"
