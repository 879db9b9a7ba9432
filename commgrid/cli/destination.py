"""Whether a command may write to its `--out` folder."""

import os
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from commgrid.case.community import Case, origin_of
from commgrid.errors import InputError, Problem
from commgrid.results.folder import files_of_result
from commgrid.scenario.end_state import STATE_FILE

_KEYS_OF_FILES = ("file", "table", "schedule")


def refuse_to_replace_inputs(out: Path, case: Case, *also_read: Path, hands_on_state: bool = False) -> None:
    """The result that is in `out` would be replaced, so none of its files may be an input.

    A command that `hands_on_state` may start from the folder that it writes: that is a daily chain in one place.
    """
    if not (replaced := [os.path.realpath(out / name) for name in sorted(files_of_result(out))]):
        return
    origin = origin_of(case)
    named = {*_files_named(origin.data), *_files_named(case.as_written())}
    if case.start_from and not hands_on_state:
        named.add(f"{case.start_from}/{STATE_FILE}")
    for path in (*also_read, *map(Path, filter(None, [origin.file])), *(origin.folder / name for name in named)):
        pattern = os.path.realpath(path).replace("[", "[[]")
        if lost := next((Path(file).name for file in replaced if fnmatchcase(file, pattern)), None):
            message = f"writing there would replace the result whose {lost} this command reads; choose another folder"
            raise InputError(Problem(message, str(out), field="--out"))


def _files_named(data: object) -> Iterator[str]:
    if isinstance(data, dict):
        for key, value in data.items():
            if key in _KEYS_OF_FILES and isinstance(value, str):
                yield value
            yield from _files_named(value)
    elif isinstance(data, list | tuple) and data and not isinstance(data[0], int | float):
        for item in data:
            yield from _files_named(item)
