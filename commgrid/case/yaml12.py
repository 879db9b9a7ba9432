"""YAML 1.2 to plain data, with line numbers, and refusal of repeated keys and runaway documents.

The data is built straight from the parser's events. That is several times faster than the library's
constructor, and lets depth and alias expansion be counted before anything is expanded.
"""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from commgrid import limits
from commgrid.errors import InputError, Problem

# A number with leading zeros stays text: it is more often a house's or a meter's name than a quantity.
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(r"[-+]?(\.[0-9]+|(0|[1-9][0-9]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NO_KEY = object()


@dataclass(frozen=True)
class Document:
    data: Any
    lines: Any = None  # mirrors the data: key or position -> (line, the same for what is inside)
    repeated_keys: tuple[Problem, ...] = ()

    def line(self, path: Sequence[str | int]) -> int:
        """The line of a field, or of the nearest thing around it that was written."""
        line, inside = 1, self.lines
        for part in path:
            if not inside or part not in inside:
                break
            line, inside = inside[part]
        return line


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end has not been reached."""

    data: Any
    line: int
    anchor: str | None
    values_before: int
    lines: dict[Any, Any] = field(default_factory=dict)
    key: Any = _NO_KEY
    key_line: int = 0
    merged: list[Any] = field(default_factory=list)


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style or not event.implicit[0]:
        return text
    if text in _WORDS:
        return _WORDS[text]
    if _DECIMAL.fullmatch(text):
        return int(text) if _WHOLE.fullmatch(text) else float(text)
    return text


class _Builder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.open = [_Open([], 1, None, 0)]
        self.anchors: dict[str, tuple[Any, Any, int]] = {}
        self.values = 0
        self.repeated: list[Problem] = []

    def build(self, stream: Iterable[Any]) -> Document:
        for event in stream:
            kind = type(event)
            if kind is events.ScalarEvent:
                self._add_scalar(event)
            elif kind is events.MappingStartEvent or kind is events.SequenceStartEvent:
                self._begin(event, {} if kind is events.MappingStartEvent else [])
            elif kind is events.MappingEndEvent or kind is events.SequenceEndEvent:
                self._end()
            elif kind is events.AliasEvent:
                self._add_alias(event)
        top = self.open[0]
        written = [index for index, data in enumerate(top.data) if data is not None]
        if len(written) > 1:
            raise self._refusal(top.lines[written[1]][0], "a second document starts here; keep one in a file")
        if not written:
            return Document(None)
        return Document(top.data[written[0]], top.lines[written[0]][1], tuple(self.repeated))

    def _refusal(self, line: int, message: str) -> InputError:
        return InputError(Problem(message, self.file, line))

    def _add_scalar(self, event: Any) -> None:
        inside = self.open[-1]
        is_key = inside.key is _NO_KEY and type(inside.data) is dict
        value = event.value if is_key else _scalar(event)
        if event.anchor:
            self.anchors[event.anchor] = (value, None, 1)
        self._add(value, None, event.start_mark.line + 1, 1)

    def _add_alias(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if event.anchor not in self.anchors:
            raise self._refusal(line, f"*{event.anchor} names no earlier anchor; put quotes round text with *")
        value, lines, size = self.anchors[event.anchor]
        self._add(value, lines, line, size)

    def _begin(self, event: Any, data: Any) -> None:
        line = event.start_mark.line + 1
        if len(self.open) > limits.YAML_DEPTH:
            raise self._refusal(line, f"nesting passes the limit of {limits.YAML_DEPTH} levels; flatten it")
        self.open.append(_Open(data, line, event.anchor, self.values))

    def _end(self) -> None:
        done = self.open.pop()
        for merged in done.merged:
            if not isinstance(merged, dict):
                raise self._refusal(done.line, "<< merges mappings only; point it at one")
            done.data.update({key: value for key, value in merged.items() if key not in done.data})
        if done.anchor:
            self.anchors[done.anchor] = (done.data, done.lines, self.values - done.values_before + 1)
        self._add(done.data, done.lines, done.line, 1)

    def _add(self, value: Any, lines: Any, line: int, size: int) -> None:
        self.values += size
        if self.values > limits.YAML_VALUES:
            limit = f"{limits.YAML_VALUES:,} values, aliases written out"
            raise self._refusal(line, f"the case passes the limit of {limit}; move series to files")
        inside = self.open[-1]
        if type(inside.data) is list:
            inside.lines[len(inside.data)] = (line, lines)
            inside.data.append(value)
        elif inside.key is not _NO_KEY:
            self._add_entry(inside, value, lines)
        elif isinstance(value, str):
            inside.key, inside.key_line = value, line
        else:
            raise self._refusal(line, "a key must be plain text; check the brackets and colons")

    def _add_entry(self, inside: _Open, value: Any, lines: Any) -> None:
        key, inside.key = inside.key, _NO_KEY
        if key == "<<":
            inside.merged += value if isinstance(value, list) else [value]
        elif key in inside.data:
            message = f"is given twice (first on line {inside.lines[key][0]}); keep one"
            self.repeated.append(Problem(message, self.file, inside.key_line, key))
        else:
            inside.data[key] = value
            inside.lines[key] = (inside.key_line, lines)


def parse(text: str, file: str) -> Document:
    try:
        return _Builder(file).build(YAML(typ="safe").parse(text))
    except (YAMLError, UnicodeError):
        # The compiled parser refuses some good YAML 1.2, such as an unquoted 22:00 inside braces.
        pass
    try:
        return _Builder(file).build(YAML(typ="safe", pure=True).parse(text))
    except (YAMLError, AssertionError) as error:
        raise InputError(_syntax_problem(error, text, file)) from None


def dump(case: dict[str, Any]) -> str:
    writer, text = YAML(), io.StringIO()
    writer.default_flow_style, writer.width = None, 1000
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.dump(case, text)
    return text.getvalue()


def _syntax_problem(error: Exception, text: str, file: str) -> Problem:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
    fault = getattr(error, "problem", None) or str(error).partition("\n")[0]
    opened = getattr(error, "context_mark", None)
    since = f" from line {opened.line + 1} on" if opened and opened.line + 1 < line else ""
    cure = "indent with spaces, not tabs" if "\\t" in fault else f"check indents, brackets and quotes{since}"
    if "alias" in str(getattr(error, "context", "")):
        cure = 'put quotes round a value that begins with a star, as in "*"'
    return Problem(f"not valid YAML ({fault}); {cure}", file, line)
