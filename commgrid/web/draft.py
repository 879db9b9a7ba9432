"""The case that is being worked on. It is kept in a file of its own, so that the user's cases stay as they are."""

import copy
import json
import os
from collections import deque
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from commgrid.case import yaml12
from commgrid.errors import InputError, Problem
from commgrid.web.case_text import case_text
from commgrid.web.folder import Folder

DRAFT_FILE = ".commgrid-draft.json"

_UNDO_STEPS = 50


class Edit(BaseModel):
    """A value of None removes what is at the path. The position after a list's last item adds one."""

    path: list[str | int]
    value: Any = None


class Draft(BaseModel):
    file: str = "community.yaml"
    data: dict[str, Any] | None = None  # None until a case is started
    original: str = ""  # the text that it was opened from, or last saved as
    follows_files: bool = False  # its dates are the meter files', until the user sets them

    @property
    def text(self) -> str:
        return case_text(self.data or {}, self.original)

    @property
    def case(self) -> dict[str, Any]:
        """What `commgrid.load` makes the same case of as it would of the file."""
        return {"name": Path(self.file).stem, **(self.data or {})}

    @classmethod
    def of_text(cls, file: str, text: str) -> "Draft":
        document = yaml12.parse(text, file)
        if document.repeated_keys:
            raise InputError(*document.repeated_keys)
        if not isinstance(document.data, dict):
            raise InputError(Problem("this is not a case: it needs `time` and `houses`", file))
        try:
            return cls(file=file, data=json.loads(json.dumps(document.data, allow_nan=False)), original=text)
        except ValueError:
            raise InputError(Problem("a number in it is too large to hold; correct it in an editor", file)) from None

    def edited(self, edits: list[Edit]) -> "Draft":
        top = {"case": copy.deepcopy(self.data)}
        for edit in edits:
            try:
                json.dumps(edit.value, allow_nan=False)
                _put(top, ["case", *edit.path], edit.value)
            except (LookupError, TypeError, ValueError, AttributeError):
                raise InputError(Problem("that change does not fit the case; reload the page")) from None
        return Draft.model_validate({**dict(self), "data": top.get("case")})


def _put(node: Any, path: list[str | int], value: Any) -> None:
    key, *rest = path
    is_there = key in node and node[key] is not None if isinstance(node, dict) else int(key) < len(node)
    if rest and is_there:
        _put(node[key], rest, value)
    elif value is None:
        if not rest and (is_there or key in node):
            del node[key]
    else:
        if rest:
            inner: Any = [] if isinstance(rest[0], int) else {}
            _put(inner, rest, value)
            value = inner
        if isinstance(node, list) and not is_there:
            node.append(value)
        else:
            node[key] = value


class Drafts:
    """The draft, on disk after every change, and those before it."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._earlier: deque[Draft] = deque(maxlen=_UNDO_STEPS)
        self._last_change: object = None
        self.revision = 0
        self.current = Draft()
        if os.path.lexists(folder.path / DRAFT_FILE):
            try:
                self.current = Draft.model_validate_json(folder.inside(DRAFT_FILE).read_bytes())
            except (OSError, ValidationError):
                message = "the page's draft cannot be read; move it away, and start again"
                raise InputError(Problem(message, str(folder.path / DRAFT_FILE))) from None

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def replace(self, draft: Draft, change: object = None, is_a_step: bool = True) -> None:
        """A run of the same `change`, such as a slider's, is undone at once."""
        before = self.current
        self._keep(draft)
        if is_a_step and before != draft and (change is None or change != self._last_change):
            self._earlier.append(before)
        self._last_change = change

    def undo(self) -> None:
        if self._earlier:
            self.replace(self._earlier[-1], is_a_step=False)
            self._earlier.pop()

    def _keep(self, draft: Draft) -> None:
        self._folder.write(DRAFT_FILE, draft.model_dump_json().encode())
        self.current = draft
        self.revision += 1
