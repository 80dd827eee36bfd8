import asyncio
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import pytest
from langgraph.graph import START, StateGraph
from langgraph.runtime import Runtime
from langgraph.store.base import GetOp, PutOp
from langgraph.store.memory import InMemoryStore
from typing_extensions import TypedDict

from ctxbus import AsyncClient
from ctxbus.langgraph import CtxbusStore

ANN = ("memories", "ann")


@pytest.fixture
def store(bus):
    return CtxbusStore(bus)


def keys(items):
    return [item.key for item in items]


@dataclass
class Context:
    user: str


class State(TypedDict, total=False):
    said: str
    recalled: list[str]


def listen(state: State, runtime: Runtime[Context]):
    namespace = ("memories", runtime.context.user)
    found = runtime.store.search(namespace, query=state["said"], limit=1)
    runtime.store.put(namespace, state["said"], {"text": state["said"]})
    return {"recalled": [item.value["text"] for item in found]}


async def listen_async(state: State, runtime: Runtime[Context]):
    namespace = ("memories", runtime.context.user)
    found = await runtime.store.asearch(namespace, query=state["said"], limit=1)
    await runtime.store.aput(namespace, state["said"], {"text": state["said"]})
    return {"recalled": [item.value["text"] for item in found]}


@pytest.mark.parametrize("node", [listen, listen_async])
def test_in_a_graph_each_user_finds_their_own_by_meaning(store, embedded, node):
    builder = StateGraph(State, context_schema=Context).add_node("listen", node).add_edge(START, "listen")
    graph = builder.compile(store=store)

    def say(user, text):
        if node is listen:
            return graph.invoke({"said": text}, context=Context(user))["recalled"]
        return asyncio.run(graph.ainvoke({"said": text}, context=Context(user)))["recalled"]

    for user, car in [("ann", "green Volvo"), ("bob", "red Fiat")]:
        assert say(user, f"I drive a {car}.") == []
        say(user, "Peanuts make me ill.")
    embedded()
    assert say("ann", "Which car is mine?") == ["I drive a green Volvo."]
    assert say("bob", "Which car is mine?") == ["I drive a red Fiat."]


def test_random_operations_give_what_langgraphs_own_store_gives(store):
    chance, reference = random.Random(7), InMemoryStore()
    labels = ["ann", "Ann", "ann ", "anna", "*"]
    filters = [
        None,
        {"n": 1},
        {"n": {"$gt": 0, "$lte": 2}},
        {"n": {"$ne": 2}},
        {"in": {"list": [1, 0]}},
        {"no": None},
    ]

    def namespace(least):
        return tuple(chance.choices(labels, [5, 1, 1, 1, 1], k=chance.randint(least, 2)))

    def plain(items):
        return sorted((item.namespace, item.key, item.value) for item in items if item)

    for _ in range(80):
        where, key, n = namespace(1), chance.choice("ab"), chance.randrange(3)
        put = PutOp(
            where, key, None if chance.random() < 0.25 else {"n": n, "in": {"list": [n, 0], "more": 1}}
        )
        [ours, _], [theirs, _] = (one.batch([GetOp(where, key), put]) for one in (store, reference))
        assert plain([ours]) == plain([theirs])

        prefix, wanted = namespace(0), chance.choice(filters)
        ours, theirs = (one.search(prefix, filter=wanted, limit=100) for one in (store, reference))
        assert plain(ours) == plain(theirs)

    # The reference goes on listing a namespace that is empty, so it is filled anew.
    items, reference = reference.search((), limit=100), InMemoryStore()
    reference.batch([PutOp(item.namespace, item.key, item.value) for item in items])
    for _ in range(25):
        asked = {"prefix": namespace(0), "suffix": namespace(0), "max_depth": chance.choice([None, 1, 2])}
        asked |= {"limit": chance.randint(1, 9), "offset": chance.choice([0, 0, 1])}
        assert store.list_namespaces(**asked) == reference.list_namespaces(**asked)


