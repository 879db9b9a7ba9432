"""The failures that users are told about, each with the exit status it gives."""

import dataclasses
import difflib
import importlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import ModuleType

_MOST_PROBLEMS_SHOWN = 50


class CommgridError(Exception):
    """A failure whose message is meant for the user."""

    exit_status = 2


@dataclass(frozen=True)
class Question:
    """A doubt about a file, which is settled by giving one option of its series a value."""

    text: str
    option: str
    answers: Mapping[str, object] = dataclasses.field(hash=False)  # the values, by what to call them


@dataclass(frozen=True)
class Problem:
    """One fault in the input. The message says what is wrong and how to cure it."""

    message: str
    file: str | None = None
    line: int | None = None
    field: str | None = None
    question: Question | None = dataclasses.field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        return ": ".join(part for part in (place, self.field, self.message) if part)


class InputError(CommgridError):
    """A case, a data file or an option is wrong."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class AuditError(CommgridError):
    """A strategy made a schedule that the audit rejects, so it is withheld."""

    exit_status = 1


class InfeasibleError(CommgridError):
    """No schedule keeps to every limit and target."""

    exit_status = 3


class TimeLimitError(CommgridError):
    """The time limit passed before any schedule was found."""

    exit_status = 4


def suggest(word: str, choices: Iterable[str], most_listed: int = 12) -> str:
    """The cure for a name that matches nothing: the nearest choice, or else the list."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6):
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    if not known:
        return "there is none to choose from"
    return f"choose from {', '.join(known[:most_listed])}{', ...' if len(known) > most_listed else ''}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        cure = f"in commgrid's folder, run: pip install '.[{extra}]'"
        raise InputError(Problem(f"{purpose} needs the extra commgrid[{extra}]; {cure}")) from None
