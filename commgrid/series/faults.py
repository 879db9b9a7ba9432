"""Faults are raised where they are found, and given their file's name on the way out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from commgrid.errors import InputError, Problem, Question


def fault(message: str, line: int | None = None, question: Question | None = None) -> InputError:
    return InputError(Problem(message, line=line, question=question))


@contextmanager
def in_file(name: str) -> Iterator[None]:
    """Name the file in each problem that names none."""
    try:
        yield
    except InputError as error:
        problems = (replace(problem, file=problem.file or name) for problem in error.problems)
        raise InputError(*problems) from None
