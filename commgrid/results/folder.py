"""Result folders: summary.json, a CSV file for each table, and whatever else a result adds."""

import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from commgrid.arrays import Columns
from commgrid.errors import InputError, Problem
from commgrid.results.csv_tables import DECIMALS, parse_table, write_table
from commgrid.results.integrity import checksum, cut_tables, summary_checksum, summary_fault
from commgrid.results.transaction import SUMMARY_FILE, is_inside, locked, replacing
from commgrid.scenario.end_state import STATE_FILE

FOLDER_VERSION = 1
REPORT_FILE = "report.html"
_JSON = json.JSONEncoder(indent=1, allow_nan=False)
_FOLDER_KEYS = ("format_version", "files", "column_types", "checksums")
_REWRITE = "restore it, or write the result again to a new folder"


@dataclass(frozen=True)
class Stored:
    summary: dict[str, Any]
    tables: dict[str, Columns]
    texts: dict[str, str]  # the other files, but for the report, which is drawn from the rest


def plain(value: Any) -> Any:
    """As JSON's own types. What is not a finite number becomes null."""
    if isinstance(value, float):
        return round(float(value), DECIMALS) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        # Equal houses share one bill, and go on doing so. The list keeps each item, and so its id, alive.
        items = list(value.values())
        done = {at: plain(item) for at, item in {id(item): item for item in items}.items()}
        return {str(key): done[id(item)] for key, item in zip(value, items, strict=True)}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if isinstance(value, np.generic | np.ndarray) else value


def to_json(value: Any) -> str:
    return _JSON.encode(value)


def write_json(value: Any, file: TextIO) -> None:
    """Piece by piece, as the whole text for many houses is several times their size in memory."""
    pieces = _JSON.iterencode(value)
    while text := "".join(islice(pieces, 10_000)):
        file.write(text)
    file.write("\n")


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(Problem(f"cannot be written ({error.strerror}); choose another folder", str(folder))) from None


def check_destination(folder: Path, files: Iterable[str]) -> None:
    """Whether these files can be written without harm. Commands ask before their work; writing asks again."""
    with _writing(folder), locked(folder):
        _check_room(folder, files)
        tempfile.TemporaryFile(dir=_nearest_folder(folder)).close()


def _nearest_folder(folder: Path) -> Path:
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError(Problem("is a file; name a folder for the results", str(nearest)))
    return nearest


def _check_room(folder: Path, files: Iterable[str]) -> None:
    earlier = files_of_result(folder)
    for name in [*files, SUMMARY_FILE]:
        path = folder / name
        blocked = any(not parent.is_dir() and parent.exists() for parent in path.parents[: name.count("/")])
        if blocked or not is_inside(folder, name) or path.is_dir() or (path.exists() and name not in earlier):
            what = name.partition("/")[0] if blocked else name
            raise InputError(Problem(f"holds a {what} that is not a result's; choose another folder", str(folder)))


def write_folder(
    folder: Path, summary: Mapping[str, Any], tables: Mapping[str, Columns], documents: Mapping[str, bytes]
) -> None:
    """An earlier result is replaced, all at once; no other file is ever touched.

    A document's name may lie in a subfolder, as `statements/ash.html` does.
    """
    files = [*(f"{name}.csv" for name in tables), *documents]
    if len({name.casefold() for name in (*files, SUMMARY_FILE)}) <= len(files):
        raise ValueError("two files of a result would be one where file names ignore case")
    with _writing(folder):
        _nearest_folder(folder)
        with replacing(folder, files_of_result) as aside:
            _check_room(folder, files)
            types = {name: write_table(aside / f"{name}.csv", columns) for name, columns in tables.items()}
            for name, document in documents.items():
                (aside / name).parent.mkdir(parents=True, exist_ok=True)
                (aside / name).write_bytes(document)
            data_files = [name for name in files if name not in documents or name == STATE_FILE]
            checksums = {name: checksum(aside / name) for name in data_files}
            contents = {"format_version": FOLDER_VERSION, **summary, "files": files, "column_types": types}
            contents["checksums"] = checksums | {SUMMARY_FILE: summary_checksum(contents)}
            with (aside / SUMMARY_FILE).open("w", encoding="utf-8") as file:
                write_json(contents, file)


def files_of_result(folder: Path) -> set[str]:
    """What writing to this folder would replace or remove."""
    try:
        return {SUMMARY_FILE, *(name for name in _read_summary(folder)["files"] if is_inside(folder, name))}
    except InputError:
        return set()


def _read_summary(folder: Path) -> dict[str, Any]:
    path, cure = folder / SUMMARY_FILE, "name a folder that --out wrote"
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        raise InputError(Problem(f"is missing or damaged; {cure}", str(path))) from None
    if not isinstance(summary, dict) or not summary.keys() >= {"format_version", "command", "files", "column_types"}:
        raise InputError(Problem(f"is damaged, or not commgrid's; {cure}", str(path)))
    version, files = summary["format_version"], summary["files"]
    if isinstance(version, int) and version > FOLDER_VERSION:
        raise InputError(Problem(f"has format {version}; install a newer commgrid", str(path)))
    if version != FOLDER_VERSION or not isinstance(files, list) or not all(isinstance(name, str) for name in files):
        raise InputError(Problem(f"is damaged; {_REWRITE}", str(path)))
    return summary


def read_folder(folder: Path) -> Stored:
    """The files are read now, so the folder may then change or go."""
    with locked(folder):
        summary = _read_summary(folder)
        if fault := summary_fault(summary):
            raise InputError(Problem(f"is damaged: {fault}; {_REWRITE}", str(folder / SUMMARY_FILE)))
        checksums, tables, texts = summary.get("checksums", {}), dict[str, Columns](), {}
        for name, types in summary["column_types"].items():
            with _reading(path := folder / f"{Path(name).name}.csv", checksums):
                tables[name] = parse_table(path.read_bytes(), types)
        if STATE_FILE in summary["files"]:
            with _reading(path := folder / STATE_FILE, checksums):
                json.loads(path.read_bytes())
        for name in sorted(files_of_result(folder) - {SUMMARY_FILE, REPORT_FILE, *(f"{n}.csv" for n in tables)}):
            with suppress(OSError, UnicodeError):  # a statement may have been sent on, and is not missed
                texts[name] = (folder / name).read_text("utf-8-sig")
    if not checksums and (cut := cut_tables(summary, tables)):
        message = f"has been cut short or changed, as it does not match {SUMMARY_FILE}; {_REWRITE}"
        raise InputError(Problem(message, str(folder / f"{cut[0]}.csv")))
    return Stored({key: value for key, value in summary.items() if key not in _FOLDER_KEYS}, tables, texts)


@contextmanager
def _reading(path: Path, checksums: Mapping[str, str]) -> Iterator[None]:
    try:
        if checksums and checksums.get(path.name) != checksum(path):
            raise ValueError("not as it was written")
        yield
    except (OSError, ValueError, RecursionError):
        raise InputError(Problem(f"is missing, or has been cut short or changed; {_REWRITE}", str(path))) from None
