"""What the page can ask for. Each method answers one route."""

import os
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response

from commgrid.case.examples import example_files, examples
from commgrid.case.reference import json_schema
from commgrid.errors import InputError, Problem
from commgrid.web.draft import Draft, Drafts, Edit
from commgrid.web.folder import UPLOAD_BYTES, Folder, case_file_name
from commgrid.web.reports import without_library
from commgrid.web.runs import Runs
from commgrid.web.worker import Message, Worker

_POLL_S = 0.5


class Opening(BaseModel):
    source: Literal["example", "folder", "dropped", "blank"]
    name: str = ""
    text: str = ""


class Changes(BaseModel):
    revision: int
    edits: list[Edit]
    follows_files: bool | None = None


class Saving(BaseModel):
    name: str
    overwrite: bool = False


class Order(BaseModel):
    command: Literal["solve", "compare", "size"]


class Api:
    def __init__(self, folder: Folder, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        self._drafts = Drafts(folder)

    def start_workers(self) -> list[Worker]:
        """One solves, and one reads, so that the forms still answer during a long run."""
        self._reader, solver = Worker(self._folder.path), Worker(self._folder.path, self._scratch / "warm-up")
        self._runs = Runs(solver, self._scratch)
        return [self._reader, solver]

    async def choices(self, _: Request) -> Response:
        folder = self._folder
        cases, files = await run_in_threadpool(lambda: (folder.cases(), folder.data_files()))
        listed = {"folder": str(folder.path), "cases": cases, "files": files, "examples": examples()}
        return JSONResponse(listed | {"upload_bytes": UPLOAD_BYTES})

    async def schema(self, _: Request) -> Response:
        return JSONResponse(await run_in_threadpool(json_schema))

    async def draft(self, _: Request) -> Response:
        drafts = self._drafts
        shown = drafts.current.model_dump(exclude={"original"})
        return JSONResponse(shown | {"revision": drafts.revision, "can_undo": drafts.can_undo})

    async def open(self, request: Request) -> Response:
        opening = Opening.model_validate_json(await _body(request))
        if opening.source == "folder":
            draft = Draft.of_text(opening.name, self._folder.read_case(opening.name))
        elif opening.source == "dropped":
            draft = Draft.of_text(case_file_name(opening.name), opening.text)
        else:
            draft = self._example(opening.name) if opening.source == "example" else Draft()
        self._drafts.replace(draft)
        return await self.draft(request)

    def _example(self, name: str) -> Draft:
        """Its data is copied to the folder, but never over a file that says something else."""
        (file, text), *data = example_files(name).items()
        new = {name: content for name, content in data if not os.path.lexists(self._folder.inside(name))}
        for name, content in data:
            if name not in new and self._folder.inside(name).read_bytes() != content:
                raise InputError(Problem("differs from the example's file; move it, or serve another folder", name))
        for name, content in new.items():
            self._folder.inside(name).parent.mkdir(parents=True, exist_ok=True)
            self._folder.write(name, content)
        return Draft.of_text(file, text.decode())

    async def change(self, request: Request) -> Response:
        changes = Changes.model_validate_json(await _body(request))
        if changes.revision != self._drafts.revision:
            raise HTTPException(409, "The case was changed in another tab. This is how it now stands.")
        before = self._drafts.current
        draft = before.edited(changes.edits)
        if changes.follows_files is not None:
            draft.follows_files = changes.follows_files
        is_automatic = bool(before.follows_files and changes.follows_files)
        is_one_number = len(changes.edits) == 1 and isinstance(changes.edits[0].value, int | float)
        self._drafts.replace(draft, changes.edits[0].path if is_one_number else None, is_a_step=not is_automatic)
        return await self.draft(request)

    async def undo(self, request: Request) -> Response:
        self._drafts.undo()
        return await self.draft(request)

    async def adopt_sizes(self, request: Request) -> Response:
        answer, draft = self._runs.answer, self._drafts.current
        if not (answer and answer.outcome and answer.outcome["sized_case"] and answer.case == draft.case):
            raise HTTPException(409, "No sizes have been chosen for the case as it stands; press Size.")
        self._drafts.replace(draft.edited([Edit(path=[], value=answer.outcome["sized_case"])]))
        return await self.draft(request)

    async def save(self, request: Request) -> Response:
        saving = Saving.model_validate_json(await _body(request))
        name, draft = case_file_name(saving.name), self._drafts.current
        text, path = draft.text, self._folder.inside(name)
        if os.path.lexists(path) and not saving.overwrite:
            raise HTTPException(409, f"{name} is already in the folder.")
        self._folder.write(name, text.encode())
        self._drafts.replace(draft.model_copy(update={"file": name, "original": text}), is_a_step=False)
        return await self.draft(request)

    async def upload(self, request: Request) -> Response:
        name, content = request.query_params.get("name", ""), await _body(request)
        return JSONResponse({"file": self._folder.add_upload(name, content)})

    async def review(self, _: Request) -> Response:
        revision = self._drafts.revision
        found = await self._reader.perform({"task": "review", "case": self._drafts.current.case})
        return JSONResponse(found | {"revision": revision})

    async def run(self, request: Request) -> Response:
        self._runs.begin(Order.model_validate_json(await _body(request)).command, self._drafts.current.case)
        return JSONResponse(self._runs.as_shown(self._drafts.current.case))

    async def status(self, _: Request) -> Response:
        await self._runs.wait(_POLL_S)
        return JSONResponse(self._runs.as_shown(self._drafts.current.case))

    async def cancel(self, request: Request) -> Response:
        self._runs.cancel()
        return await self.status(request)

    def report(self, request: Request) -> Response:
        return without_library(self._runs.folder_of(request.path_params["number"]))

    async def download(self, request: Request) -> Response:
        what, draft, answer = request.path_params["what"], self._drafts.current, self._runs.answer
        out = self._scratch / f"{os.urandom(8).hex()}.zip"
        if what == "case":
            await self._pack({"task": "pack_case", "case": draft.case, "file": draft.file, "text": draft.text}, out)
        elif what not in ("results", "statements") or not answer:
            raise HTTPException(404, "There is nothing to download yet; press Dispatch.")
        elif what == "statements":
            await self._pack({"task": "pack_statements", "result": str(self._runs.folder_of(answer.number))}, out)
        else:
            result = self._runs.folder_of(answer.number)
            await run_in_threadpool(shutil.make_archive, str(out.with_suffix("")), "zip", result)
        name = f"{Path(draft.file).stem}-{what}.zip"
        return FileResponse(out, filename=name, background=BackgroundTask(out.unlink))

    async def _pack(self, task: Message, out: Path) -> None:
        worker = Worker(self._folder.path)
        try:
            outcome = await worker.perform(task | {"out": str(out)})
        finally:
            await worker.close()
        if problems := outcome.get("problems"):
            raise InputError(*(Problem(**(problem | {"question": None})) for problem in problems))


async def _body(request: Request) -> bytes:
    """Counted as it comes, since a sender need not say how much it will send."""
    too_large = HTTPException(413, f"The file is too large: the limit is {UPLOAD_BYTES // 10**6} MB. Zip or split it.")
    if int(request.headers.get("content-length", 0)) > UPLOAD_BYTES:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > UPLOAD_BYTES:
            raise too_large
    return bytes(body)


async def refusal(_: Request, error: Exception) -> Response:
    """Every failure reaches the page as a list of problems."""
    problems: list[dict[str, Any]] = [{"message": "The page sent something that was not understood; reload it."}]
    if isinstance(error, InputError):
        problems = [asdict(problem) for problem in error.problems]
    elif isinstance(error, HTTPException):
        problems = [{"message": error.detail}]
    elif isinstance(error, OSError):
        problems = [{"message": f"The folder cannot be used ({error.strerror}); mend that, or serve another."}]
    return JSONResponse({"problems": problems}, getattr(error, "status_code", 400))
