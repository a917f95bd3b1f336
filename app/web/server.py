"""The application, and running it."""

import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from types import FrameType
from typing import Any

import anyio.to_thread
import uvicorn
from fastapi import FastAPI

from ...model.errors import Fault, InputError
from ...model.version import VERSION
from .api import deletion, jobs, runs, studies
from .assets import Assets
from .failures import add_handlers
from .guards import Access, Guard
from .pages import inputs, login, reference, results, start
from .schemas import Failure
from .service import Service

_DESCRIPTION = "Store studies, plan them, and ask what a trade is worth. Solves are jobs: start one, then wait for it."
_FAILURES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Failure, "description": "The request is refused; the faults say why."},
    "5XX": {"model": Failure, "description": "The server or its store has failed."},
}
# Enough that requests waiting for a helper process leave threads for those that only read.
_THREADS = 200
_DRAIN_SECONDS = 5


def create_app(service: Service, access: Access) -> FastAPI:
    """Pages and API behind the guard. The worker processes live as long as the application runs."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        anyio.to_thread.current_default_thread_limiter().total_tokens = _THREADS
        with service.running():
            yield

    # FastAPI's own documentation pages load their scripts from other sites.
    app = FastAPI(
        title="Gridfolio",
        version=VERSION,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=lifespan,
    )
    app.state.service, app.state.access = service, access
    for module in (studies, jobs, runs, deletion):
        app.include_router(module.router, prefix="/api", responses=_FAILURES)
    for module in (start, inputs, results, reference, login):
        app.include_router(module.router, include_in_schema=False)
    app.mount("/static", Assets())
    app.add_middleware(Guard, access=access)
    add_handlers(app)
    _describe_token(app, required=access.token is not None)
    return app


def serve(service: Service, access: Access, port: int, on_listening: Callable[[str], None]) -> None:
    """Serve until Ctrl-C or SIGTERM. `on_listening` gets the address, from which moment requests are taken."""
    config = uvicorn.Config(
        create_app(service, access),
        log_level="warning",
        ws="none",
        server_header=False,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    with _listener(access.host, port) as listener, suppress(KeyboardInterrupt):
        host, port = listener.getsockname()[:2]
        host = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        on_listening(f"http://{host}:{port}/")
        _Server(config, service).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Solves wind down, and requests that wait for them return, while the connections drain."""
        self._service.runner.wind_down()
        super().handle_exit(sig, frame)
        self.force_exit = False  # A second Ctrl-C would skip the closing that marks jobs and ends the workers.


def _listener(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(Fault(f"Cannot listen on {host}, port {port}: {reason}", "Check --host and --port.")) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Or each answer's body waits 40 ms for its head.
    return listener


def _describe_token(app: FastAPI, *, required: bool) -> None:
    """On first request, since describing the results imports the solvers."""
    describe = app.openapi

    def with_token() -> dict[str, Any]:
        description = describe()
        description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        description["security"] = [{"token": []}, *([] if required else [{}])]
        return description

    app.openapi = with_token  # type: ignore[method-assign]
