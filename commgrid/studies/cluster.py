"""Workers on a Dask distributed cluster. Dask itself gives a lost worker's runs to another."""

import importlib.metadata
import logging
import re
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from commgrid.errors import CommgridError, InputError, Problem, import_extra
from commgrid.studies.parcel import perform
from commgrid.version import __version__

_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?[^/\s]+:\d{1,5}")
_CONNECT_S = 5
_NO_WORKER_S = 60
_RECOUNT_S = 5
_BATCHES_A_THREAD = 2  # one at work, and the next on its way
_log = logging.getLogger("commgrid")


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._recount_at_s = 1, 0.0
        self._give_up_at_s: float | None = None

    def slots(self) -> int:
        """Workers may come and go."""
        if time.monotonic() >= self._recount_at_s:
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, AttributeError):  # a client that has lost its scheduler has None in its place
                raise CancelledError from None
            self._recount_at_s = time.monotonic() + _RECOUNT_S
            self._mind_the_wait()
        return _BATCHES_A_THREAD * max(self._threads, 1)

    def _mind_the_wait(self) -> None:
        cure = f"start one with `dask worker {self._address}`"
        if self._threads:
            self._give_up_at_s = None
        elif self._give_up_at_s is None:
            self._give_up_at_s = time.monotonic() + _NO_WORKER_S
            _log.warning(f"the cluster has no workers; waiting {_NO_WORKER_S} s for you to {cure}")
        elif time.monotonic() >= self._give_up_at_s:
            raise _refusal(f"the cluster had no workers for {_NO_WORKER_S} s; {cure}. With --out, a study resumes")

    def submit(self, parcel: bytes) -> Any:
        return self._client.submit(perform, parcel, pure=False)


@contextmanager
def dask_cluster(address: str) -> Iterator[Cluster]:
    distributed, dask = (import_extra(module, "cluster", "--scheduler") for module in ("distributed", "dask"))
    closed_client = getattr(distributed.client, "ClosedClientError", CancelledError)  # older Dasks lack it
    # A large scenario is sent with its task on purpose: scattered data would be lost with its worker.
    settings = {"distributed.admin.large-graph-warning-threshold": "1TB"}
    with dask.config.set(settings), _without_client_log(), _connect(distributed, address) as client:
        _check_workers(client, address)
        try:
            yield Cluster(client, address)
        except distributed.KilledWorker:
            raise CommgridError("Several workers died on the same run; give them more memory.") from None
        except (CancelledError, distributed.comm.CommClosedError, closed_client):
            raise CommgridError(f"The scheduler at {address} was lost; with --out, a study resumes.") from None


@contextmanager
def _without_client_log() -> Iterator[None]:
    """Dask logs pages of traceback for a lost connection, which one sentence of ours reports."""
    log = logging.getLogger("distributed.client")
    log.addFilter(critical_only := lambda record: record.levelno >= logging.CRITICAL)
    try:
        yield
    finally:
        log.removeFilter(critical_only)


def _connect(distributed: Any, address: str) -> Any:
    if not _ADDRESS.fullmatch(address):
        raise _refusal(f"{address!r} is not an address; write it as tcp://HOST:PORT")
    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise _refusal(f"nothing answers at {address}; start `dask scheduler` there, or correct the address") from None


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        _log.warning(f"the cluster has no workers yet; waiting {_NO_WORKER_S} s for one to join")
    try:
        client.wait_for_workers(1, timeout=_NO_WORKER_S)
    except TimeoutError:
        raise _refusal(f"no worker joined in {_NO_WORKER_S} s; start one with `dask worker {address}`") from None
    # Asked through the standard library, which a machine without commgrid can answer too.
    versions = client.run(importlib.metadata.version, "commgrid", on_error="return")
    try:
        versions[address] = client.run_on_scheduler(importlib.metadata.version, "commgrid")
    except importlib.metadata.PackageNotFoundError:
        versions[address] = None
    for machine, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):  # one that has just died does no harm
            has = f"commgrid {version}" if isinstance(version, str) else "no commgrid"
            raise _refusal(f"{machine} has {has}; install commgrid {__version__} there")


def _refusal(message: str) -> InputError:
    return InputError(Problem(message, field="--scheduler"))
