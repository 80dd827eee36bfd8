from __future__ import annotations

import asyncio
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property

from google.adk.events import Event
from google.adk.memory.base_memory_service import BaseMemoryService, SearchMemoryResponse
from google.adk.memory.memory_entry import MemoryEntry
from google.adk.sessions import Session

from .._client import Client
from .._errors import BusError
from .._storage import Envelope, batches, blocking, exact_name, forget, query_of
from ..types import ThreadMessage
from ._entries import Scope, envelope_of_memory, envelopes_of_event, memory_of, notes_of
from ._rewinds import Step, rewound_ids


class CtxbusMemoryService(BaseMemoryService):
    """Keeps each user's conversations on a bus, a session as a thread.

    It calls the bus from worker threads, since `Runner.run` makes a new event loop for each turn,
    and the connections of an async client would not outlive the first.

    Args:
        client: By default one for `CTXBUS_URL`, `CTXBUS_KEY` and `CTXBUS_SPACE`.
        limit: The most memories that a search returns.
        across_apps: Search all of the user's memory, and what is shared, whoever stored it.
        redact: Take secrets, such as access tokens, out of what is stored.
        erase: `delete_memory` removes the text for good, which needs an admin's key. Otherwise it retracts.
    """

    def __init__(
        self,
        client: Client | None = None,
        *,
        limit: int = 10,
        across_apps: bool = False,
        redact: bool = True,
        erase: bool = False,
    ) -> None:
        self._bus = blocking(client)
        self._limit, self._across_apps, self._redact, self._erase = limit, across_apps, redact, erase

    async def add_session_to_memory(self, session: Session) -> None:
        await self.add_events_to_memory(
            app_name=session.app_name, user_id=session.user_id, events=session.events, session_id=session.id
        )

    async def add_events_to_memory(
        self,
        *,
        app_name: str,
        user_id: str,
        events: Sequence[Event],
        session_id: str | None = None,
        custom_metadata: Mapping[str, object] | None = None,
    ) -> None:
        scope = Scope.of(app_name, user_id)
        await asyncio.to_thread(self._add_events, scope, list(events), session_id, custom_metadata or {})

    async def add_memory(
        self,
        *,
        app_name: str,
        user_id: str,
        memories: Sequence[MemoryEntry],
        custom_metadata: Mapping[str, object] | None = None,
    ) -> None:
        scope = Scope.of(app_name, user_id)
        envelopes = [envelope_of_memory(scope, memory, custom_metadata or {}) for memory in memories]
        await asyncio.to_thread(self._remember, envelopes)

    async def search_memory(self, *, app_name: str, user_id: str, query: str) -> SearchMemoryResponse:
        words = query_of(query)
        if not words:
            return SearchMemoryResponse()
        scope = Scope.of(app_name, user_id)
        metadata = None if self._across_apps else scope.filters()["metadata"]
        found = await asyncio.to_thread(
            self._bus.recall, words, user=scope.user, metadata=metadata, status="active", limit=self._limit
        )
        return SearchMemoryResponse(memories=[memory_of(result) for result in found["results"]])

    async def delete_memory(self, *, app_name: str, user_id: str, memory_id: str | None = None) -> None:
        if memory_id:
            filters = Scope.of(app_name, user_id).filters(id=memory_id)
            await asyncio.to_thread(forget, self._bus, erase=self._erase, **filters)

    def _add_events(
        self, scope: Scope, events: list[Event], session_id: str | None, custom: Mapping[str, object]
    ) -> None:
        stored = list(self._stored(scope, session_id)) if session_id else []
        rewound = rewound_ids(_steps_of(stored, events))
        known = rewound | {notes_of(message["record"])["id"] for message in stored}
        for message in stored:
            if message["status"] == "active" and notes_of(message["record"])["id"] in rewound:
                self._bus.feedback(message["id"], "retract", reason="The session was rewound.")
        self._remember(
            envelope
            for event in events
            if event.id not in known
            for envelope in envelopes_of_event(scope, event, session_id, custom)
        )

    def _stored(self, scope: Scope, session_id: str) -> Iterator[ThreadMessage]:
        cursor = None
        while True:
            page = self._bus.thread(exact_name(session_id), user=scope.user, limit=1000, cursor=cursor)
            yield from (message for message in page["messages"] if scope.holds(message["record"]))
            if (cursor := page.get("cursor")) is None:
                return

    def _remember(self, envelopes: Iterable[Envelope]) -> None:
        for batch in batches(map(self._completed, envelopes)):
            self._remember_unless_erased(batch)

    def _remember_unless_erased(self, batch: list[Envelope]) -> None:
        """A session still has the events that the bus erased. They stay erased, and block no other."""
        try:
            # With one retry key for every call, an event that is sent again is not noted as said again.
            self._bus.remember_many(batch, retry_key="adk")
        except BusError as error:
            if error.code != "erased":
                raise
            if len(batch) > 1:
                self._remember_unless_erased(batch[: len(batch) // 2])
                self._remember_unless_erased(batch[len(batch) // 2 :])

    def _completed(self, envelope: Envelope) -> Envelope:
        author = envelope["metadata"]["adk"].get("author")
        sender = {"from": exact_name(author)} if author and self._may_name_sender else {}
        return {**envelope, **sender, "redact": self._redact}

    @cached_property
    def _may_name_sender(self) -> bool:
        return self._bus.whoami()["anyAgent"]


def _steps_of(stored: list[ThreadMessage], events: list[Event]) -> list[Step]:
    """The events, after the stored ones that came before: a rewind may reach into an earlier call."""
    given = {event.id for event in events}
    start = events[0].timestamp if events else 0
    earlier = [
        notes_of(message["record"])
        for message in stored
        if datetime.fromisoformat(message["saidAt"].replace("Z", "+00:00")).timestamp() <= start
    ]
    return [
        *(Step(notes["id"], notes.get("invocation", "")) for notes in earlier if notes["id"] not in given),
        *(Step(event.id, event.invocation_id, event.actions.rewind_before_invocation_id) for event in events),
    ]
