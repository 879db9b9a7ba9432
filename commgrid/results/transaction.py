"""Replaces the files of a result all together or not at all, whoever else writes and however a write ends.

The new files are written to a scratch folder inside the result's. Renaming it to `.commgrid-ready` commits them, and
from then on whoever next holds the lock finishes moving them into place. The lock is on the folder itself, so it
leaves no file behind and ends with its process.
"""

import json
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

SUMMARY_FILE = "summary.json"
_READY = ".commgrid-ready"
_OUTDATED = ".outdated"  # in the scratch folder: the earlier result's files that nothing replaces
_SCRATCH = re.compile(r"\.commgrid-[0-9a-f]{12}")
_ABANDONED_AFTER_S = 3600  # where no lock shows whether a scratch folder's writer lives


def is_inside(folder: Path, name: str) -> bool:
    """Whether a file of this name stays within the folder. A summary is no authority to touch anything else."""
    parts = name.split("/")
    if "\0" in name or any(part in ("", ".", "..") or Path(part).name != part for part in parts):
        return False
    return not any(os.path.islink(folder / parent) for parent in PurePosixPath(name).parents[:-1])  # noqa: PTH114


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Waits for other readers and writers. Gives false if the folder is not there, or its file system has no locks."""
    with ExitStack() as stack:
        has_lock = _lock(folder, stack)
        # A reader may lack the right to finish another's write. The checksums then show what is amiss.
        with suppress(OSError, ValueError):
            _move_into_place(folder)
        yield has_lock


def _lock(folder: Path, stack: ExitStack) -> bool:
    if sys.platform == "win32":
        return False
    import fcntl

    with suppress(OSError):
        while True:
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY | os.O_DIRECTORY))
            fcntl.flock(handle, fcntl.LOCK_EX)
            if os.path.samestat(os.fstat(handle), folder.stat()):  # else it was made anew during the wait
                return True
    return False


@contextmanager
def replacing(folder: Path, files_in: Callable[[Path], set[str]]) -> Iterator[Path]:
    """Gives an empty folder. What is written there takes the place of the files that `files_in` finds."""
    is_new = not folder.exists()
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder) as has_lock:
            if not folder.exists():  # another writer made it, failed and took it away
                continue
            _sweep(folder, 0 if has_lock else _ABANDONED_AFTER_S)
            _sweep(folder.absolute().parent, _ABANDONED_AFTER_S)  # where commgrid 0.1 put a new folder's scratch
            aside = folder / f".commgrid-{os.urandom(6).hex()}"
            try:
                aside.mkdir()
                yield aside
                (aside / _OUTDATED).write_text(json.dumps(sorted(files_in(folder) - set(_files_under(aside)))))
                aside.rename(folder / _READY)
            except BaseException:
                shutil.rmtree(aside, ignore_errors=True)
                if is_new:
                    with suppress(OSError):
                        folder.rmdir()
                raise
            _move_into_place(folder)
            return


def _files_under(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def _move_into_place(folder: Path) -> None:
    """Safe to repeat after a break at any point. The summary goes last."""
    ready = folder / _READY
    if not ready.is_dir() or ready.is_symlink():
        return
    if (outdated := ready / _OUTDATED).exists():
        for name in json.loads(outdated.read_text()):
            if is_inside(folder, name):
                _remove(folder, name)
        outdated.unlink()
    for name in sorted(_files_under(ready), key=lambda name: name == SUMMARY_FILE):
        if is_inside(folder, name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (ready / name).replace(folder / name)
    shutil.rmtree(ready)


def _remove(folder: Path, name: str) -> None:
    """With its subfolder, if that leaves it empty."""
    if (folder / name).is_file():
        (folder / name).unlink()
    with suppress(OSError):
        for parent in PurePosixPath(name).parents[:-1]:
            (folder / parent).rmdir()


def _sweep(folder: Path, least_age_s: float) -> None:
    """Removes the scratch folders of writes that were killed."""
    with suppress(OSError):
        for path in folder.glob(".commgrid-*"):
            if _SCRATCH.fullmatch(path.name) and (not least_age_s or time.time() - path.stat().st_mtime > least_age_s):
                shutil.rmtree(path, ignore_errors=True)
