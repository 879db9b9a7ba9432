"""Finished runs on disk, a line each, so that an interrupted study can resume."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from commgrid.errors import InputError, Problem
from commgrid.studies.parcel import without_repeats
from commgrid.studies.trial import TIMED_OUT, Record, Trial
from commgrid.version import __version__

JOURNAL_FILE = "finished-runs.jsonl"
_HEADER = b'{"commgrid": "finished runs"}\n'


class Journal:
    """Runs are filed under a digest of all that decides them, so a changed case or file matches none."""

    def __init__(self, folder: Path, trials: Iterable[Trial]) -> None:
        self._path = folder / JOURNAL_FILE
        self._keys = {trial: _key(trial) for trial in trials}
        self._finished: dict[str, dict[int, Record]] = {key: {} for key in self._keys.values()}
        with self._reporting_faults():
            self._is_new = not (self._path.exists() and self._path.stat().st_size)
            if not self._is_new:
                self._read()

    def finished(self, trial: Trial) -> dict[int, Record]:
        return self._finished[self._keys[trial]]

    def add(self, trial: Trial, records: dict[int, Record]) -> None:
        """A run that timed out is not finished: it may do better next time."""
        entries = [[self._keys[trial], run, vars(r)] for run, r in records.items() if r.status != TIMED_OUT]
        # Each line opens with its own break, which cuts it off from a torn one before it.
        lines = "".join(f"\n{json.dumps(entry, separators=(',', ':'))}" for entry in entries).encode()
        with self._reporting_faults():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                file.write(_HEADER + lines.removeprefix(b"\n") if self._is_new else lines)
        self._is_new = False

    def _read(self) -> None:
        with self._path.open("rb") as file:
            if file.readline() != _HEADER:
                raise InputError(Problem("is not commgrid's; move it, or choose another folder", str(self._path)))
            for line in file:
                with suppress(ValueError, TypeError, KeyError):  # torn, or another study's
                    key, run, record = json.loads(line)
                    self._finished[key][run] = Record(**record)

    @contextmanager
    def _reporting_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"cannot keep the finished runs ({error.strerror}); make room, or choose another folder"
            raise InputError(Problem(message, str(self._path))) from None


def _key(trial: Trial) -> str:
    scenario = replace(trial.scenario, name="", note=None, published=None, warnings=(), sources=())
    digest = hashlib.sha256(__version__.encode())
    for part in _contents(replace(trial, scenario=scenario)):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:32]


def _contents(value: Any) -> Iterator[bytes]:
    """The same for equal values in any process, which a pickle is not."""
    if is_dataclass(value):
        for field in fields(value):
            yield from _contents(getattr(value, field.name))
    elif isinstance(value, BaseModel):
        yield from _contents(tuple(item for _, item in value))
    elif isinstance(value, tuple | list):
        yield f"{len(value)} items".encode()
        for item in value:
            yield from _contents(item)
    elif isinstance(value, np.ndarray):
        core = without_repeats(value)
        yield repr((value.shape, core.shape, value.dtype.str)).encode()
        yield from _contents(core.ravel().tolist()) if value.dtype == object else [core.tobytes()]
    else:
        yield repr(value).encode()
