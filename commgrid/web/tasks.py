"""What a worker process does. It reads a task from each line of its input, and answers in lines of JSON."""

import gc
import json
import os
import sys
import threading
import time
import traceback
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import commgrid
from commgrid import confinement
from commgrid.case import yaml12
from commgrid.errors import CommgridError, InputError, Problem
from commgrid.progress import Progress, silent
from commgrid.run.review import check
from commgrid.web.review import review

_BETWEEN_PROGRESS_S = 0.1
_SMALL_CASE = {
    "time": {"steps": 4},
    "grid": {"buy": [0.1, 0.3, 0.1, 0.3]},
    "houses": [{"name": "house", "count": 2, "load_kw": 1}],
    "assets": [{"kind": "battery", "capacity_kwh": 2, "power_kw": 1}],
}


def run(command: str, case: dict[str, Any], out: str, progress: Progress) -> dict[str, Any]:
    result = getattr(commgrid, command)(commgrid.load(case), progress=progress)
    result.save(out)
    sized = _relative(yaml12.parse(result.case_text, "").data) if command == "size" else None
    return {"has_statements": "monthly_bills" in result.table_names, "sized_case": sized}


def _relative(node: Any) -> Any:
    """A sized case names its files in full, which would tie it to this machine."""
    if isinstance(node, dict):
        return {key: _relative(value) for key, value in node.items()}
    if isinstance(node, list):
        return list(map(_relative, node))
    is_path = isinstance(node, str) and Path(node).is_relative_to(Path.cwd())
    return Path(node).relative_to(Path.cwd()).as_posix() if is_path else node


def pack_case(case: dict[str, Any], file: str, text: str, out: str) -> dict[str, Any]:
    """The case with every file that it reads, each at the path that the case gives."""
    with confinement.noting_files() as files:
        check(loaded := commgrid.load(case))
        if loaded.published and loaded.published.schedule:
            confinement.admit(Path(loaded.published.schedule))
    names = {Path(os.path.relpath(path)).as_posix(): path for path in files if path.is_file()}
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(file, text)
        for name, path in names.items():
            if name.startswith("../"):
                raise InputError(Problem("is reached through a link to the folder; name it from the folder", name))
            archive.write(path, name)
    return {}


def pack_statements(result: str, out: str) -> dict[str, Any]:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for statement in commgrid.load_result(result).statements.values():
            archive.writestr(statement.file_name, statement.html)
    return {}


def _answer(task: dict[str, Any], progress: Progress) -> dict[str, Any]:
    tasks: dict[str, Callable[..., dict[str, Any]]] = {
        "run": lambda **arguments: run(**arguments, progress=progress),
        "review": review,
        "pack_case": pack_case,
        "pack_statements": pack_statements,
    }
    try:
        return tasks[task.pop("task")](**task)
    except InputError as error:
        return {"problems": [asdict(problem) for problem in error.problems]}
    except CommgridError as error:
        return {"problems": [{"message": str(error)}]}
    except Exception as error:
        traceback.print_exc()
        return {"problems": [{"message": f"This is a bug in commgrid ({error!r}); please report it."}]}


def _listen(tasks: "SimpleQueue[bytes]") -> None:
    """The pipe closes however the server ends. This process then ends too, in mid-run."""
    for line in sys.stdin.buffer:
        tasks.put(line)
    os._exit(0)


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a stray print must not land among the answers
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    next_s = 0.0

    def progress(what: str, done: int, total: int) -> None:
        nonlocal next_s
        if time.monotonic() >= next_s:
            next_s = time.monotonic() + _BETWEEN_PROGRESS_S
            print(json.dumps({"progress": {"what": what, "done": done, "total": total}}), file=answers, flush=True)

    gc.set_threshold(200_000)
    for out in sys.argv[1:]:
        run("solve", _SMALL_CASE, out, silent)
    gc.freeze()
    print("ready", file=answers, flush=True)
    while True:
        print(json.dumps(_answer(json.loads(tasks.get()), progress)), file=answers, flush=True)


if __name__ == "__main__":
    main()
