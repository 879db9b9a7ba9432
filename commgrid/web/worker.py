"""A warm process that does the page's work, confined to the folder. To cancel its work is to end it."""

import asyncio
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from commgrid import confinement

Message = dict[str, Any]

CANCELLED: Message = {"cancelled": True}

_PATIENCE_S = 2.0  # about what a new process takes to warm up, so shorter work is left to finish
_LONGEST_MESSAGE_BYTES = 2**28
_DIED = "The work ended early, perhaps for want of memory; try fewer houses or a shorter horizon."


class Worker:
    """Only the latest task matters: it displaces any other."""

    def __init__(self, folder: Path, warm_up_in: Path | None = None) -> None:
        """Given somewhere to put its result, it solves a small case first."""
        self._folder, self._warm_up = folder, [str(warm_up_in)] if warm_up_in else []
        self._is_killed = False
        self._turn = asyncio.Lock()
        self._latest: object = None
        self._process: asyncio.subprocess.Process | None = None
        self._ready = asyncio.create_task(self._start())

    async def _start(self) -> asyncio.subprocess.Process:
        # With -P and full paths, it imports what this process does, though it works in the folder.
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
        self._process = process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "commgrid.web.tasks", *self._warm_up),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            cwd=self._folder,
            env=os.environ | {"PYTHONPATH": paths, confinement.FOLDER_VARIABLE: str(self._folder)},
            limit=_LONGEST_MESSAGE_BYTES,
            start_new_session=True,
        )
        self._is_killed = False
        assert process.stdout
        await process.stdout.readline()
        return process

    async def perform(self, task: Message, on_progress: Callable[[Message], None] = lambda _: None) -> Message:
        """The task's answer, its `problems`, or CANCELLED."""
        self._latest = ticket = object()
        await asyncio.shield(self._ready)
        displacing = asyncio.get_running_loop().call_later(_PATIENCE_S, self._displace_for, ticket)
        async with self._turn:
            displacing.cancel()
            if self._latest is not ticket:
                return CANCELLED
            if (await self._ready).returncode is not None or self._is_killed:
                self._ready = asyncio.create_task(self._start())
            process = await self._ready
            if self._latest is not ticket:
                return CANCELLED
            if (answer := await self._ask(process, task, on_progress)) is not None:
                return answer
            await process.wait()
            if self._latest is not self:
                self._ready = asyncio.create_task(self._start())
            return {"problems": [{"message": _DIED}]} if self._latest is ticket else CANCELLED

    @staticmethod
    async def _ask(
        process: asyncio.subprocess.Process, task: Message, on_progress: Callable[[Message], None]
    ) -> Message | None:
        assert process.stdin
        assert process.stdout
        process.stdin.write(json.dumps(task).encode() + b"\n")
        while (line := await process.stdout.readline()).endswith(b"\n"):
            if "progress" not in (message := json.loads(line)):
                return message
            on_progress(message["progress"])
        return None

    def _displace_for(self, ticket: object) -> None:
        if self._latest is ticket and self._ready.done():
            self._kill()

    def cancel(self) -> None:
        self._latest = None
        if self._turn.locked() and self._ready.done():
            self._kill()

    def _kill(self) -> None:
        self._is_killed = True
        with suppress(ProcessLookupError):
            if self._process:
                self._process.kill()

    async def close(self) -> None:
        self._latest = self
        self._ready.cancel()
        self._kill()
        if self._process:
            await self._process.wait()
