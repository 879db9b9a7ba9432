"""However a command ends, it says why and gives the status that means that."""

import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from commgrid.cli.shared import tell
from commgrid.cli.streams import guarded_streams
from commgrid.errors import CommgridError

_BUG = 70  # EX_SOFTWARE. Python's own 1 would read as an audit's violations.
_SIGNALLED = 128  # plus the signal's number, as shells have it
_INTERRUPTED, _BROKEN_PIPE = _SIGNALLED + signal.SIGINT, _SIGNALLED + 13


def status_of(command: Callable[[], object]) -> int:
    with guarded_streams() as output, _telling_warnings(), _unwinding_on_signals() as signals:
        status = _run(command)
        output.flush()
        if status == _INTERRUPTED:
            print("Terminated." if signals else "Interrupted.", file=sys.stderr, flush=True)
            # An ordinary exit would wait for, or crash under, a solver thread that is still at work.
            os._exit(_SIGNALLED + signals[0] if signals else _INTERRUPTED)
        if isinstance(output.failure, BrokenPipeError):
            return _BROKEN_PIPE
        if output.failure:
            tell(f"Standard output cannot be written ({output.failure.strerror}); send it elsewhere.")
            return CommgridError.exit_status
        return status


def _run(command: Callable[[], object]) -> int:
    try:
        command()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except CommgridError as error:
        tell(str(error))
        return error.exit_status
    except MemoryError:
        tell("Out of memory; use fewer houses, a shorter horizon or longer steps.")
        return CommgridError.exit_status
    except Exception:
        traceback.print_exc()
        tell("This is a bug in commgrid; please report it.")
        return _BUG
    return 0


@contextmanager
def _unwinding_on_signals() -> Iterator[list[int]]:
    """A request to stop acts as Ctrl-C does, so that workers are ended and scratch files removed."""
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)
        raise KeyboardInterrupt

    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ():
            if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, unwind))
        yield received


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        new_line = "\r\x1b[K" if sys.stderr.isatty() else ""  # in place of a line of progress
        print(new_line, end="", file=sys.stderr)
        tell(f"Warning: {record.getMessage()}")


@contextmanager
def _telling_warnings() -> Iterator[None]:
    """Those that are logged cannot wait for the result."""
    log = logging.getLogger("commgrid")
    log.addHandler(handler := _Teller(logging.WARNING))
    try:
        yield
    finally:
        log.removeHandler(handler)
