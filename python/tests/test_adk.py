import asyncio

import pytest
from google.adk.agents import LlmAgent
from google.adk.events import Event, EventActions
from google.adk.memory import InMemoryMemoryService
from google.adk.memory.memory_entry import MemoryEntry
from google.adk.models import BaseLlm, LlmResponse
from google.adk.runners import Runner
from google.adk.sessions import InMemorySessionService, Session
from google.adk.tools import load_memory, preload_memory
from google.genai.types import Content, Part

from ctxbus.adk import CtxbusMemoryService

run = asyncio.run


def content(text, role="user"):
    return Content(role=role, parts=[Part(text=text)])


def said(text, invocation="first", **more):
    return Event(author="user", invocation_id=invocation, content=content(text), **more)


def rewind(invocation):
    return Event(
        author="user", invocation_id="rewind", actions=EventActions(rewind_before_invocation_id=invocation)
    )


def session_of(*events, user="ann", app="shop"):
    return Session(id="s1", app_name=app, user_id=user, events=list(events))


def search(service, query, user="ann", app="shop"):
    return run(service.search_memory(app_name=app, user_id=user, query=query)).memories


def texts(service, query, **scope):
    return sorted(memory.content.parts[0].text for memory in search(service, query, **scope))


class ScriptedModel(BaseLlm):
    """Stands in for a language model. It notes what it is shown, and uses `load_memory` if it has that."""

    model: str = "scripted"
    shown: str = ""

    async def generate_content_async(self, llm_request, stream=False):
        self.shown = f"{llm_request.config.system_instruction} {llm_request.contents!s}"
        self.shown += "".join(one.model_dump_json() for one in llm_request.contents)
        last = llm_request.contents[-1].parts[0]
        if "load_memory" in llm_request.tools_dict and last.text:
            call = Part.from_function_call(name="load_memory", args={"query": last.text})
            yield LlmResponse(content=Content(role="model", parts=[call]))
        else:
            yield LlmResponse(content=content("Noted.", "model"))


@pytest.mark.parametrize("tool", [preload_memory, load_memory], ids=["preload_memory", "load_memory"])
def test_in_a_runner_the_model_is_shown_its_users_earlier_session_and_no_other_users(bus, embedded, tool):
    async def save(callback_context):
        await callback_context.add_session_to_memory()

    model = ScriptedModel()
    runner = Runner(
        app_name="shop",
        agent=LlmAgent(name="helper", model=model, tools=[tool], after_agent_callback=save),
        session_service=InMemorySessionService(),
        memory_service=CtxbusMemoryService(bus),
        auto_create_session=True,
    )

    def say(user, session, text):
        # `run` makes a new event loop each time.
        events = list(runner.run(user_id=user, session_id=session, new_message=content(text)))
        assert any(event.content and event.content.parts[0].text == "Noted." for event in events)
        return model.shown

    say("ann", "monday", "I drive a green Volvo.")
    say("bob", "monday", "I drive a red Fiat.")
    embedded()
    for user, own, other in [("ann", "Volvo", "Fiat"), ("bob", "Fiat", "Volvo")]:
        shown = say(user, "tuesday", "Which car is mine?")
        assert own in shown
        assert other not in shown


@pytest.fixture(params=["ctxbus", "reference"])
def service(request):
    """What holds for ADK's own service must hold for this one."""
    if request.param == "reference":
        return InMemoryMemoryService()
    return CtxbusMemoryService(request.getfixturevalue("bus"))


