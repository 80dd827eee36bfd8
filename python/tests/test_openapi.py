import inspect
import re

import httpx
import pytest
from conftest import ADMIN_KEY
from generate import STREAMED, fields_of, python_name, sources_of
from pydantic import TypeAdapter

from ctxbus import AsyncClient, Client
from ctxbus._endpoint import wire_name

MEND = "The API has changed. Run `python/check.sh --generate`, and commit what it writes."


@pytest.fixture(scope="module")
def document(url):
    return httpx.get(f"{url}/openapi.json", headers={"x-api-key": ADMIN_KEY}, trust_env=False).json()


def test_the_methods_and_types_are_those_of_the_api(document):
    def words(source):
        # A new version of the formatter may move brackets and line breaks.
        return re.findall(r"\w+|[|=*]", source)

    for path, source in sources_of(document).items():
        if words(path.read_text(encoding="utf-8")) != words(source):
            pytest.fail(f"{path.name}: {MEND}")


def test_both_clients_take_every_field_of_every_operation_under_its_name(document):
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    assert len(operations) > 40
    for operation in (one for one in operations if one["operationId"] not in STREAMED):
        for client in (Client, AsyncClient):
            method = getattr(client, python_name(operation["operationId"]), None)
            assert method, MEND
            assert inspect.iscoroutinefunction(method) == (client is AsyncClient)
            taken = {wire_name(name) for name in inspect.signature(method).parameters} - {"self", "fields"}
            assert taken == {field.name for field in fields_of(operation)}, MEND


def test_real_answers_have_the_declared_types(admin):
    first = admin.remember(body="Invoices go out at night.", thread="t", tags=["billing"], from_="ann")["id"]
    second = admin.remember(body="As one file.", reply_to=first, thread="t")["id"]
    calls = {
        "resolve": [first],
        "recall": ["invoices"],
        "feedback": [first, "confirm"],
        "thread": ["t"],
        "trace": [second],
        "prove": [second],
        **{name: [] for name in ("watch", "events", "status", "ledger", "settings", "speakers", "threads")},
    }
    for name, arguments in calls.items():
        method = getattr(admin, name)
        answer = method(*arguments)
        assert TypeAdapter(inspect.signature(method).return_annotation).validate_python(answer, strict=True)
