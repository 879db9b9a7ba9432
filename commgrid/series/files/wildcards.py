"""The files that a wildcard stands for."""

import glob
from collections.abc import Iterator
from pathlib import Path

from commgrid import confinement
from commgrid.errors import InputError, Problem


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """Each as the pattern would name it. `**` stands for any depth of folders."""
    paths = [Path()]
    for part in Path(pattern).parts:
        paths = [match for path in paths for match in _within(folder, path, part)]
        # Checked at each level, so that no folder outside is even listed.
        if not all(confinement.may_read(folder / path) for path in paths):
            raise InputError(Problem(confinement.OUTSIDE, file=pattern))
    if pattern.endswith("**"):
        return matching_files(folder, f"{pattern}/*")
    # "~$" marks the lock file of an open workbook.
    return [path for path in dict.fromkeys(paths) if (folder / path).is_file() and not path.name.startswith("~$")]


def _within(folder: Path, path: Path, part: str) -> Iterator[Path]:
    if part == "**":
        yield path
        for inner in _within(folder, path, "*") if confinement.may_read(folder / path) else ():
            if (folder / inner).is_dir():
                yield from _within(folder, inner, part)
    elif "*" in part or "?" in part:
        yield from (path / name for name in glob.glob(part.replace("[", "[[]"), root_dir=folder / path))  # noqa: PTH207
    else:
        yield path / part
