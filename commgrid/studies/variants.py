"""The variants of a case that a study asks for."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from commgrid.case import yaml12
from commgrid.case.community import Case
from commgrid.case.loading import with_changes
from commgrid.errors import InputError, Problem
from commgrid.progress import Progress
from commgrid.scenario import footprint
from commgrid.scenario.build import outline_of
from commgrid.scenario.scenario import Scenario
from commgrid.sizing.ownership import Ownership, ownership_of

_MOST_VARIANTS = 10_000


@dataclass(frozen=True, eq=False)
class Variant:
    values: Mapping[str, Any]  # by path, what sets it apart, in JSON's own types
    scenario: Scenario
    ownership: Ownership | None  # None if no variant has anything with `capital`

    @property
    def label(self) -> str:
        return _label(self.values)


def parse_vary(options: Iterable[str]) -> dict[str, list[Any]]:
    """`PATH=a,b,c` texts as a mapping. The values are read as one YAML list, so they may hold commas in braces."""
    vary = {}
    for option in options:
        path, _, values = (part.strip() for part in option.partition("="))
        if not (path and values):
            raise InputError(Problem(f"write {option!r} as PATH=a,b,c, as in market.fee=0,0.01", field="--vary"))
        if path in vary:
            raise InputError(Problem(f"{path} is given twice; list all its values at once", field="--vary"))
        document = yaml12.parse(f"[{values}]", f"--vary {path}")
        if document.repeated_keys:
            raise InputError(*document.repeated_keys)
        vary[path] = document.data
    return vary


def check_vary(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    checked = {}
    for path, given in vary.items():
        is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        values = [value.item() if isinstance(value, np.generic) else value for value in given] if is_list else []
        if not values:
            raise InputError(Problem("give a list of one or more values to try", field=path))
        texts = [as_text(as_json(value)) for value in values]
        if len(set(texts)) < len(texts):
            raise InputError(Problem(f"{max(texts, key=texts.count)} is listed twice; give it once", field=path))
        checked[path] = values
    return checked


def plan_changes(vary: Mapping[str, Sequence[Any]], one_at_a_time: bool) -> list[dict[str, Any]]:
    """One at a time, the case as it stands comes first."""
    count = (sum if one_at_a_time else math.prod)(len(values) for values in vary.values())
    if count > _MOST_VARIANTS:
        cure = "give fewer values, or vary them one at a time"
        raise InputError(Problem(f"{count:,} variants pass the limit of {_MOST_VARIANTS:,}; {cure}", field="vary"))
    if one_at_a_time:
        return [{}, *({path: value} for path, values in vary.items() for value in values)]
    for earlier, later in combinations(vary, 2):
        if earlier.startswith((f"{later}.", f"{later}[")):
            raise InputError(Problem(f"lies within {later}, which would overwrite it; give that first", field=earlier))
    return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]


def build_variants(case: Case, all_changes: Sequence[Mapping[str, Any]], progress: Progress) -> list[Variant]:
    """Raises `InputError` with every fault, each named with the first variant that has it."""
    outlines, ownerships, problems = [], [], dict[Problem, Problem]()
    for done, changes in enumerate(all_changes, 1):
        values = as_json(changes)
        try:
            outline = outline_of(changed := with_changes(case, changes))
            ownerships.append(ownership_of(changed, outline))
            outlines.append((values, outline))
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem, replace(problem, message=f"{problem.message} (in {_label(values)})"))
        if done == 1 and outlines:
            footprint.require_for_variants([outlines[0][1]] * len(all_changes))
        progress("variants checked", done, len(all_changes))
    if problems:
        raise InputError(*problems.values())
    if any(outline.houses > outlines[0][1].houses for _, outline in outlines):
        footprint.require_for_variants([outline for _, outline in outlines])
    counts_capital = any(ownership.purchases for ownership in ownerships)
    return [
        Variant(values, outline.in_full(), ownership if counts_capital else None)
        for (values, outline), ownership in zip(outlines, ownerships, strict=True)
    ]


def as_json(value: Any) -> Any:
    return json.loads(json.dumps(value, default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else str(odd)))


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _label(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{path}={as_text(value)}" for path, value in values.items()) or "the case as it stands"
