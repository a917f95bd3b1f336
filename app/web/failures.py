"""Every error as one JSON shape, or as a page."""

import dataclasses
import logging
from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from ...db.jobs.store import BusyError
from ...db.store import ConflictError, NotStoredError, StoreError
from ...model.errors import Fault, GridfolioError, InputError, abridged
from ...model.results import plain
from ..jobs.faults import public_faults
from .rendering import render
from .uploads import TooLargeError

_STATUSES = (
    (NotStoredError, 404),
    (ConflictError, 409),
    (TooLargeError, 413),
    (BusyError, 429),
    (StoreError, 503),
    (InputError, 422),
)
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}, 503: {"Retry-After": "10"}}

_log = logging.getLogger("gridfolio")


def failure(request: Request, status: int, faults: Sequence[Fault], *, as_json: bool = False) -> Response:
    """The API answers as `--json` does."""
    faults = [dataclasses.replace(fault, problem=fault.problem.encode(errors="replace").decode()) for fault in faults]
    if as_json or request.scope["path"].startswith("/api/"):
        body = {"error": "\n".join(map(str, faults)), "faults": plain(faults)}
        return JSONResponse(body, status, _HEADERS.get(status))
    return render("failure.html", status, faults=faults)


def add_handlers(app: FastAPI) -> None:
    for kind in (GridfolioError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, StoreError):
        _log.error("%s", error)
    if isinstance(error, GridfolioError):
        status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 500)
        return failure(request, status, public_faults(error))
    if isinstance(error, RequestValidationError):
        return failure(request, 422, abridged(dict.fromkeys(map(_request_fault, error.errors()))))
    if isinstance(error, HTTPException):
        response = failure(request, error.status_code, [Fault(error.detail)])
        response.headers.update(error.headers or {})
        return response
    return failure(request, 500, [Fault("Gridfolio met a fault of its own", "The server's log has the details.")])


def _request_fault(error: dict[str, Any]) -> Fault:
    place = ".".join(map(str, error["loc"][1:]))
    if error["type"] == "json_invalid" or (not place and error["type"] != "value_error"):
        return Fault("The body is not a JSON object", "Send one, with Content-Type: application/json.")
    problem = "There is no such key" if error["type"] == "extra_forbidden" else error["msg"]
    problem = problem.removeprefix("Value error, ")
    return Fault(f"{place}: {problem}" if place else problem, "/docs describes each request.")
