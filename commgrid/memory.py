"""Sets what a piece of work will need against the memory that this process can really have."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from commgrid.errors import InputError, Problem

GB = 10**9
_SETTING = "COMMGRID_MEMORY_GB"
_NEGLIGIBLE = GB // 20
_WORTH_A_WORD = 2 * GB  # on any machine
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controllers that a line of /proc/self/cgroup names: version 2 names none.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def require(needed_bytes: float, what: str, cure: str) -> None:
    """Raises `InputError` if the work will not fit, and logs a warning at once if it is large.

    `what` is the subject of the message, such as "solving 9,000 houses over 8,760 steps".
    """
    if doubt := shortage(needed_bytes, what, cure):
        if needed_bytes > available_bytes():
            raise InputError(Problem(f"{doubt}, or set {_SETTING} to try all the same"))
        logging.getLogger("commgrid").warning(doubt)


def shortage(needed_bytes: float, what: str, cure: str) -> str | None:
    """A sentence, if the work needs over 2 GB or half of what is free."""
    if needed_bytes < _NEGLIGIBLE or needed_bytes < min(_WORTH_A_WORD, (free := available_bytes()) / 2):
        return None
    beside = "but only" if needed_bytes > free else "and"
    return f"{what} needs about {_in_words(needed_bytes)} of memory, {beside} {_in_words(free)} is free; {cure}"


def available_bytes() -> float:
    """The least that the machine, its container and `ulimit` leave, unless the user has said."""
    if stated := os.environ.get(_SETTING):
        with suppress(ValueError):
            if float(stated) > 0:
                return float(stated) * GB
        raise InputError(Problem(f"is {stated!r}; give a number of gigabytes, such as 8", field=_SETTING))
    import psutil

    left = [psutil.virtual_memory().available, *_left_in_groups()]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, used_bytes in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                left.append(limit - used_bytes)
    return max(min(left), 0)


def _left_in_groups() -> Iterator[int]:
    """Under the limit of each Linux control group that holds this process. Idle file cache can be had back."""
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else ():
        _, controllers, name = line.split(":", 2)
        if controllers in _GROUP_FILES:
            limit, usage, cache = _GROUP_FILES[controllers]
            own = Path(name.lstrip("/"))
            for group in (_GROUPS / controllers / path for path in (own, *own.parents)):
                with suppress(OSError, ValueError):  # not mounted here, or "max"
                    counts = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                    used = int((group / usage).read_text()) - int(counts.get(cache, 0))
                    yield int((group / limit).read_text()) - used


def _in_words(size_bytes: float) -> str:
    return f"{size_bytes / GB:,.1f} GB" if size_bytes >= GB else f"{size_bytes / 1e6:.0f} MB"
