"""Who may use the server, checked before any route is reached."""

import hmac
import ipaddress
import re
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...model.errors import Fault, InputError
from ...model.names import quoted
from . import limits
from .failures import failure

SHORTEST_TOKEN = 16
LOGIN_PATH = "/login"

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::\d{1,5})?")
_MAKE_TOKEN = 'Set GRIDFOLIO_TOKEN. This makes one: python -c "import secrets; print(secrets.token_urlsafe())"'
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache, private",
}


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    return host.lower() == "localhost" or ((address := _address(host)) is not None and address.is_loopback)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


@dataclass(frozen=True)
class Access:
    """Where the server listens, and for whom. Without a token it is for this machine alone."""

    host: str = "127.0.0.1"
    token: str | None = field(default=None, repr=False)
    names: Sequence[str] = ()
    """Further host names by which it is reached."""
    session: str = field(default_factory=secrets.token_urlsafe, repr=False)
    """A browser that has given the token keeps this instead."""

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise InputError(Fault(f"Listening on {quoted(self.host)} needs a token", _MAKE_TOKEN))
        if self.token is None and self.names:
            raise InputError(Fault("Answering to other host names needs a token", _MAKE_TOKEN))
        if self.token is not None and not re.fullmatch(rf"[!-~]{{{SHORTEST_TOKEN},}}", self.token):
            problem = f"The token must be {SHORTEST_TOKEN} or more ASCII letters, digits or signs"
            raise InputError(Fault(problem, _MAKE_TOKEN))
        if faulty := [name for name in self.names if not re.fullmatch(r"[A-Za-z0-9_.-]+", name)]:
            raise InputError(Fault(f"{quoted(faulty[0])} is not a host name", "Give it without http:// or a port."))

    def answers_to(self, host_header: str) -> bool:
        """Another site can point a name of its own at this machine, but not a bare address."""
        if not (match := _HOST.fullmatch(host_header.lower())):
            return False
        host = match[1] or match[2]
        if self.token is None or is_loopback(host):
            return is_loopback(host)
        return _address(host) is not None or host in map(str.lower, (self.host, socket.gethostname(), *self.names))

    def is_token(self, given: str) -> bool:
        return self.token is not None and _same(given, self.token)

    def admits(self, request: Request) -> bool:
        """Whether the request may see the store."""
        if self.token is None:
            return not _is_from_elsewhere(request)
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        has_token = scheme.lower() == "bearer" and self.is_token(given.strip())
        return has_token or _same(request.cookies.get(cookie_name(request), ""), self.session)


def cookie_name(request: Request) -> str:
    """Browsers share cookies between ports, so two servers on one machine need two names."""
    return f"gridfolio-{(request.scope.get('server') or ('', 0))[1]}"


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def _is_from_elsewhere(request: Request) -> bool:
    """A proxy on this machine would otherwise open a server without a token to everyone."""
    is_forwarded = any(name in request.headers for name in ("forwarded", "x-forwarded-for", "x-real-ip"))
    return is_forwarded or not (request.client and is_loopback(request.client.host))


def _is_from_other_site(request: Request) -> bool:
    """Following a link to a page is all that another site may make a browser do."""
    headers = request.headers
    if (origin := headers.get("origin")) is not None:
        return origin.lower() not in (f"{scheme}://{headers['host'].lower()}" for scheme in ("http", "https"))
    is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_link


class Guard:
    """Checks host, origin, token and size, and adds the headers that keep a browser to this server."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        answer = self._refusal(request) or self._app
        return await answer(scope, _counted(receive, _most_bytes(request)), send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        if not self._access.answers_to(request.headers.get("host", "")):
            remedy = "Use its address, or start it with a token and --allow-host NAME."
            return failure(request, 400, [Fault("The server does not answer to this host name", remedy)], as_json=True)
        if _is_from_other_site(request):
            return failure(request, 403, [Fault("Requests from other sites are refused")], as_json=True)
        if not (self._is_open(request) or self._access.admits(request)):
            return self._stranger(request)
        length = request.headers.get("content-length", "")
        if length.isdecimal() and (len(length) > 12 or int(length) > _most_bytes(request)):
            return failure(request, 413, [Fault(_too_large(_most_bytes(request)))])
        return None

    def _is_open(self, request: Request) -> bool:
        path = request.scope["path"]
        return self._access.token is not None and (path == LOGIN_PATH or path.startswith("/static/"))

    def _stranger(self, request: Request) -> Response:
        if self._access.token is None:
            return failure(request, 403, [Fault("Serving other machines needs a token", _MAKE_TOKEN)], as_json=True)
        if request.method == "GET" and "text/html" in request.headers.get("accept", ""):
            query = request.scope["query_string"].decode("latin-1")
            wanted = request.scope["path"] + (f"?{query}" if query else "")
            return RedirectResponse(f"{LOGIN_PATH}?{urlencode({'next': wanted})}", 303)
        fault = Fault("The token is missing or wrong", "Send Authorization: Bearer TOKEN, or sign in again.")
        return failure(request, 401, [fault], as_json=True)


def _most_bytes(request: Request) -> int:
    is_upload = request.method in ("POST", "PUT") and request.scope["path"].startswith("/api/studies")
    return limits.UPLOAD_BYTES if is_upload else limits.JSON_BYTES


def _too_large(most_bytes: int) -> str:
    return f"The request is over the limit of {most_bytes / 1e6:g} MB"


def _counted(receive: Receive, most_bytes: int) -> Receive:
    """A body sent in chunks states no length."""
    total = 0

    async def counting() -> Message:
        nonlocal total
        message = await receive()
        total += len(message.get("body", b""))
        if total > most_bytes:
            raise HTTPException(413, _too_large(most_bytes))
        return message

    return counting
