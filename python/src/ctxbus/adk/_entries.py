"""ADK's events and memories as envelopes, and contexts as memories."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

from google.adk.events import Event
from google.adk.memory.memory_entry import MemoryEntry
from google.genai.types import Content, Part
from pydantic_core import to_jsonable_python

from .._storage import LONGEST_TEXT, Envelope, digest, exact_name, storable
from ..types import ContextRecord, RecallResult


@dataclass(frozen=True)
class Scope:
    """One user of one app, under the names that the bus has for them."""

    app: str
    user: str

    @classmethod
    def of(cls, app_name: str, user_id: str) -> Scope:
        return cls(exact_name(app_name), exact_name(user_id))

    def filters(self, **fields: str) -> dict[str, Any]:
        """Recall's filters for what this service stored in the scope."""
        return {"user": self.user, "metadata": {"adk": {"app": self.app, **fields}}}

    def holds(self, record: ContextRecord) -> bool:
        return record.get("user") == self.user and notes_of(record).get("app") == self.app


def notes_of(record: ContextRecord) -> dict[str, Any]:
    """What this service noted in a record's metadata. Another sender's record has none."""
    notes = record.get("metadata", {}).get("adk")
    return notes if isinstance(notes, dict) else {}


def text_of(content: Content | None) -> str:
    """What was said, without the model's thoughts."""
    parts = content.parts or [] if content else []
    return "\n".join(part.text for part in parts if part.text and not part.thought).strip()


def envelopes_of_event(
    scope: Scope, event: Event, session_id: str | None, custom: Mapping[str, object]
) -> Iterator[Envelope]:
    """None for an event without text, and several for one that is longer than a message may be."""
    # A streamed answer comes again whole, in an event that is not partial.
    text = "" if event.partial else text_of(event.content)
    role = event.content.role if event.content else None
    notes = {"id": event.id, "invocation": event.invocation_id, "author": event.author, "role": role}
    pieces = (text[start : start + LONGEST_TEXT] for start in range(0, len(text), LONGEST_TEXT))
    for piece in filter(str.strip, pieces):
        envelope = _envelope(scope, piece, notes, custom)
        envelope["at"] = datetime.fromtimestamp(event.timestamp, timezone.utc).isoformat()
        if session_id:
            envelope["thread"] = exact_name(session_id)
        yield envelope


def envelope_of_memory(scope: Scope, memory: MemoryEntry, custom: Mapping[str, object]) -> Envelope:
    text = text_of(memory.content)
    if not text:
        raise ValueError("A memory needs text, and this one has none.")
    memory_id = memory.id or digest(text)[:32]
    notes = {"id": memory_id, "author": memory.author, "role": memory.content.role, "time": memory.timestamp}
    envelope = _envelope(scope, text, notes, {**custom, **memory.custom_metadata})
    # The topic makes it replace an earlier memory of its id, and the nonce lets it return after a deletion.
    envelope["topic"] = exact_name(f"adk/{digest(scope.app)[:16]}/{memory_id}")
    envelope["nonce"] = uuid.uuid4().hex
    if said_at := _moment_of(memory.timestamp):
        envelope["at"] = said_at.isoformat()
    return envelope


def memory_of(result: RecallResult) -> MemoryEntry:
    record = result["record"]
    notes = notes_of(record)
    text = "\n".join(filter(None, [record.get("context"), record.get("body")]))
    return MemoryEntry(
        id=notes.get("id", result["id"]),
        content=Content(role=notes.get("role"), parts=[Part(text=text)]),
        author=notes.get("author") if notes else record.get("from"),
        timestamp=notes.get("time", result["saidAt"]),
        custom_metadata=notes.get("custom", {}),
    )


def _envelope(
    scope: Scope, text: str, notes: Mapping[str, str | None], custom: Mapping[str, object]
) -> Envelope:
    kept: dict[str, Any] = {name: value for name, value in notes.items() if value}
    if custom:
        kept["custom"] = to_jsonable_python(dict(custom))
    metadata = {"adk": {"app": scope.app, **kept}}
    return {"body": storable(text), "verbatim": True, "user": scope.user, "metadata": metadata}


def _moment_of(timestamp: str | None) -> datetime | None:
    """ADK prefers ISO 8601 and allows any text. Its own services write local time without a zone."""
    try:
        return datetime.fromisoformat((timestamp or "").replace("Z", "+00:00")).astimezone(timezone.utc)
    except ValueError:
        return None
