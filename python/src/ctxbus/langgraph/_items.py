"""An item as a context. Its body is the text to search, and its metadata holds the item itself."""

from __future__ import annotations

import base64
import json
import uuid
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any

from langgraph.store.base import PutOp, get_text_at_path
from pydantic_core import to_jsonable_python

from .._client import Client
from .._storage import LONGEST_TEXT, Envelope, digest, exact_name, storable
from ..types import RecallResult

# Metadata may take 16 KiB. A larger value travels as an attachment.
_LONGEST_INLINE_VALUE = 8 * 1024


def topic_of(namespace: tuple[str, ...], key: str) -> str:
    """Each put of a key has this topic, and so supersedes the one before."""
    return f"langgraph/{digest(json.dumps([namespace, key]))[:40]}"


def metadata_under(prefix: Sequence[str], **notes: Any) -> dict[str, Any]:
    """Labels are kept by their places, so an item's metadata contains that of each of its prefixes."""
    path = {str(place): exact_name(label) for place, label in enumerate(prefix)}
    return {"langgraph": {"v": 1, **({"path": path} if path else {}), **notes}}


def envelope_of(
    put: PutOp, fields: Sequence[str] | None, user: str | None, created: datetime | None
) -> Envelope:
    # As ASCII text, a value comes back exact. As JSON in a record, 1.0 would become 1, and keys be sorted.
    value = json.dumps(dict(put.value or {}), default=_jsonable)
    paths = fields if put.index is None else put.index or []
    text = "\n".join(_searchable(json.loads(value), paths)).strip()
    now = datetime.now(timezone.utc)

    notes: dict[str, Any] = {
        "address": json.dumps([put.namespace, put.key]),
        "created": (created or now).isoformat(),
        "updated": now.isoformat(),
        "indexed": bool(text),
    }
    envelope: Envelope = {
        "body": storable(text[:LONGEST_TEXT] or " / ".join([*put.namespace, put.key])),
        "verbatim": True,
        "topic": topic_of(put.namespace, put.key),
        "nonce": uuid.uuid4().hex,
    }
    if user is not None:
        envelope["user"] = exact_name(user)
    if put.ttl is not None:
        envelope["expiresAt"] = notes["expires"] = (now + timedelta(minutes=put.ttl)).isoformat()
    if len(json.dumps(value)) <= _LONGEST_INLINE_VALUE:
        notes["value"] = value
    else:
        # Escapes would double the size of other scripts. Only a lone surrogate keeps its escape.
        compact = json.dumps(json.loads(value), ensure_ascii=False).encode(errors="backslashreplace")
        content = base64.b64encode(compact).decode()
        envelope["attachments"] = [{"name": "value.json", "mediaType": "application/json", "bytes": content}]
    return {**envelope, "metadata": metadata_under(put.namespace, **notes)}


class Stored:
    """An item as the bus returned it."""

    def __init__(self, result: RecallResult) -> None:
        self._id, self._record = result["id"], result["record"]
        self._notes = self._record["metadata"]["langgraph"]
        namespace, self.key = json.loads(self._notes["address"])
        self.namespace: tuple[str, ...] = tuple(namespace)
        self.created_at = datetime.fromisoformat(self._notes["created"])

    @property
    def has_expired(self) -> bool:
        """The bus erases it a little later."""
        expires = self._notes.get("expires")
        return expires is not None and datetime.fromisoformat(expires) <= datetime.now(timezone.utc)

    def item_fields(self, bus: Client) -> dict[str, Any]:
        value = self._notes.get("value")
        if value is None:
            sha256 = self._record["attachments"][0]["sha256"]
            value = b"".join(bus.download("attachment", ref=self._id, sha256=sha256, download=True))
        return {
            "namespace": self.namespace,
            "key": self.key,
            "value": json.loads(value),
            "created_at": self.created_at,
            "updated_at": datetime.fromisoformat(self._notes["updated"]),
        }


def _jsonable(value: object) -> Any:
    return dict(value) if isinstance(value, Mapping) else to_jsonable_python(value)


def _searchable(value: dict[str, Any], paths: Sequence[str] | None) -> Iterator[str]:
    for path in ["$"] if paths is None else paths:
        yield from _lines(value) if path == "$" else get_text_at_path(value, path)


def _lines(value: Any, name: str = "") -> Iterator[str]:
    """A value as people and models read it: `city: Lyon`, with no braces or escapes."""
    if isinstance(value, dict):
        for field, part in value.items():
            yield from _lines(part, f"{name} {field}".strip())
    elif isinstance(value, list):
        for part in value:
            yield from _lines(part, name)
    elif value is not None:
        yield f"{name}: {value}"
