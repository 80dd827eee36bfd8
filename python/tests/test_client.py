import asyncio
import json
import pickle
import socket
import threading
from contextlib import contextmanager
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from uuid import uuid4

import pytest
from conftest import ADMIN_KEY

from ctxbus import AsyncClient, BusError, Client


def bodies(found):
    return [result["record"]["body"] for result in found["results"]]


def test_a_user_recalls_her_own_and_the_shared_and_nobody_elses(bus):
    bus.remember_many([{"body": f"The salary of {name} is secret.", "user": name} for name in ("ann", "bob")])
    bus.remember("A salary is paid monthly.")
    assert set(bodies(bus.recall("salary", user="ann"))) == {
        "The salary of ann is secret.",
        "A salary is paid monthly.",
    }
    assert bodies(bus.recall("salary")) == ["A salary is paid monthly."]


def test_python_names_and_values_reach_the_bus(bus):
    said = datetime(2026, 3, 14, 23, 30, tzinfo=timezone(timedelta(hours=-4)))
    thread = "a/b?c#d %2F é"
    metadata = {"snake_case": {"kept_as": None}}
    ref = bus.remember(
        mode="Commit",
        context="Use CSV",
        action_type="Execute",
        from_="app",
        at=said,
        thread=thread,
        metadata=metadata,
    )["id"]
    record = bus.resolve(ref, as_of=datetime.now(timezone.utc) + timedelta(seconds=5))["record"]
    assert (record["from"], record["at"], record["metadata"]) == ("app", "2026-03-15T03:30:00.000Z", metadata)
    assert [message["id"] for message in bus.thread(thread)["messages"]] == [ref]
    assert len(bus.recall(since=date(2026, 3, 15), until=date(2026, 3, 15))["results"]) == 1
    assert len(bus.watch(kinds=["recorded", "erased"], expand=True)["contexts"]) == 1


def test_ids_amounts_and_sets_are_sent_in_their_plain_form(bus):
    user, thread = uuid4(), uuid4()
    bus.remember(body="Paid.", user=user, thread=thread, tags={"b", "a"}, metadata={"sum": Decimal("1.50")})
    [message] = bus.thread(thread, user=user)["messages"]
    record = message["record"]
    assert (record["user"], record["tags"], record["metadata"]) == (str(user), ["a", "b"], {"sum": "1.50"})


def test_a_refusal_has_its_code_and_details(bus):
    with pytest.raises(BusError) as held:
        bus.remember("#Mode: Capture\n#Priorty: High\n\nText")
    assert (held.value.code, held.value.status) == ("intersect_warning", 422)
    assert held.value.details["faults"][0]["suggestion"] == "Priority"
    assert pickle.loads(pickle.dumps(held.value)).details == held.value.details
    with pytest.raises(BusError, match="admin scope"):
        bus.erase("ctx_0123456789abcdef")
    with pytest.raises(BusError, match="lone surrogate"):
        bus.remember(body="\ud800")
    with pytest.raises(BusError, match="ref cannot be"):
        bus.resolve("..")
    with pytest.raises(TypeError, match="limt"):
        bus.recall(limt=3)
    with pytest.raises(ValueError, match="must look like"):
        Client("localhost:7420")


def test_the_environment_names_the_bus_and_its_proxy_is_not_used_for_this_machine(
    url, key, space, monkeypatch
):
    for name, value in {"CTXBUS_URL": f"{url}/", "CTXBUS_KEY": f"{key}\n", "CTXBUS_SPACE": space}.items():
        monkeypatch.setenv(name, value)
    with scripted((502, "")) as (proxy, requests):
        monkeypatch.setenv("http_proxy", proxy)
        monkeypatch.setenv("no_proxy", "")
        with Client() as bus:
            assert bus.status()["space"] == space
    assert requests == []


def test_streams_go_both_ways(admin, tmp_path):
    lines = tmp_path / "lines.jsonl"
    lines.write_text('{"body": "One"}\n{"body": "Two"}\n')
    cursor = admin.watch(after="now")["cursor"]
    with lines.open("rb") as file:
        assert admin.import_(file)["created"] == 2
    first = next(admin.follow(cursor, kinds=["recorded"]))
    assert admin.resolve(first["id"])["record"]["body"] == "One"
    assert b'"Two"' in b"".join(admin.download("export"))
    assert b"".join(admin.download("trace", ref=first["id"], format="mermaid")).startswith(b"flowchart")
    with pytest.raises(BusError) as refused:
        next(admin.download("trace", ref="ctx_0123456789abcdef"))
    assert refused.value.code == "unknown_ref"


def test_the_async_client_does_the_same(url, space, admin):
    async def lines():
        yield b'{"body": "Imported"}\n'

    async def run():
        async with AsyncClient(url, key=ADMIN_KEY, space=space) as bus:
            written = await asyncio.gather(*(bus.remember(body=f"Note {n}", user="ann") for n in range(20)))
            assert len((await bus.recall(user="ann", limit=50))["results"]) == 20
            assert (await bus.recall(user="bob"))["results"] == []
            assert (await anext(bus.follow(0, kinds=["recorded"])))["id"] in {one["id"] for one in written}
            assert (await bus.import_(lines()))["created"] == 1
            assert b"Imported" in b"".join([piece async for piece in bus.download("export")])
            with pytest.raises(BusError, match="ctx_0123456789abcdef"):
                await bus.resolve("ctx_0123456789abcdef")

    asyncio.run(run())


@contextmanager
def scripted(*answers):
    """A server that gives these answers in turn, for the faults that a sound bus does not have."""
    requests, remaining = [], list(answers)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("content-length", 0)))
            requests.append(self.headers)
            status, body = remaining.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


def remember_blocking(url):
    with Client(url) as bus:
        return bus.remember("Text")


def remember_awaiting(url):
    async def run():
        async with AsyncClient(url) as bus:
            return await bus.remember("Text")

    return asyncio.run(run())


BUSY = (503, json.dumps({"error": {"code": "unavailable", "message": "Busy.", "retryAfter": 0}}))


@pytest.mark.parametrize("remember", [remember_blocking, remember_awaiting])
class TestFaults:
    def test_a_busy_bus_is_tried_again_with_the_same_retry_key(self, remember):
        with scripted(BUSY, BUSY, (201, '{"id": "ctx_1"}')) as (url, requests):
            assert remember(url) == {"id": "ctx_1"}
        assert len({headers["idempotency-key"] for headers in requests} - {None}) == 1

    def test_the_tries_end(self, remember):
        with scripted(BUSY, BUSY, BUSY) as (url, requests), pytest.raises(BusError, match="Busy"):
            remember(url)
        assert len(requests) == 3

    @pytest.mark.parametrize("status", [200, 404])
    def test_another_kind_of_server_is_named(self, remember, status):
        with scripted((status, "<html>")) as (url, _), pytest.raises(BusError, match="not as a ctxbus does"):
            remember(url)

    def test_a_bus_that_is_down_is_named(self, remember):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
            with pytest.raises(BusError, match=f"Cannot reach a bus at {url}"):
                remember(url)
