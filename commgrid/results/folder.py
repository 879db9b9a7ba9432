"""Result folders: summary.json, a CSV file for each table, and whatever else a result adds."""

import csv
import json
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from commgrid.arrays import Columns
from commgrid.errors import InputError, Problem
from commgrid.results.text_cells import guard, unguard

FOLDER_VERSION = 1
SUMMARY_FILE = "summary.json"
_DECIMALS = 10  # far finer than the audit's tolerance, and free of the solver's last-digit noise
_ROWS_AT_A_TIME = 512


def plain(value: Any) -> Any:
    """As JSON's own types. What is not a finite number becomes null."""
    if isinstance(value, float):
        return round(float(value), _DECIMALS) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if isinstance(value, np.generic | np.ndarray) else value


def to_json(value: Any) -> str:
    return json.dumps(value, indent=1, allow_nan=False)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(Problem(f"cannot be written ({error.strerror}); choose another folder", str(folder))) from None


def check_destination(folder: Path, files: Iterable[str]) -> None:
    """Whether these files can be written without harm. Commands ask before their work as well as after."""
    with _writing(folder):
        earlier = _files_of_result(folder)
        if taken := [name for name in [*files, SUMMARY_FILE] if (folder / name).exists() and name not in earlier]:
            raise InputError(Problem(f"holds a {taken[0]} that is not a result's; choose another folder", str(folder)))
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(Problem("is a file; name a folder for the results", str(nearest)))
        Path(tempfile.mkdtemp(prefix=".commgrid-", dir=nearest)).rmdir()


def write_folder(
    folder: Path, summary: Mapping[str, Any], tables: Mapping[str, Columns], texts: Mapping[str, str]
) -> None:
    """Everything is written aside first. An earlier result is replaced; no other file is ever touched."""
    files = [*(f"{name}.csv" for name in tables), *texts]
    check_destination(folder, files)
    with _writing(folder):
        earlier = _files_of_result(folder)
        is_new = not folder.exists()
        folder.absolute().parent.mkdir(parents=True, exist_ok=True)
        aside = (folder.parent if is_new else folder) / f".commgrid-{os.urandom(6).hex()}"
        aside.mkdir()
        try:
            types = {name: _write_table(aside / f"{name}.csv", columns) for name, columns in tables.items()}
            contents = {"format_version": FOLDER_VERSION, **summary, "files": files, "column_types": types}
            for name, text in {**texts, SUMMARY_FILE: to_json(contents) + "\n"}.items():
                (aside / name).write_text(text, "utf-8")
            if is_new:
                aside.rename(folder)
                return
            for name in [*files, SUMMARY_FILE]:
                (aside / name).replace(folder / name)
            for name in earlier - {*files, SUMMARY_FILE}:
                (folder / name).unlink(missing_ok=True)
        finally:
            shutil.rmtree(aside, ignore_errors=True)


def _files_of_result(folder: Path) -> set[str]:
    try:
        return {SUMMARY_FILE, *(Path(name).name for name in _read_summary(folder)["files"])}
    except InputError:
        return set()


def _write_table(path: Path, columns: Columns) -> str:
    """Returns a letter for each column's type: float, integer, boolean or text."""
    arrays = [values if isinstance(values, np.ndarray) else _as_array(values) for values in columns.values()]
    types = "".join({"f": "f", "i": "i", "u": "i", "b": "b"}.get(array.dtype.kind, "t") for array in arrays)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(guard, columns))
        for first in range(0, len(arrays[0]) if arrays else 0, _ROWS_AT_A_TIME):
            cells = [
                _cells(array[first : first + _ROWS_AT_A_TIME], kind) for array, kind in zip(arrays, types, strict=True)
            ]
            writer.writerows(zip(*cells, strict=True))
    return types


def _as_array(values: Any) -> Any:
    if any(isinstance(value, str) for value in values):
        return np.array(values, object)
    return np.array([np.nan if value is None else value for value in values])


def _cells(values: Any, kind: str) -> list[Any]:
    if kind == "t":
        return ["" if value is None else guard(str(value)) for value in values.tolist()]
    if kind == "f":
        return [value if value == value else "" for value in (values.round(_DECIMALS) + 0.0).tolist()]
    return values.tolist()


def _read_summary(folder: Path) -> dict[str, Any]:
    path, cure = folder / SUMMARY_FILE, "name a folder that --out wrote"
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError):
        raise InputError(Problem(f"is missing or damaged; {cure}", str(path))) from None
    if not isinstance(summary, dict) or not summary.keys() >= {"format_version", "command", "files", "column_types"}:
        raise InputError(Problem(f"is not commgrid's; {cure}", str(path)))
    if summary["format_version"] != FOLDER_VERSION:
        raise InputError(Problem(f"has format {summary['format_version']}; install a newer commgrid", str(path)))
    return summary


def read_folder(folder: Path) -> tuple[dict[str, Any], dict[str, Callable[[], Columns]]]:
    """The summary, and each table. The files are read now, so the folder may then change or go."""
    summary = _read_summary(folder)
    del summary["format_version"], summary["files"]
    tables = {
        name: _read_table(folder / f"{Path(name).name}.csv", types)
        for name, types in summary.pop("column_types").items()
    }
    return summary, {name: partial(dict, columns) for name, columns in tables.items()}


def _read_table(path: Path, types: str) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        "t": lambda cells: np.array([unguard(cell) for cell in cells], object),
        "f": lambda cells: np.array([cell or "nan" for cell in cells], float),
        "i": lambda cells: np.array(cells, int),
        "b": lambda cells: np.array([cell == "True" for cell in cells], bool),
    }
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            columns = zip(*csv.reader(file), strict=True)
            return {unguard(cells[0]): readers[kind](cells[1:]) for cells, kind in zip(columns, types, strict=True)}
    except (OSError, ValueError, KeyError, csv.Error):
        raise InputError(Problem("is missing or has been changed; write the result again", str(path))) from None
