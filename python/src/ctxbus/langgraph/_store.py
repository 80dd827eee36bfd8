from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, takewhile

from langgraph.store.base import (
    BaseStore,
    GetOp,
    Item,
    ListNamespacesOp,
    Op,
    PutOp,
    Result,
    SearchItem,
    SearchOp,
    TTLConfig,
)

from .._client import Client
from .._storage import MOST_RESULTS, batches, blocking, forget, listed, query_of
from ._items import Stored, envelope_of, metadata_under, topic_of
from ._matching import matches, passes


class CtxbusStore(BaseStore):
    """Keeps items on a bus, and searches them by words and by meaning. Earlier values stay as history.

    Args:
        client: By default one for `CTXBUS_URL`, `CTXBUS_KEY` and `CTXBUS_SPACE`.
        user_of: Gives the bus's `user` for a namespace, or None to share its items with every agent in the
            space. By default each namespace is a user of its own, so no recall finds its items by accident.
        fields: The paths in a value that are searched, unless a put has an `index`. By default all of it.
        default_ttl: The minutes after a put at which its item expires. A read does not put that off.
        erase: `delete` removes a key's values for good, which needs an admin's key. Otherwise it retracts.
    """

    supports_ttl = True

    def __init__(
        self,
        client: Client | None = None,
        *,
        user_of: Callable[[tuple[str, ...]], str | None] = ".".join,
        fields: Sequence[str] | None = None,
        default_ttl: float | None = None,
        erase: bool = False,
    ) -> None:
        self._bus = blocking(client)
        self._user_of, self._fields, self._erase = user_of, fields, erase
        self.ttl_config = TTLConfig(refresh_on_read=False, default_ttl=default_ttl)

    def batch(self, ops: Iterable[Op]) -> list[Result]:
        """As in LangGraph's own stores, reads see what was there before, and the last put of a key wins."""
        ops = list(ops)
        results = [None if isinstance(op, PutOp) else self._read(op) for op in ops]
        puts = {(op.namespace, op.key): op for op in ops if isinstance(op, PutOp)}.values()
        self._put([put for put in puts if put.value is not None])
        for put in puts:
            if put.value is None:
                forget(self._bus, erase=self._erase, user="*", topic=topic_of(put.namespace, put.key))
        return results

    async def abatch(self, ops: Iterable[Op]) -> list[Result]:
        # In a thread, so that one store serves any number of event loops.
        return await asyncio.to_thread(self.batch, list(ops))

    def _read(self, op: Op) -> Result:
        if isinstance(op, GetOp):
            stored = self._current(op.namespace, op.key)
            return Item(**stored.item_fields(self._bus)) if stored else None
        if isinstance(op, SearchOp):
            return list(islice(self._search(op), op.offset, op.offset + op.limit))
        if isinstance(op, ListNamespacesOp):
            return self._namespaces(op)[op.offset : op.offset + op.limit]
        raise ValueError(f"Unknown operation type: {type(op)}")

    def _put(self, puts: list[PutOp]) -> None:
        envelopes = []
        for put in puts:
            earlier = self._current(put.namespace, put.key)
            created = earlier.created_at if earlier else None
            envelopes.append(envelope_of(put, self._fields, self._user_of(put.namespace), created))
        for batch in batches(envelopes):
            self._bus.remember_many(batch)

    def _current(self, namespace: tuple[str, ...], key: str) -> Stored | None:
        found = self._bus.recall(user="*", topic=topic_of(namespace, key), status="active", limit=1)
        return next((stored for stored in map(Stored, found["results"]) if not stored.has_expired), None)

    def _under(self, prefix: Sequence[str], page_size: int = MOST_RESULTS) -> Iterator[Stored]:
        results = listed(self._bus, page_size, user="*", status="active", metadata=metadata_under(prefix))
        return (stored for stored in map(Stored, results) if not stored.has_expired)

    def _search(self, op: SearchOp) -> Iterator[SearchItem]:
        for stored, score in self._candidates(op):
            item = SearchItem(**stored.item_fields(self._bus), score=score)
            if passes(item.value, op.filter or {}):
                yield item

    def _candidates(self, op: SearchOp) -> Iterator[tuple[Stored, float | None]]:
        """The best matches, and then the rest without a score: LangGraph's stores always fill the limit."""
        page_size = MOST_RESULTS if op.filter else min(MOST_RESULTS, op.offset + op.limit)
        ranked = set()
        if query := query_of(op.query or ""):
            metadata = metadata_under(op.namespace_prefix, indexed=True)
            found = self._bus.recall(query, user="*", status="active", metadata=metadata, limit=page_size)
            for result in found["results"]:
                if not (stored := Stored(result)).has_expired:
                    ranked.add((stored.namespace, stored.key))
                    yield stored, result["score"]
        for stored in self._under(op.namespace_prefix, page_size):
            if (stored.namespace, stored.key) not in ranked:
                yield stored, None

    def _namespaces(self, op: ListNamespacesOp) -> list[tuple[str, ...]]:
        conditions = op.match_conditions or ()
        prefix = next((condition.path for condition in conditions if condition.match_type == "prefix"), ())
        return sorted(
            {
                stored.namespace[: op.max_depth]
                for stored in self._under(list(takewhile(lambda label: label != "*", prefix)))
                if all(matches(stored.namespace, condition) for condition in conditions)
            }
        )
