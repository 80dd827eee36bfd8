import time
import uuid

import pytest
from local_bus import local_bus

from ctxbus import Client

ADMIN_KEY = "the-admin-key"


@pytest.fixture(autouse=True)
def no_settings_of_this_machine(monkeypatch):
    for name in ("CTXBUS_URL", "CTXBUS_KEY", "CTXBUS_SPACE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def url():
    """A bus that asks for keys, with the default model."""
    with local_bus("--admin-key", ADMIN_KEY) as url:
        yield url


@pytest.fixture
def space():
    return f"s-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def admin(url, space):
    with Client(url, key=ADMIN_KEY, space=space) as client:
        client.create_space(space)
        yield client


@pytest.fixture
def key(admin, space):
    """What an application would be given: it reads and writes, under its own name only."""
    return admin.create_key(agent="app", scopes=["read", "write"], spaces=[space])["key"]


@pytest.fixture
def bus(url, key, space):
    with Client(url, key=key, space=space) as client:
        yield client


@pytest.fixture
def embedded(admin):
    """Waits until all that was stored can be found by meaning."""

    def wait():
        deadline = time.monotonic() + 120
        while (status := admin.status())["embedder"]["state"] != "ready" or status["backlog"]["embed"]:
            assert time.monotonic() < deadline, status
            time.sleep(0.05)

    return wait
