import asyncio

import httpx
import pytest

from gridfolio.app.web.guards import Access
from gridfolio.app.web.server import create_app
from gridfolio.app.web.service import Service
from web.serving import STUDIES, Server, files_in


class InProcess(httpx.BaseTransport):
    def __init__(self, app, peer):
        self._transport = httpx.ASGITransport(app, client=(peer, 50000))

    def handle_request(self, request):
        request.read()
        return asyncio.run(self._exchange(request))

    async def _exchange(self, request):
        answer = await self._transport.handle_async_request(request)
        return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared, since its processes take seconds to start. Each test uses study names of its own."""
    with Server(tmp_path_factory.mktemp("server") / "store.db", "--queue", "2") as running:
        running.add(files_in(STUDIES / "fleet-12x4"))
        yield running


@pytest.fixture
def app_client():
    """Makes a client that calls the application in this process, with no socket and no workers."""

    services = []

    def make(access=None, peer="127.0.0.1", db=None):
        services.append(Service(db, workers=1, most_queued=2))
        app = create_app(services[-1], access or Access())
        client = httpx.Client(base_url="http://localhost:8000", transport=InProcess(app, peer))
        client.service = services[-1]
        return client

    yield make
    for service in services:
        service.store.close()
