"""What the page shows of a case before it is solved: its faults, and how each file was read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import commgrid
from commgrid.case.community import Case
from commgrid.errors import InputError, Problem
from commgrid.run.readings import Attempt, attempts_at_files
from commgrid.series import FileSeries
from commgrid.series.coverage import covered_horizon

_METER_FIELDS = ("load_kw", "net_kw", "export_kw")
_MOST_FILES = 60
_MOST_FAULTS = 50
_CHART_POINTS = 168


def review(case: dict[str, Any]) -> dict[str, Any]:
    loaded, problems = _loaded(case)
    # While the rest is being filled in, the meters can still be read.
    loaded = loaded or _loaded(_meters_alone(case))[0]
    attempts, more, warnings = attempts_at_files(loaded) if loaded else ([], (), [])
    # The houses of a table may all read one column.
    attempts = list(
        {(each.field, getattr(each.outcome, "understood", each.outcome)): each for each in attempts}.values()
    )
    files = map(_card, sorted(attempts, key=_is_settled)[:_MOST_FILES])
    told = {text for attempt in attempts for text in getattr(attempt.outcome, "warnings", ())}
    return {
        "faults": [asdict(problem) for problem in dict.fromkeys((*problems, *more))][:_MOST_FAULTS],
        "warnings": [text for text in warnings if text not in told][:_MOST_FAULTS],
        "files": sorted(files, key=lambda card: (not card["field"].endswith(_METER_FIELDS), card["file"])),
        "files_left_out": max(0, len(attempts) - _MOST_FILES),
        "covered": loaded and _covered(loaded),
    }


def _loaded(data: dict[str, Any]) -> tuple[Case | None, Sequence[Problem]]:
    try:
        return commgrid.load(data), ()
    except InputError as error:
        return None, error.problems


def _meters_alone(data: dict[str, Any]) -> dict[str, Any]:
    with suppress(AttributeError, TypeError):
        kept = ("name", "table", *_METER_FIELDS)
        houses = [{key: house[key] for key in kept if house.get(key) is not None} for house in data.get("houses", ())]
        return {"time": data.get("time"), "houses": houses}
    return {}


def _is_settled(attempt: Attempt) -> bool:
    return not (isinstance(attempt.outcome, Problem) or attempt.outcome.warnings or attempt.outcome.questions)


def _card(attempt: Attempt) -> dict[str, Any]:
    outcome = attempt.outcome
    if isinstance(outcome, Problem):
        questions = [asdict(outcome.question)] if outcome.question else []
        fault = f"line {outcome.line}: " * bool(outcome.line) + outcome.message
        return {"field": attempt.field, "file": outcome.file, "fault": fault, "questions": questions}
    assert outcome.understood
    parts = np.array_split(outcome.values, min(_CHART_POINTS, outcome.values.size))
    return {
        "field": attempt.field,
        **asdict(outcome.understood),
        "chart": [float(f"{part.mean():.4g}") for part in parts],
        "warnings": [text.removeprefix(f"{outcome.understood.file}: ") for text in outcome.warnings],
        "questions": [asdict(question) for question in outcome.questions],
    }


def _covered(case: Case) -> dict[str, str | int] | None:
    meters = (getattr(house, field) for house in case.houses for field in _METER_FIELDS)
    files = {meter.file: meter for meter in meters if isinstance(meter, FileSeries)}
    return covered_horizon(files.values(), Path.cwd(), case.time.axis())
