"""Keeps a case that is not trusted from reading outside one folder.

The folder is named in the environment, so that worker processes are confined as their parent is.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from commgrid.errors import InputError, Problem

FOLDER_VARIABLE = "COMMGRID_ONLY_FOLDER"
OUTSIDE = "this lies outside the folder that may be read; copy it into that folder, and name the copy"

_files_read: ContextVar[list[Path] | None] = ContextVar("files_read", default=None)


def lies_in(folder: Path, path: Path) -> bool:
    """With every link followed. A path that strays and comes back would tell what is outside, so it does not."""
    try:
        root, path = Path(os.path.realpath(folder)), path.absolute()
        inside = [Path(os.path.realpath(step)).is_relative_to(root) for step in (*reversed(path.parents), path)]
    except (OSError, ValueError):
        return False
    return inside[-1] and inside == sorted(inside)


def may_read(path: Path) -> bool:
    folder = os.environ.get(FOLDER_VARIABLE)
    return not folder or lies_in(Path(folder), path)


def admit(path: Path) -> None:
    """Every file that a case names passes through here before it is opened."""
    if not may_read(path):
        raise InputError(Problem(OUTSIDE))
    if (files := _files_read.get()) is not None:
        files.append(path)


@contextmanager
def noting_files() -> Iterator[list[Path]]:
    """The files that are admitted meanwhile."""
    token = _files_read.set(files := list[Path]())
    try:
        yield files
    finally:
        _files_read.reset(token)
