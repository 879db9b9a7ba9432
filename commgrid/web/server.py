"""Puts the routes behind the guard, and serves them on loopback."""

import os
import secrets
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from commgrid.errors import InputError, Problem
from commgrid.web.api import Api, refusal
from commgrid.web.folder import Folder
from commgrid.web.guard import LOOPBACK, Guard
from commgrid.web.reports import frame


def serve(folder: Path, port: int, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. `announce` is given the page's address. Port 0 is any that is free."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Problem(f"cannot be used as a folder ({error.strerror}); name another", str(folder))) from None
    token = secrets.token_urlsafe(24)
    with _listener(port) as listener, TemporaryDirectory(prefix="commgrid-") as scratch:
        port = listener.getsockname()[1]
        app = Guard(_application(Api(Folder(folder), Path(scratch)), token), token, port)
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        # A log of requests would hold the token.
        config = uvicorn.Config(
            app, log_level="warning", access_log=False, proxy_headers=False, ws="none", timeout_graceful_shutdown=2
        )
        uvicorn.Server(config).run([listener])


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        message = f"{port} cannot be used ({os.strerror(error.errno or 0)}); give another, or leave it out"
        raise InputError(Problem(message, field="--port")) from None


def _application(api: Api, token: str) -> Starlette:
    @asynccontextmanager
    async def with_workers(_: Starlette) -> AsyncIterator[None]:
        workers = api.start_workers()
        yield
        for worker in workers:
            await worker.close()

    asking = (api.choices, api.schema, api.draft, api.review, api.status)
    acting = (api.open, api.change, api.undo, api.adopt_sizes, api.save, api.upload, api.run, api.cancel)
    routes = [
        *(Route(f"/api/{method.__name__}", method) for method in asking),
        *(Route(f"/api/{method.__name__}", method, methods=["POST"]) for method in acting),
        Route("/api/download/{what}", api.download),
        Route("/report/frame", frame),
        Route("/report/{number:int}", api.report),
        Mount("/", StaticFiles(packages=[(__package__, "static")], html=True)),
    ]
    failures = (InputError, HTTPException, ValidationError, OSError, ClientDisconnect)
    return Starlette(
        routes=[Mount(f"/{token}", routes=routes)],
        exception_handlers=dict.fromkeys(failures, refusal),
        lifespan=with_workers,
    )
