"""From a YAML file, or plain data, to a checked case."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from commgrid import limits
from commgrid.case import yaml12
from commgrid.case.changes import change
from commgrid.case.community import FORMAT_VERSION, Case, origin_of
from commgrid.case.context import Context
from commgrid.case.house_table import expand_tables
from commgrid.case.origin import Origin
from commgrid.case.time import Time
from commgrid.errors import InputError, Problem
from commgrid.series import read_text

_ALTERNATIVES = {"time.days": "time.steps", "time.steps": "time.days"}

CaseLike = Case | str | PathLike[str] | Mapping[str, Any]


def load(source: str | PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Case:
    """Read a case from a YAML file, or from a mapping of the same shape.

    `changes` maps paths to new values, as `--set` does. Raises `InputError` with every fault found.
    """
    if isinstance(source, Mapping):
        return _build(Origin(folder=Path.cwd(), data=dict(source)), changes or {})
    path = Path(source)
    document = yaml12.parse(read_text(path, limits.CASE_FILE_BYTES), str(path))
    if not isinstance(document.data, dict):
        cure = "it needs `time` and `houses`; `commgrid init` writes one to start from"
        raise InputError(Problem(f"this is not a case: {cure}", str(path), 1))
    return _build(Origin(str(path), path.absolute().parent, document, document.data), changes or {})


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load(case)


def with_changes(case: Case, changes: Mapping[str, Any]) -> Case:
    """A case like this one, with new values at these paths."""
    origin = origin_of(case)
    return _build(origin if origin.data else replace(origin, data=case.as_written()), changes)


def with_changes_to(case: Case, fields: Collection[str], fate: Literal["undone", "blank"]) -> Case:
    """The case with the changes that were made to these fields undone, or with the fields so changed left out."""
    origin = origin_of(case)
    theirs = [path.rpartition(".")[2] in fields for path, _ in origin.changes]
    if not any(theirs):
        return case
    data = origin.written
    for (path, value), is_theirs in zip(origin.changes, theirs, strict=True):
        if fate == "blank" or not is_theirs:
            data, _ = change(data, path, None if is_theirs else value)
    return _build(replace(origin, data=data, changes=()), {})


def _build(origin: Origin, changes: Mapping[str, Any]) -> Case:
    data, changed = origin.data or {}, list(origin.changed)
    # One way of giving the horizon's length replaces the other.
    displaced = {other: None for path, other in _ALTERNATIVES.items() if changes.get(path) is not None}
    changes = {**displaced, **changes}
    written = origin.written if origin.changes else data
    origin = replace(origin, written=written, changes=(*origin.changes, *changes.items()))
    for path, value in changes.items():
        data, places = change(data, path, value)
        changed += places
    origin = replace(origin, data=data, changed=tuple(changed), house_rows=())
    if isinstance(version := data.get("version"), int) and version > FORMAT_VERSION:
        message = f"this commgrid reads format {FORMAT_VERSION}, not {version}; install a newer one"
        raise InputError(origin.problem(("version",), message))
    data, origin = expand_tables(data, origin)

    problems = list(origin.document.repeated_keys if origin.document else ())
    try:
        case = Case.model_validate(data, context=_context(data, origin), by_name=False)
    except ValidationError as error:
        from commgrid.case.explain import explain

        problems += [origin.problem(path, message) for path, message in explain(error, Case)]
    if problems:
        raise InputError(*sorted(problems, key=lambda problem: problem.line or 0))
    case._origin = origin
    return case


def _context(data: dict[str, Any], origin: Origin) -> Context:
    try:
        steps = Time.model_validate(data.get("time")).axis().steps
    except ValidationError:
        steps = None
    tariffs = data.get("tariffs")
    has_holidays = not isinstance(time := data.get("time"), dict) or time.get("holidays") is not None
    return Context(
        steps, [str(name) for name in tariffs] if isinstance(tariffs, dict) else [], origin.folder, has_holidays
    )