class TestLikeTheReference:
    def test_a_memory_has_its_events_id_author_role_and_text(self, service):
        event = said("#Mode: Nonsense\n\nThe parcel reply_ctx_0123456789abcdef is late.")
        run(service.add_session_to_memory(session_of(event)))
        [memory] = search(service, "parcel")
        assert (memory.id, memory.author, memory.content) == (event.id, "user", event.content)
        assert search(service, " ") == []

    def test_users_and_apps_never_meet_however_alike_their_names(self, service):
        users = ["ann", "Ann", " ann", "*", "", "é", "e\u0301", "x" * 300, "x" * 301, "a\nb", "a b"]
        users += ["null", "None", "undefined", "7", "7.0", '"ann"', "`ann`", "**ann**", "@ann", "ann\u200b"]
        scopes = [*({"user": user, "app": "shop"} for user in users), {"user": "ann", "app": "Shop"}]
        for number, scope in enumerate(scopes):
            run(service.add_session_to_memory(session_of(said(f"parcel {number}"), **scope)))
        for number, scope in enumerate(scopes):
            assert texts(service, "parcel", **scope) == [f"parcel {number}"]

    def test_an_event_is_kept_once_however_often_it_is_added(self, service):
        events = [said("parcel one"), said("parcel two")]
        run(service.add_session_to_memory(session_of(events[0])))
        delta = {"app_name": "shop", "user_id": "ann", "session_id": "s1", "custom_metadata": {"a": 1}}
        run(service.add_events_to_memory(events=events, **delta))
        run(service.add_session_to_memory(session_of(*events)))
        assert texts(service, "parcel") == ["parcel one", "parcel two"]

    def test_thoughts_and_tool_calls_are_not_memories(self, service):
        parts = [Part(text="parcel thought", thought=True), Part(text="parcel answer")]
        call = Part.from_function_call(name="parcel", args={})
        events = [
            Event(author="helper", content=Content(role="model", parts=some)) for some in (parts, [call])
        ]
        run(service.add_session_to_memory(session_of(*events, Event(author="helper"))))
        assert texts(service, "parcel") == ["parcel answer"]

    def test_a_deleted_memory_stays_deleted_and_only_its_user_can_delete_it(self, service):
        session = session_of(said("parcel one"), said("parcel two"))
        run(service.add_session_to_memory(session))
        for user, memory_id in [("bob", session.events[1].id), ("ann", None), ("ann", session.events[0].id)]:
            run(service.delete_memory(app_name="shop", user_id=user, memory_id=memory_id))
        run(service.add_session_to_memory(session))
        assert texts(service, "parcel") == ["parcel two"]

    @pytest.mark.parametrize("as_delta", [False, True])
    def test_a_rewind_takes_back_what_it_undid(self, service, as_delta):
        events = []
        for make in (
            lambda: said("parcel one", "a"),
            lambda: said("parcel two", "b"),
            lambda: rewind("b"),
            lambda: said("parcel three", "c"),
        ):
            events.append(make())
            if as_delta:
                run(
                    service.add_events_to_memory(
                        app_name="shop", user_id="ann", session_id="s1", events=events[-1:]
                    )
                )
            else:
                run(service.add_session_to_memory(session_of(*events)))
        assert texts(service, "parcel") == ["parcel one", "parcel three"]
        run(service.add_session_to_memory(session_of(*events)))
        assert texts(service, "parcel") == ["parcel one", "parcel three"]


def test_a_session_is_a_thread_that_names_its_authors_where_the_key_may(admin):
    opening = said("yes")
    piece = Event(author="helper", content=content("y", "model"), partial=True)
    answer = Event(author="helper", content=content("yes", "model"))
    session = session_of(opening, piece, answer, said("yes"))
    session.events[-1].timestamp += 1
    for _ in range(2):
        run(CtxbusMemoryService(admin).add_session_to_memory(session))
    records = [message["record"] for message in admin.thread("s1", user="ann")["messages"]]
    assert [(record["from"], record["body"]) for record in records] == [
        ("user", "yes"),
        ("helper", "yes"),
        ("user", "yes"),
    ]


def test_an_explicit_memory_is_replaced_by_its_id_and_can_return_after_a_deletion(bus):
    service = CtxbusMemoryService(bus)

    def add(text, **more):
        memory = MemoryEntry(content=content(text), id="city", **more)
        run(service.add_memory(app_name="shop", user_id="ann", memories=[memory]))
        return memory

    add("She lives in Lyon.")
    moved = add("She lives in Oslo.", author="crm", timestamp="last spring", custom_metadata={"sure": True})
    assert search(service, "lives") == [moved]
    run(service.delete_memory(app_name="shop", user_id="ann", memory_id="city"))
    assert search(service, "lives") == []
    add("She lives in Lyon.")
    assert texts(service, "lives") == ["She lives in Lyon."]


def test_an_erased_event_stays_erased_and_blocks_no_other(admin):
    service = CtxbusMemoryService(admin, erase=True)
    session = session_of(said("parcel one"), said("parcel two"))
    run(service.add_session_to_memory(session))
    run(service.delete_memory(app_name="shop", user_id="ann", memory_id=session.events[0].id))
    session.events.append(said("parcel three"))
    run(service.add_session_to_memory(session))
    assert texts(service, "parcel") == ["parcel three", "parcel two"]
    assert b"parcel one" not in b"".join(admin.download("export"))


def test_awkward_text_is_kept_and_a_secret_is_not(bus):
    service = CtxbusMemoryService(bus)
    token = "ghp_" + "wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINUx"
    events = [
        said("parcel \0 nul"),
        said(f"parcel token {token}"),
        said("x" + " " * 1_100_000 + "parcel end"),
    ]
    run(service.add_session_to_memory(session_of(*events)))
    found = [text.strip() for text in texts(service, "parcel")]
    assert {"parcel \ufffd nul", "parcel end"} < set(found)
    assert token not in "".join(found)


def test_across_apps_finds_what_other_agents_know_of_the_user(bus):
    for user in ("ann", "bob", None):
        bus.remember(body=f"parcel of {user}", user=user)
    assert texts(CtxbusMemoryService(bus), "parcel") == []
    assert texts(CtxbusMemoryService(bus, across_apps=True), "parcel") == ["parcel of None", "parcel of ann"]
