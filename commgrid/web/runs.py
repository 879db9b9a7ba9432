"""The run that is under way, and the last one that gave an answer. Both outlast a reload of the page."""

import asyncio
import shutil
import time
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from commgrid.web.worker import Message, Worker

_ANSWERS_KEPT = 3  # the page may still be fetching one that has just been replaced


@dataclass
class Run:
    number: int
    command: str
    case: dict[str, Any]
    began_s: float = field(default_factory=time.monotonic)
    progress: Message | None = None
    outcome: Message | None = None  # None while it runs


class Runs:
    def __init__(self, worker: Worker, scratch: Path) -> None:
        self._worker, self._scratch = worker, scratch
        self._numbers = count(1)
        self._tasks: set[asyncio.Task[None]] = set()
        self._answers: list[Run] = []
        self.latest: Run | None = None

    @property
    def answer(self) -> Run | None:
        return self._answers[-1] if self._answers else None

    def folder_of(self, number: int) -> Path:
        return self._scratch / f"result-{number}"

    def begin(self, command: str, case: dict[str, Any]) -> None:
        self.latest = Run(next(self._numbers), command, case)
        self._tasks.add(task := asyncio.create_task(self._perform(self.latest)))
        task.add_done_callback(self._tasks.discard)

    async def _perform(self, run: Run) -> None:
        task = {"task": "run", "command": run.command, "case": run.case, "out": str(self.folder_of(run.number))}
        run.outcome = await self._worker.perform(task, lambda progress: setattr(run, "progress", progress))
        is_answer = not run.outcome.keys() & {"problems", "cancelled"}
        self._answers += [run] * is_answer
        for gone in self._answers[:-_ANSWERS_KEPT] if is_answer else [run]:
            shutil.rmtree(self.folder_of(gone.number), ignore_errors=True)
        del self._answers[:-_ANSWERS_KEPT]

    async def wait(self, most_s: float) -> None:
        """Until a run ends."""
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=most_s, return_when=asyncio.FIRST_COMPLETED)

    def cancel(self) -> None:
        self._worker.cancel()

    def as_shown(self, case: dict[str, Any]) -> Message:
        """`case` is the one now on the page."""
        shown: Message = {"running": None, "answer": None}
        if (run := self.latest) and run.outcome is None:
            seconds = int(time.monotonic() - run.began_s)
            shown["running"] = {"command": run.command, "progress": run.progress, "seconds": seconds}
        elif run and run.outcome and run.case == case:
            shown |= {key: run.outcome.get(key) for key in ("problems", "cancelled")}
        if (answer := self.answer) and answer.outcome:
            shown["answer"] = {
                "number": answer.number,
                "command": answer.command,
                "has_statements": answer.outcome["has_statements"],
                "is_current": answer.case == case,
            }
        return shown
