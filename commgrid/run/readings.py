"""How each of a case's files was read, with its values and its open questions, even if the case has faults."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from commgrid.case.community import Case, origin_of
from commgrid.case.origin import FieldPath
from commgrid.errors import InputError, Problem
from commgrid.run.extremes import blaming_extremes
from commgrid.scenario.build import outline_of
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.sizes import at_largest
from commgrid.series import Reading


@dataclass(frozen=True)
class Attempt:
    field: str  # as a fault would name it
    outcome: Reading | Problem


def attempts_at_files(case: Case) -> tuple[list[Attempt], tuple[Problem, ...], list[str]]:
    """Reads the case as `check` does. Gives what came of each file, then the case's faults and its warnings."""
    resolver = _WatchingResolver(case)
    unheard = Resolver(case)  # the warning that sizes were taken at their largest is about figures not given here
    try:
        with blaming_extremes(case):
            outline = outline_of(case, lambda placed, _: at_largest(placed, unheard), resolver=resolver)
    except InputError as error:
        return resolver.attempts, error.problems, resolver.warnings
    return resolver.attempts, (), list(outline.firsts.warnings)


class _WatchingResolver(Resolver):
    def __init__(self, case: Case) -> None:
        self.attempts: list[Attempt] = []
        super().__init__(case)

    def attempt(self, work: Callable[[], Any], path: FieldPath) -> Any:
        def watched() -> Any:
            try:
                result = work()
            except InputError as error:
                self._keep(path, [problem for problem in error.problems if problem.file])
                raise
            readings = [reading for _, reading in result] if isinstance(result, list) else [result]
            self._keep(path, [reading for reading in readings if isinstance(reading, Reading) and reading.understood])
            return result

        return super().attempt(watched, path)

    def _keep(self, path: FieldPath, outcomes: list[Reading] | list[Problem]) -> None:
        self.attempts += (Attempt(origin_of(self.case).problem(path, "").field or "", each) for each in outcomes)