@pytest.mark.parametrize(
    "value",
    [
        {},
        {"z": 1.0, "a": 2**70, "none": None, "nested": [[{"": []}]], "far": float("inf")},
        {"text": "#Mode: Nope\r\nreply_ctx_0123456789abcdef \0 \ud800 e\u0301 日本  "},
        {"page": "A long page. \0 \ud800 😀 " * 3000, "z": 1.0},
        {"page": "日本語のテキスト" * 312_000},
    ],
    ids=["empty", "numbers", "text", "large", "7.5 MB"],
)
def test_a_value_comes_back_exact(store, value):
    namespace, key = ("a/b", "日本 " * 100), "a key/with.all\0of this"
    store.put(namespace, key, value)
    for item in (store.get(namespace, key), *store.search(namespace)):
        assert (item.namespace, item.key, repr(item.value)) == (namespace, key, repr(value))


def test_an_async_client_is_refused_at_once(url):
    with pytest.raises(TypeError, match="AsyncClient"):
        CtxbusStore(AsyncClient(url))


def test_what_json_lacks_is_stored_in_its_json_form(store):
    store.put(ANN, "k", {"day": date(2026, 3, 14), "who": Context("ann")})
    assert store.get(ANN, "k").value == {"day": "2026-03-14", "who": {"user": "ann"}}


def test_a_put_replaces_and_keeps_the_time_of_creation_and_a_delete_brings_nothing_back(store):
    store.put(ANN, "city", {"text": "She lives in Lyon."})
    first = store.get(ANN, "city")
    for city in ("Oslo", "Lyon", "Oslo"):
        store.put(ANN, "city", {"text": f"She lives in {city}."})
    [item] = store.search(ANN, query="Lyon lives")
    assert (item.value, item.created_at) == ({"text": "She lives in Oslo."}, first.created_at)
    assert item.updated_at > first.updated_at
    store.delete(ANN, "city")
    assert (store.get(ANN, "city"), store.search(ANN, query="Lyon"), store.list_namespaces()) == (
        None,
        [],
        [],
    )


def test_of_concurrent_puts_one_is_current(store):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: store.put(ANN, "k", {"n": n}), range(16)))
    assert [item.value for item in store.search(ANN)] == [store.get(ANN, "k").value]


def test_only_indexed_fields_match_and_the_rest_fill_the_limit(store):
    store.put(ANN, "title", {"title": "zebra", "note": "plain"}, index=["title"])
    store.put(ANN, "note", {"title": "42", "note": "zebra"}, index=["title"])
    store.put(ANN, "zebra", {"title": "zebra"}, index=False)
    found = store.search(ANN, query="zebra")
    assert (found[0].key, found[0].score > 0) == ("title", True)
    assert {item.key: item.score for item in found}["zebra"] is None
    assert sorted(keys(found)) == ["note", "title", "zebra"]


def test_pages_and_filters_reach_past_what_one_recall_returns(store):
    store.batch([PutOp(ANN, f"k{n}", {"text": "parcel", "n": n}) for n in range(210)])
    pages = [store.search(ANN, limit=105, offset=offset) for offset in (0, 105)]
    assert len({item.key for page in pages for item in page}) == 210
    for n in (0, 209):
        assert keys(store.search(ANN, query="parcel", filter={"n": n})) == [f"k{n}"]


def test_an_item_expires(store, admin):
    store.put(ANN, "soon", {"n": 1}, ttl=1e-6)
    store.put(ANN, "later", {"n": 2}, ttl=60)
    assert (store.get(ANN, "soon"), keys(store.search(ANN))) == (None, ["later"])
    assert "expiresAt" in admin.events(kind="recorded")["events"][0]["facts"]


def test_other_agents_see_an_item_only_as_its_user(bus):
    CtxbusStore(bus).put(ANN, "private", {"text": "parcel one"})
    CtxbusStore(bus, user_of=lambda namespace: namespace[1]).put(ANN, "hers", {"text": "parcel two"})
    seen = {
        user: [one["record"]["body"] for one in bus.recall("parcel", user=user)["results"]]
        for user in ("ann", "bob", None)
    }
    assert seen == {"ann": ["text: parcel two"], "bob": [], None: []}


def test_with_erase_a_delete_removes_every_value_that_the_key_had(admin):
    store = CtxbusStore(admin, erase=True)
    for city in ("Lyon", "Oslo"):
        store.put(ANN, "city", {"city": city})
    store.delete(ANN, "city")
    assert (admin.status()["contexts"], admin.status()["erased"]) == (0, 2)
    store.put(ANN, "city", {"city": "Lyon"})
    assert store.get(ANN, "city").value == {"city": "Lyon"}
