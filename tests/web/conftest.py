import pytest

from gridfolio.app.web.service import Service
from web.serving import STUDIES, Application, Server, files_in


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
        return Application(services[-1], access, peer)

    yield make
    for service in services:
        service.store.close()
