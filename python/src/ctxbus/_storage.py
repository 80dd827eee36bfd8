"""What the ADK service and the LangGraph store both need of the bus."""

from __future__ import annotations

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, cast

from ._async_client import AsyncClient
from ._client import Client
from .types import RecallResult

Envelope = dict[str, Any]

MOST_RESULTS = 200
# A text of this many characters is within the bus's 1 MiB in any script.
LONGEST_TEXT = 250_000
_LONGEST_NAME = 128
_ENVELOPES_IN_BATCH = 1000
_BYTES_IN_BATCH = 12 * 2**20


def blocking(client: object) -> Client:
    """The client that was given, or a default one."""
    if isinstance(client, AsyncClient):
        raise TypeError("Give a Client, not an AsyncClient. It is called from a thread, and blocks no loop.")
    return cast(Client, client or Client())


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def exact_name(name: str) -> str:
    """A name that stands for this one alone.

    The bus trims names, limits their length, and reads the user `*` as everyone. A name that it
    would not keep as it is becomes a digest, so two users never become one.
    """
    is_kept = (
        name not in ("", "*", ".", "..")
        and len(name) <= _LONGEST_NAME
        and name.isprintable()
        and name == " ".join(unicodedata.normalize("NFC", name).split())
        and not name.startswith("sha256:")
    )
    return name if is_kept else f"sha256:{digest(name)}"


def storable(text: str) -> str:
    """Postgres holds neither NUL nor half of a surrogate pair."""
    return re.sub("[\0\ud800-\udfff]", "\ufffd", text)


def query_of(text: str) -> str:
    """As much of a text as the bus reads of a query. A user's whole message can be longer than it accepts."""
    return storable(text.strip()[:4000])


def listed(bus: Client, page_size: int = MOST_RESULTS, **filters: Any) -> Iterator[RecallResult]:
    """Every context that passes the filters, the newest first. A page is fetched only when it is reached."""
    cursor = None
    while True:
        page = bus.recall(limit=page_size, cursor=cursor, **filters)
        yield from page["results"]
        if (cursor := page.get("cursor")) is None:
            return
        page_size = MOST_RESULTS


def batches(envelopes: Iterable[Envelope]) -> Iterator[list[Envelope]]:
    """The envelopes in order, in lists that each fit one `remember_many`."""
    batch: list[Envelope] = []
    size = 0
    for envelope in envelopes:
        added = len(json.dumps(envelope))
        if batch and (len(batch) == _ENVELOPES_IN_BATCH or size + added > _BYTES_IN_BATCH):
            yield batch
            batch, size = [], 0
        batch.append(envelope)
        size += added
    if batch:
        yield batch


def forget(bus: Client, *, erase: bool, **filters: Any) -> None:
    """Retracts the current contexts that pass the filters, or erases them with all their earlier versions."""
    statuses = ("superseded", "retracted", "active") if erase else ("active",)
    for ref in [result["id"] for status in statuses for result in listed(bus, status=status, **filters)]:
        if erase:
            bus.erase(ref)
        else:
            bus.feedback(ref, "retract")
