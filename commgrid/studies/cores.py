"""Worker processes on this machine.

They are plain subprocesses that talk over pipes. `multiprocessing` would either fork a process that has
solver threads, or run the user's script again in each worker unless it has a `__main__` guard.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue

from commgrid.errors import CommgridError
from commgrid.studies.parcel import perform
from commgrid.studies.trial import Done

_ATTEMPTS = 2


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    def __init__(self) -> None:
        self._dismissed = False
        self._process = self._start()

    @staticmethod
    def _start() -> "subprocess.Popen[bytes]":
        # In a session of its own, it does not hear Ctrl-C: this process does, and ends it.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
        )

    def perform(self, parcel: bytes) -> Done:
        for attempt in range(_ATTEMPTS):
            if self._dismissed:
                break
            if attempt:
                self.close()
                self._process = self._start()
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                if isinstance(answer := self._ask(parcel), Done):
                    return answer
                raise answer
        raise CommgridError("A worker died twice on the same run, perhaps for want of memory; try fewer --workers.")

    def _ask(self, parcel: bytes) -> Done | Exception:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        pickle.dump(parcel, requests)
        requests.flush()
        return pickle.load(answers)

    def dismiss(self) -> None:
        self._dismissed = True
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process as process:
            process.kill()
        self._process.wait()


class Cores:
    def __init__(self, count: int) -> None:
        self._workers = [_Worker() for _ in range(count)]
        self._threads = ThreadPoolExecutor(count)
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def slots(self) -> int:
        return len(self._workers)

    def submit(self, parcel: bytes) -> Future[Done]:
        return self._threads.submit(self._perform, parcel)

    def _perform(self, parcel: bytes) -> Done:
        worker = self._idle.get()
        try:
            return worker.perform(parcel)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.dismiss()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the answers
    parcels: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(parcels,), daemon=True).start()
    try:
        while True:
            try:
                answer: Done | Exception = perform(parcels.get())
            except Exception as error:
                answer = error
            pickle.dump(answer, answers)
            answers.flush()
    finally:
        os._exit(1)


def _listen(parcels: "SimpleQueue[bytes]") -> None:
    """The pipe closes however the parent ends, even if it is killed. This process then ends too, in mid-run."""
    try:
        while True:
            parcels.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
